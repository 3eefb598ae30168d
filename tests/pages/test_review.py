"""Accepting and rejecting in the explorer, and who may write the verdicts to the model."""

import shutil
from contextlib import contextmanager

import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from tests.pages.conftest import PHONE, assert_fits_the_window
from tests.pages.exploring import downloaded, expect, follow, go
from tests.worlds import Quiet, X, Y

DISCOVERIES = "trained/discoveries?top=50"
TOKENS = {"read-only": "a-token-of-a-reader", "admin": "a-token-of-an-admin"}


@pytest.fixture
def folder(store, tmp_path):
    return shutil.copytree(store / "trained", tmp_path / "trained")


@contextmanager
def serving(folder, edit=False, **settings):
    with Server(Config(models=[folder], http="127.0.0.1:0", drain_seconds=0, **settings), grpc=False, edit=edit) as one:
        yield one.http_address


def triples(found):
    return [(one.head, one.relation, one.tail) for one in found]


def verdicts(folder):
    """The confirmed triples, and the rejected ones."""
    return [set(triples(hornbeam.Model.open(folder).verdicts(rejected=rejected))) for rejected in (False, True)]


def press(page, *keys):
    expect(page.locator(".review > li").first).to_be_visible()
    for key in keys:
        page.keyboard.press(key)


def marks(page):
    return page.locator(".review > li").evaluate_all("(rows) => rows.slice(0, 4).map((row) => row.dataset.verdict)")


def test_verdicts_are_given_by_keyboard_saved_and_undone(explore, folder):
    before = hornbeam.Model.open(folder)
    best, size = before.discover(top=50, kind="new", proofs=True), before.info().train_triples
    with serving(folder, edit=True) as address:
        page = explore(DISCOVERIES, address=address)
        press(page, "ArrowDown", "a", "r", "r", "u", "j", "a")
        assert marks(page) == ["a", "r", "", "a"]
        expect(page.locator(".review > li").first).to_contain_text(best[0].reason.sentence)
        assert verdicts(folder) == [set(), set()]
        press(page, "s")
        expect(page.locator("#dock")).to_contain_text("3 verdicts saved")
        first, second, _, fourth = triples(best[:4])
        assert verdicts(folder) == [{first, fourth}, {second}]
        assert hornbeam.Model.open(folder).info().train_triples == size + 2
        page.locator(".review > li").nth(1).press("Enter")
        expect(page.locator(".detail .remarks")).to_contain_text("rejected")
        page.go_back()
        expect(page.locator(".review .tag", has_text="saved")).to_have_count(3)
        press(page, "u")
        expect(page.locator("#dock")).to_contain_text("3 verdicts not saved")
        assert (verdicts(folder), hornbeam.Model.open(folder).info().train_triples) == ([set(), set()], size)


def test_suspects_are_confirmed_rejected_or_corrected_and_all_of_it_is_undone(explore, tmp_path):
    facts = [(f"person{n}", relation, f"town{n % 12}") for n in range(96) for relation in ("born", "lives", "works")]
    facts[0] = "person0", "born", "town5"
    rules = [Rule(Atom("born", X, Y), [Atom(body, X, Y)], confidence=0.9) for body in ("lives", "works")]
    model = hornbeam.train(folder := tmp_path / "towns", facts, rules=rules, monitor=Quiet())
    found = model.audit(top=50)
    wrong, second, third = triples(found[:3])
    assert (wrong, triples([found[0].correction])) == (facts[0], [("person0", "born", "town0")])
    with serving(folder, edit=True) as address:
        page = explore("towns/suspects", address=address)
        page.get_by_role("button", name="Audit").click()
        tags = ["probably right" if one.kind == "supported" else one.kind for one in found]
        expect(page.locator(".review .tag")).to_have_text(tags)
        expect(page.locator(".correction").first).to_have_text("perhaps person0 born town0")
        assert [row["reason"] for row in downloaded(page, "Most suspect first")] == [
            one.reason.sentence for one in found
        ]
        press(page, "j", "c", "a", "r", "s")
        expect(page.locator("#dock")).to_contain_text("4 verdicts saved")
        assert verdicts(folder) == [{("person0", "born", "town0"), second}, {wrong, third}]
        press(page, "u")
        expect(page.locator("#dock")).to_contain_text("4 verdicts not saved")
    after = hornbeam.Model.open(folder)
    assert (verdicts(folder), after.info().train_triples) == ([set(), set()], len(facts))
    assert all(one.known for one in after.score(facts))


