"""The explorer keeps what a person has typed, opened or started, and its figures do not mislead."""

import json
from urllib.parse import urlencode

import pytest

import hornbeam
from tests.pages.exploring import SPEAKS, answers, arrived, downloaded, expect, follow, go, hold, pick, settled


def supposing(view, *facts):
    return f"{view}&{urlencode([('fact', json.dumps(fact.split())) for fact in facts])}"


def box(page, label):
    return page.get_by_role("combobox", name=label, exact=True)


def test_a_supposed_fact_is_never_called_real(explore):
    page = explore(
        supposing("people/ask?head=cy&relation=speaks&known=1&answer=thai", "cy speaks thai", "cy lives berlin")
    )
    expect(page.locator(".detail .remarks")).to_contain_text("You suppose this fact.")
    expect(page.locator(".ranking .row[title=thai] .tag")).to_have_text("supposed")
    rows = {row["tail"]: row["known"] for row in downloaded(page, "Answers")}
    assert rows == {"german": "false", "thai": "supposed"}
    answers(page).first.click()
    expect(page.locator(".drawing .supposed text")).to_have_text(["supposed: lives"])
    expect(page.locator(".drawing .supposed .line")).not_to_have_css("stroke-dasharray", "none")
    pick(page, "Tail", "german")
    expect(box(page, "Tail")).to_have_value("german")
    page.locator("[data-key=Relation]").select_option("")
    expect(answers(page)).to_have_text(["speaks"])
    page.get_by_role("button", name="Stop supposing cy lives berlin").click()
    expect(page.locator(".detail h2")).to_have_text("No rule proposes such a link")


def test_a_comparison_that_fails_marks_nothing_as_new_and_is_tried_again(explore):
    page = explore("people/")
    page.route("**/*:predict", lambda route: route.continue_() if "lives" in route.request.post_data else route.abort())
    page.clock.install()
    go(page, supposing(SPEAKS, "ann lives berlin"))
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    expect(page.locator(".moved")).to_have_count(0)
    page.unroute("**/*:predict")
    page.clock.fast_forward(3000)
    expect(answers(page).filter(has_text="german")).to_contain_text("was 0.500")


def test_typed_text_stays_and_may_name_a_new_entity(explore):
    page = explore("people/ask")
    box(page, "Head").fill("ber")
    expect(page.get_by_role("option", name="berlin")).to_be_visible()
    page.keyboard.press("Tab")
    expect(box(page, "Head")).to_have_value("ber")
    page.locator("[data-key=Relation]").select_option("married")
    expect(page.locator("main").get_by_role("status")).to_contain_text("no entity called ber.")
    expect(box(page, "Supposed head")).to_have_value("ber")
    box(page, "Supposed tail").fill("ann lee")
    page.get_by_label("Supposed relation").select_option("married")
    page.locator("[data-key=Relation]").select_option("speaks")
    expect(page.locator("h1")).to_have_text("ber speaks ?")
    expect(box(page, "Supposed tail")).to_have_value("ann lee")
    page.get_by_role("button", name="Suppose", exact=True).click()
    expect(answers(page)).to_have_text(["english"])
    expect(page.locator(".supposed-facts .fact")).to_contain_text("ber married Ann Lee new entity")
    expect(page.locator(".detail h2 a.entity")).to_have_text(["english"])


def test_what_is_typed_while_a_question_loads_stays(explore):
    page = explore("people/ask?head=ann")
    held = hold(page, "predict")
    page.locator("[data-key=Relation]").select_option("speaks")
    box(page, "Tail").fill("ger")
    arrived(page, held).continue_()
    expect(answers(page)).to_have_text(["french", "german"])
    page.keyboard.type("m")
    expect(box(page, "Tail")).to_have_value("germ")


def test_a_type_filter_says_that_it_leaves_out_a_new_entity(explore):
    page = explore(supposing("people/ask?tail=german&relation=speaks&type=Person", "zoe lives berlin"))
    expect(page.locator(".ranking .remarks").first).to_contain_text("leaves out zoe")
    page.get_by_text("Show any type").click()
    expect(answers(page).first).to_have_text("zoe new entity")


