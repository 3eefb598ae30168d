"""The explorer in Chromium, against a real server on loopback."""

import http.client
import http.server
import re
import shutil
import signal
import subprocess
import threading
from contextlib import closing
from itertools import product

import pytest

import hornbeam
from hornbeam.readers.reading import read_triples
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from hornbeam.text import printable
from hornbeam.text.escaping import guarded
from tests.cli.test_reading_back import PIECES
from tests.explain.samples import HOSTILE
from tests.pages.conftest import FORMULA, PHONE, assert_fits_the_window, assert_nothing_was_injected
from tests.pages.exploring import SPEAKS, answers, downloaded, expect, follow, go, pick, settled
from tests.pages.test_explanation import CLASHES, open_every_rule
from tests.readers.samples import named
from tests.service.harness import ServerProcess


def test_from_a_name_to_a_proof_by_keyboard(explore):
    page = explore("people/")
    page.keyboard.press("/")
    page.keyboard.type("ann le")
    expect(page.get_by_role("option").first).to_contain_text("Ann Lee Person")
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Ann Lee")
    expect(page.locator("details", has_text="Ann Lee lives").locator(".chips a")).to_have_text(["Lyon", "paris"])
    page.get_by_role("link", name="french 0.800").press("Enter")
    expect(page.locator(".detail h2")).to_have_text("Ann Lee speaks french")
    page.locator(".ranking [aria-current]").press("ArrowDown")
    expect(page.locator(".detail h2")).to_have_text("Ann Lee speaks german")
    for key in "Enter", "Escape":
        page.keyboard.press(key)
    expect(page.locator(":focus")).to_contain_text("german")
    page.reload()
    expect(page.locator(".detail h2")).to_have_text("Ann Lee speaks german")
    assert page.evaluate(CLASHES) == []
    follow(page, page.locator(".drawing a", has_text="bob"))
    expect(page.locator("h1")).to_have_text("bob")
    page.go_back()
    expect(page.locator(".detail h2")).to_have_text("Ann Lee speaks german")


def test_a_question_is_built_restricted_and_turned_into_one_about_relations(explore):
    page = explore("people/ask")
    pick(page, "Head", "Ann Lee")
    expect(page.locator("optgroup").first).to_have_attribute("label", "Of Ann Lee")
    page.locator("[data-key=Relation]").select_option("speaks")
    expect(answers(page)).to_have_text(["french", "german"])
    page.get_by_label("Answers of type").select_option("Germanic")
    expect(answers(page)).to_have_text(["german"])
    assert [(row["tail"], row["score"]) for row in downloaded(page, "Answers")] == [("german", "0.5")]
    pick(page, "Tail", "thai")
    expect(page.get_by_role("combobox", name="Tail", exact=True)).to_have_value(FORMULA)
    expect(page.locator(".detail .fact.failed").first).to_have_text(f"missing: Lyon has the language {FORMULA}")
    page = explore("people/ask?head=bob&tail=ann")
    expect(answers(page)).to_have_text(["married"])
    expect(page.locator(".ranking .fact")).to_have_text(["Ann Lee married bob"])


def test_a_supposed_fact_moves_the_ranking(explore):
    page = explore("people/ask?head=bob&relation=speaks&known=1")
    expect(answers(page)).to_have_text(["german known", "french known"])
    page.get_by_text("What if…").click()
    page.get_by_label("Supposed relation").select_option("lives")
    pick(page, "Supposed tail", "paris")
    page.get_by_role("button", name="Suppose", exact=True).click()
    expect(answers(page)).to_have_text(["german known", "french known was 0.000", "english new"])
    answers(page).last.click()
    expect(page.locator(".detail h2")).to_have_text("bob speaks english")
    page.locator(".rule summary").click()
    expect(page.locator(".detail .fact")).to_have_text(["bob lives paris supposed"])
    page.get_by_role("button", name="Stop supposing bob lives paris").click()
    expect(answers(page)).to_have_text(["german known", "french known"])


def test_a_relation_leads_to_its_rules_and_what_they_infer(explore):
    page = explore("people/relation?name=speaks")
    expect(page.locator(".profile .links")).to_have_text("It links Person to Germanic Romance")
    expect(page.locator(".profile .fact")).to_have_count(3)
    expect(page.locator("li.group h3").first).to_have_text("Cluster 0 2 rules")
    assert len(downloaded(page, "Rules that predict it")) == 4
    follow(page, page.locator(".ruled a").first)
    expect(page.locator("h1")).to_have_text("X speaks Y if X lives A and A has the language Y")
    expect(page.locator("li.row .text")).to_have_text(["Ann Lee speaks french", "bob speaks german"])