def test_without_leave_to_write_they_download_as_a_sheet_that_update_reads(explore, folder, cli):
    page = explore(DISCOVERIES, PHONE)
    for place, title in enumerate(["Reject", "Accept", "Accept"]):
        page.locator(".review > li").nth(place).get_by_role("button", name=title).click()
    assert_fits_the_window(page)
    page.reload()
    follow(page, page.get_by_text("3 verdicts not saved"))
    page.get_by_role("button", name="Accept").last.click()
    expect(page.locator("#dock")).to_contain_text("1 accepted, 1 rejected")
    expect(page.get_by_text("Save to the model")).to_be_hidden()
    with page.expect_download() as download:
        page.get_by_text("Download sheet").click()
    download.value.save_as(sheet := folder.with_name(download.value.suggested_filename))
    first, second = triples(hornbeam.Model.open(folder).discover(top=50, kind="new")[:2])
    assert cli("update", folder, "--add", sheet).status == 0
    assert verdicts(folder) == [{second}, {first}]


def test_a_save_that_fails_loses_no_verdict_and_undoing_it_no_fact_of_others(explore, folder):
    with serving(folder, edit=True, refresh_seconds=0.05) as address:
        page = explore(DISCOVERIES, address=address)
        page.route("**/*:updateModel", lambda route: route.abort(), times=1)
        press(page, "j", "a", "s")
        expect(page.locator("#dock").get_by_role("alert")).to_contain_text("does not answer")
        model = hornbeam.Model.open(folder)
        model.update(add=(best := triples(model.discover(top=50, kind="new")[:1])))
        while (
            page.request.get(f"http://{address}/v1/models/trained").json()["model"]["version"] != model.info().version
        ):
            page.wait_for_timeout(20)
        page.get_by_text("Try again").click()
        expect(page.locator("#dock")).to_contain_text("1 verdict saved")
        assert verdicts(folder) == [set(best), set()]
        press(page, "u")
        expect(page.locator("#dock")).to_contain_text("1 verdict not saved")
    assert hornbeam.Model.open(folder).score(best)[0].known


def test_only_edit_or_an_admins_token_lets_this_site_write(explore, folder, tmp_path):
    (tmp_path / "tokens").write_text("".join(f"{role} {token}\n" for role, token in TOKENS.items()))
    reader, admin = ({"Authorization": f"Bearer {token}"} for token in TOKENS.values())
    cases = [
        ({}, [({}, 403), (admin, 403)]),
        (
            {"edit": True},
            [({"Origin": "http://other.example"}, 403), ({"Sec-Fetch-Site": "cross-site"}, 403), ({}, 200)],
        ),
        ({"tokens": tmp_path / "tokens"}, [({}, 401), (reader, 403), (admin, 200)]),
        ({"tokens": tmp_path / "tokens", "read_only": True}, [(admin, 400)]),
    ]
    request = explore("people/").request
    for number, (settings, callers) in enumerate(cases):
        with serving(folder, **settings) as address:
            for headers, status in callers:
                path, version = f"http://{address}/v1/models/trained", hornbeam.Model.open(folder).info().version
                batch = {"batch": {"add": [{"head": "e0", "relation": "r0", "tail": f"new{number}"}]}}
                assert request.post(f"{path}:updateModel", data=batch, headers=headers).status == status
                assert (hornbeam.Model.open(folder).info().version != version) == (status == 200)
                assert request.get(path, headers=headers).json().get("mayUpdate", False) == (status == 200)


def test_mirrors_are_listed_apart_and_an_explanation_shows_what_speaks_against_a_triple(explore, store):
    model, page = hornbeam.Model.open(store / "trained"), explore(DISCOVERIES)
    new, mirrors = (model.discover(top=50, kind=kind, proofs=True) for kind in ("new", "mirror"))
    assert [(row["kind"], row["reason"]) for row in downloaded(page, "Best first")] == [
        ("new", one.reason.sentence) for one in new
    ]
    follow(page, page.get_by_text("Show the mirrors"))
    expect(page.get_by_text("Show the new triples")).to_be_visible()
    expect(page.locator(".review .triple")).to_have_text([" ".join(triple) for triple in triples(mirrors)])
    doubted = next(why for one in model.relations() if (why := model.explain("e0", one.name, "e0")).objection)
    go(page, f"trained/ask?head=e0&relation={doubted.triple.relation}&tail=e0")
    expect(page.locator(".reasons .reason").last).to_have_text(f"against {doubted.objection.sentence}")