def test_going_back_finds_the_place_as_it_was_left(explore):
    page = explore("crowd/entity?name=hub")
    group = page.locator("details", has_text="hub step1")
    group.get_by_text("Show more").click()
    expect(group.locator(".chips a")).to_have_count(48)
    link = group.locator(".chips a").last
    link.scroll_into_view_if_needed()
    top = page.evaluate("scrollY")
    follow(page, link)
    page.go_back()
    expect(group.locator(".chips a")).to_have_count(48)
    expect(link).to_be_focused()
    assert page.evaluate("scrollY") == top > 0
    group.get_by_label("Filter").fill("zola emi")
    expect(group.locator(".chips a")).to_have_text(["Émile Zola"])

    go(page, SPEAKS)
    page.locator(".rule summary").first.click()
    answers(page).last.click()
    expect(page.locator(".detail h2")).to_have_text("Ann Lee speaks german")
    page.locator("[data-key=Relation]").select_option("married")
    expect(page.locator("h1")).to_have_text("Ann Lee married ?")
    for answer in "german", "french":
        page.go_back()
        expect(page.locator(".detail h2")).to_have_text(f"Ann Lee speaks {answer}")
    expect(page.locator(".rule[open] .drawing svg")).to_be_visible()
    expect(page.locator("[data-key=Relation]")).to_have_value("speaks")


def test_a_download_goes_on_in_another_view_and_says_if_it_fails(explore):
    page = explore("crowd/entity?name=hub")
    held = hold(page, "listFacts")
    page.locator(".card", has_text="Known facts").get_by_text("Download TSV").click()
    follow(page, page.get_by_role("link", name="Report"))
    arrived(page, held).fulfill(status=500, json={"error": {"message": "the disk is gone"}})
    expect(page.locator("#dock").get_by_role("alert")).to_have_text("The disk is gone")
    page.unroute("**/*:listFacts")
    with page.expect_download() as download:
        page.get_by_text("Try again").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 714


def test_only_its_button_starts_or_ends_a_search(explore):
    page = explore("trained/")
    held = hold(page, "complete")
    follow(page, page.get_by_role("link", name="Discoveries"))
    page.get_by_label("Relation").press("ArrowDown")
    page.get_by_role("button", name="Search").click()
    assert arrived(page, held).request.post_data_json["relations"] == ["r0"]
    page.get_by_label("Relation").press("ArrowDown")
    for view in "Overview", "Discoveries":
        follow(page, page.get_by_role("link", name=view))
    expect(page.get_by_role("progressbar")).to_be_visible()
    go(page, "trained/discoveries?top=200")
    expect(page.locator(".working")).to_contain_text("Another one is running")
    page.go_back()
    held[0].continue_()
    expect(page.locator(".review .relation").first).to_have_text("r0")
    assert len(held) == 1


def test_the_likeliest_missing_facts_come_first(explore, store):
    asked = hornbeam.Model.open(store / "trained").suggest_facts("e0", max_queries=100)
    best = sorted((max(each.fact_probability for each in answer.candidates) for answer in asked), reverse=True)
    page = explore("trained/entity?name=e0")
    bars = page.locator("section.group li:first-child .meter i")
    shown = bars.evaluate_all("(all) => all.map((one) => parseFloat(one.style.width) / 100)")
    assert shown == pytest.approx(best[:6], abs=1e-4)


def test_a_rule_is_counted_on_the_facts_below_it_and_a_cluster_can_be_read_whole(explore):
    page = explore("crowd/relation?name=knows")
    cluster = page.locator("li.group", has_text="Cluster 0 5 rules")
    cluster.get_by_text("Show more").click()
    expect(cluster.locator("a.row")).to_have_count(5)
    follow(page, cluster.locator("a.row").first)
    expect(page.locator(".figures > div").last).to_have_text("Right in this graph114 of 120")
    expect(settled(page).locator(".masthead")).to_contain_text("an earlier count, on a sample or on other facts")