def test_a_list_is_paged_and_downloads_whole_and_as_text(explore, store):
    page = explore("trained/relation?name=r0")
    expect(page.locator(".ruled > li")).to_have_count(25)
    page.get_by_text("Show more").click()
    expect(page.locator(".ruled > li")).to_have_count(50)
    rules = hornbeam.Model.open(store / "trained").rules("r0")
    assert [row["rule"] for row in downloaded(page, "Rules that predict it")] == [rule.text for rule in rules]
    assert [row["tail_label"] for row in downloaded(explore("people/entity?name=dee"), "Known facts")] == [
        f"'{FORMULA}"
    ]


def test_downloads_guard_names_as_the_command_line_does(explore):
    page, names = explore(SPEAKS), list(map("".join, product(["", *PIECES], repeat=3)))
    script = "async (names) => names.map((await import(new URL('lists.js', document.scripts[0].src))).guarded)"
    assert page.evaluate(script, names) == list(map(guarded, names))
    with page.expect_download() as download:
        page.get_by_text("Download TSV").click()
    assert {triple[:2] for triple in named(read_triples(download.value.path()))} == {("ann", "speaks")}


def test_a_trained_model_leads_with_fact_probabilities_and_keeps_its_discoveries(explore, store):
    model = hornbeam.Model.open(store / "trained")
    best, page = model.discover(top=50, kind="new"), explore("trained/discoveries")
    page.get_by_role("button", name="Search").click()
    expect(page.locator("li.row .triple")).to_have_text([f"{one.head} {one.relation} {one.tail}" for one in best])
    shown, requests = page.locator("li.row .strength b").first.inner_text(), []
    assert float(shown.strip(">%")) / 100 == pytest.approx(best[0].probability, rel=0.05)
    page.on("request", lambda request: requests.append(request.url))
    page.reload()
    follow(page, page.get_by_text("Why?").first)
    assert not any(url.endswith(":complete") for url in requests)
    expect(page.locator(".detail .figures > div").first).to_have_text(f"Probability{shown}")
    follow(page, page.get_by_role("link", name="Report"))
    expect(page.locator("tr", has_text="This model")).to_contain_text(f"{model.info().training.accuracy.mrr:.3f}")
    verdicts = [each.verdict for each in model.info().training.relations]
    expect(page.locator("span.tag", has_text="predicted")).to_have_count(verdicts.count("predicted"))
    expect(page.locator("tr", has_text="too few to judge").locator(".strength")).to_have_count(0)


def test_a_built_model_is_evaluated_on_request(explore, store):
    page = explore("people/report")
    page.get_by_role("button", name="Measure its accuracy").click()
    expect(page.locator(".result dd").first).to_have_text(f"{hornbeam.Model.open(store / 'people').evaluate().mrr:.3f}")
    expect(page.locator("tr", has_text="speaks")).to_contain_text("too few to judge")
    expect(page.locator("tr .strength")).to_have_count(0)


def test_names_stay_text_in_every_view_and_fit_a_phone(explore):
    def check():
        open_every_rule(settled(page))
        assert_fits_the_window(settled(page))
        assert_nothing_was_injected(page, scripts=2)
        assert page.locator(".problem").all_inner_texts() == []

    page = explore("hostile/", PHONE)
    check()
    page.get_by_role("combobox").fill(HOSTILE[0])
    follow(page, page.get_by_role("option").filter(has_not_text="relation").filter(has_not_text="·").first)
    assert HOSTILE[0] in page.title()
    check()
    follow(page, page.locator(".group a.row").first)
    check()
    assert printable(HOSTILE[4]) in page.locator(".drawing").first.text_content()
    for link in ".proofs a.quiet", ".eyebrow a", "text=Its likeliest missing facts", "text=Why?", "text=Report":
        follow(page, page.locator(link).first)
        check()


def test_the_policy_stops_markup_and_inline_scripts(explore):
    page = explore("people/")
    # Playwright's own evaluation is exempt, but what it adds to the page is not.
    for attempt in "document.body.innerHTML = '<b>'", "document.createElement('script').text = 'attacked = 1'":
        with pytest.raises(Exception, match="Trusted"):
            page.evaluate(attempt)
    policy = page.request.get(page.url).headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert not re.search(r"unsafe|\*|https?:|data:", policy)
    page.close()
    page.faults.clear()


def test_wrong_addresses_say_what_is_wrong(explore):
    page = explore("")
    expect(page.locator(".row b")).to_have_text(["crowd", "hostile", "people", "trained"])
    causes = {"none/": "model 'none'", "%E0/": "name in this address is damaged", "people/entity": "names no entity"}
    causes |= {"people/rule?id=5": "rule '5'", "people/relation?name=x": "no relation called “x”"}
    causes |= {f"{SPEAKS}&by=best": "cannot rank by “best”", "people/discoveries?kind=old": "kind in this address"}
    for value in "-1", "x", "1e3", "9" * 30:
        causes |= dict.fromkeys([f"{SPEAKS}&top={value}", f"people/discoveries?top={value}"], "“top” in this address")
        causes[f"people/rule?id={value}"] = "“id” in this address"
    causes |= {f"{SPEAKS}&fact={fact}": "fact in this address is damaged" for fact in ("[", '["ann"]', "[1,2,3]")}
    for view, cause in causes.items():
        heading = page.locator("h1").element_handle()
        go(page, view)
        heading.wait_for_element_state("hidden")
        expect(page.get_by_role("alert")).to_contain_text(cause)
    follow(page, page.get_by_text("Go to the start"))
    follow(page, page.get_by_text("crowd"))
    follow(page, page.get_by_text("Switch model"))
    expect(page.locator("h1")).to_have_text("Models")


def test_it_asks_for_a_token_and_follows_a_new_version(explore, store, tmp_path):
    (tmp_path / "tokens").write_text("read-only a-token-of-a-reader\n")
    folder = shutil.copytree(store / "people", tmp_path / "people")
    settings = {"tokens": tmp_path / "tokens", "refresh_seconds": 0.05, "drain_seconds": 0}
    with Server(Config(models=[folder], http="127.0.0.1:0", **settings), grpc=False) as guarded:
        page = explore(SPEAKS, address=guarded.http_address)
        page.get_by_label("Token").fill("a-wrong-token")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("did not accept")
        page.get_by_label("Token").fill("a-token-of-a-reader")
        page.keyboard.press("Enter")
        expect(page.locator(".ranking b").first).to_have_text("0.800")
        hornbeam.Model.open(folder).set_default_aggregation("nrno")
        guarded._resources.catalog.refresh()
        follow(page, page.get_by_role("link", name="Overview"))
        page.go_back()
        expect(page.locator(".ranking b").first).to_have_text("0.900")
        (tmp_path / "tokens").write_text("read-only a-token-of-another-reader\n")
        guarded.reload()
        answers(page).last.click()
        expect(page.get_by_label("Token")).to_be_visible()


def test_the_command_serves_one_model_until_it_is_interrupted(explore, store):
    command = [ServerProcess.PROGRAM, "explore", store / "people", "--port", "0", "--edit"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.fullmatch(r"The explorer is at http://(127\.0\.0\.1:\d+)/\n", process.stdout.readline())[1]
            expect((page := explore("", address=address)).locator("h1")).to_have_text("people")
            assert page.request.get(f"http://{address}/v1/models/people").json()["mayUpdate"]
        finally:
            process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == ("", 0)


@pytest.mark.parametrize("host", ["its target", "without the port"])
def test_it_works_behind_a_proxy_on_another_port(explore, server, host):
    """These are the two ways in which nginx is commonly set up."""

    class Proxy(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            headers = {**self.headers, "Host": server.http_address if host == "its target" else "127.0.0.1"}
            with closing(http.client.HTTPConnection(server.http_address)) as target:
                target.request(self.command, self.path, self.rfile.read(int(headers.get("Content-Length", 0))), headers)
                response = target.getresponse()
                self.send_response_only(response.status)
                self.send_header("Content-Type", response.getheader("content-type"))
                self.end_headers()
                self.wfile.write(response.read())

        do_POST = do_GET

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.02,), daemon=True).start()
        try:
            behind = explore(SPEAKS, address=f"127.0.0.1:{proxy.server_port}")
            assert behind.locator("main").inner_text() == explore(SPEAKS).locator("main").inner_text()
        finally:
            proxy.shutdown()
