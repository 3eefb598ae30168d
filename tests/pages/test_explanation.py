import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule, Variable
from tests.explain.samples import HOSTILE, build_hostile
from tests.pages.conftest import DESKTOP, PHONE, assert_fits_the_window, assert_nothing_was_injected
from tests.worlds import X, Y

QUERY = "ann", "speaks", "?", "--aggregation", "nrno"

# The drawings in which names overlap, or leave the frame.
CLASHES = """() => [...document.querySelectorAll(".detail:not([hidden]) .drawing svg")].flatMap((svg) => {
  const frame = svg.getBoundingClientRect();
  const boxes = [...svg.querySelectorAll("rect")].map((rect) => rect.getBoundingClientRect());
  const meet = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const fits = (a) => a.left >= frame.left && a.right <= frame.right && a.top >= frame.top && a.bottom <= frame.bottom;
  const clash = boxes.some((box) => !fits(box) || boxes.some((other) => meet(box, other)));
  return clash ? [svg.closest(".rule")?.querySelector("code").textContent ?? "the overview"] : [];
})"""


def detail(page):
    return page.locator(".detail:visible")


def open_every_rule(page):
    """Return once the page has reacted."""
    page.evaluate("""() => new Promise((done) => {
      for (const details of document.querySelectorAll(".detail:not([hidden]) details")) details.open = true;
      requestAnimationFrame(() => setTimeout(done));
    })""")


def test_two_aggregations_stand_side_by_side(visit, people_folder):
    page = visit("explain", people_folder, *QUERY)
    assert page.locator("h1").inner_text() == "Ann Lee speaks ?"
    assert page.locator("nav h2").all_inner_texts() == ["nrno", "max"]
    assert page.locator(".entity").all_inner_texts() == ["french", "german"] * 2
    assert page.locator(".score").all_inner_texts() == ["0.900", "0.500", "0.800", "0.500"]
    left, right = (page.locator(f"ol.side-{side}").bounding_box() for side in (0, 1))
    assert left["y"] == right["y"]
    assert left["x"] + left["width"] < right["x"]


def test_a_candidate_shows_its_clusters_rules_and_proofs(visit, people_folder):
    page = visit("explain", people_folder, *QUERY)
    assert detail(page).locator(".share").all_inner_texts() == ["+0.800", "+0.100", "0.900"]
    assert set(detail(page).locator("> .drawing .node text").all_text_contents()) == {
        "Ann Lee",
        "Lyon",
        "bob",
        "french",
    }
    page.get_by_text("stands for 1 redundant rule").click()
    redundant = detail(page).locator(".others .rule")
    assert "70 of 95 correct, rules.txt line 2" in redundant.inner_text()
    redundant.locator("summary").click()
    redundant.locator("svg").wait_for()
    assert redundant.locator(".holds .label text").all_text_contents() == ["born", "has the language"]
    assert redundant.locator(".fact").all_inner_texts() == ["Ann Lee born Lyon", "Lyon has the language french"]

    page.locator("ol.side-1").get_by_role("button", name="german").click()
    assert detail(page).locator("h2").inner_text() == "german under max"


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_arrows_point_from_head_to_tail(visit, people_folder, width):
    page = visit("explain", people_folder, "bob", "married", "ann", width=width)
    leads = {}
    for kind in "holds", "claim":
        corners = detail(page).locator(f"> .drawing .{kind} .arrow").get_attribute("points").split()
        tip, base = ([*map(float, corner.split(","))][width == PHONE] for corner in corners[:2])
        leads[kind] = tip > base
    assert leads == {"holds": False, "claim": True}


def test_the_keyboard_reaches_everything(visit, people_folder):
    page = visit("explain", people_folder, *QUERY)
    page.keyboard.press("Tab")
    for key, title in ("ArrowDown", "german under nrno"), ("ArrowRight", "german under max"):
        page.keyboard.press(key)
        assert detail(page).locator("h2").inner_text() == title
    for key in "Enter", "Tab", "Enter":
        page.keyboard.press(key)
    detail(page).locator(".rule svg").wait_for()
    page.keyboard.press("Escape")
    assert page.locator(":focus").get_attribute("aria-controls") == "detail-1-1"


def test_on_a_phone_a_tap_brings_the_candidate_into_view(visit, people_folder):
    page = visit("explain", people_folder, *QUERY, "--include-known", width=PHONE, color_scheme="dark")
    page.set_viewport_size({"width": PHONE, "height": 480})
    page.get_by_role("button", name="english known").first.click()
    assert 0 <= detail(page).locator("h2").bounding_box()["y"] < 200
    assert "already has this triple" in detail(page).inner_text()
    open_every_rule(page)
    assert_fits_the_window(page)


def test_a_triple_that_is_no_candidate_opens_with_its_near_misses(visit, people_folder):
    page = visit("explain", people_folder, "ann", "speaks", "thai")
    assert detail(page).locator("h2").inner_text() == "thai under max"
    closest = detail(page).locator(".miss").first
    assert closest.locator(".fact.failed").inner_text() == "missing: has the language(Lyon, thai)"
    assert closest.locator(".missing .label text").all_text_contents() == ["✕ has the language"]


def test_a_query_without_candidates(visit, people_folder):
    page = visit("explain", people_folder, "cy", "speaks", "?")
    assert "No rule proposes a new answer" in detail(page).inner_text()
    assert set(page.locator(".miss .node text").all_text_contents()) == {"cy", "Oslo", "any Y"}


def test_extra_facts_are_marked(visit, people_folder, tmp_path):
    (tmp_path / "facts.tsv").write_text("zoe\tlives\tberlin\n")
    page = visit("explain", people_folder, "zoe", "speaks", "?", "--facts", tmp_path / "facts.tsv")
    open_every_rule(page)
    assert page.locator(".supposing").inner_text() == "Supposing zoe lives berlin"
    assert detail(page).locator(".fact").all_inner_texts() == [
        "zoe lives berlin supposed",
        "berlin has the language german",
    ]


def test_a_learned_score_shows_each_part_with_its_rules_and_proofs(visit, umls_folder):
    page = visit("explain", umls_folder, "virus", "causes", "?", "--aggregation", "learned", "--max-parts", 30)
    query = hornbeam.Query("virus", "causes")
    best = hornbeam.Model.open(umls_folder).explain_query(query, aggregation="learned", max_parts=30).candidates[0]
    assert 1 <= detail(page).locator(".reasons > li").count() <= 4
    assert not detail(page).locator(".share").first.is_visible()
    detail(page).get_by_text("How the score adds up").click()
    *shares, total = map(float, detail(page).locator(".share b").all_inner_texts())
    assert (sum(shares), total) == pytest.approx((best.score, best.score), abs=0.02)
    assert f"{best.fact_probability:.3f}" in detail(page).locator(".figures").inner_text()
    open_every_rule(page)
    for part, row in zip(best.parts[:-1], detail(page).locator(".parts > li").all(), strict=False):
        assert part.name in row.locator(".summary").text_content()
        assert part.sentence in row.inner_text()
        assert row.locator(".witnesses .fact").count() == sum(len(each.facts) for each in part.witnesses)
        assert row.locator("code").all_inner_texts() == [fired.rule.text for fired in part.rules]
        assert row.locator("svg").count() == sum(len(fired.atoms) > 1 for fired in part.rules)


def test_without_scripts_every_candidate_can_still_be_read(visit, people_folder):
    assert detail(visit("explain", people_folder, *QUERY, java_script_enabled=False)).count() == 4


@pytest.mark.parametrize(
    "names", [(HOSTILE[0], HOSTILE[0], "?"), (HOSTILE[5], HOSTILE[0], HOSTILE[1])], ids=["query", "miss"]
)
def test_names_stay_text(visit, tmp_path, names):
    build_hostile(tmp_path / "<i>model")
    page = visit("explain", tmp_path / "<i>model", *names, width=PHONE)
    drawn = []
    for candidate in page.locator("ol.side-0 .candidate").all():
        candidate.click()
        open_every_rule(page)
        assert_fits_the_window(page)
        drawn += detail(page).locator("svg title").all_text_contents()
    assert_nothing_was_injected(page, scripts=2)
    assert {HOSTILE[0], HOSTILE[1]} <= set(drawn)
    assert HOSTILE[0] in page.title()
    assert "<i>model" in page.locator(".eyebrow").inner_text()


SHAPES = [
    "XY",
    "XY YX",
    "XA BA BY",
    "XA AB BC CD DE EF FG GH HI IY",
    "XA AY XY",
    "XA AY AB",
    "XA AY AB BC AD",
    "XA AB BY AC CB",
    "XA AB BC CA AY",
    "XA AA AY",
    "XX XY YY",
    "XA AB BX YC",
    "XA AB BC CY YD DE",
    "XY AB BC",
    "XA AY BA BC DC",
]


def test_bodies_of_every_shape_are_drawn_whole_and_without_clashes(visit, tmp_path):
    nodes = [f"entity number {number}" for number in range(12)]
    train = [(head, "is linked to", tail) for head in nodes for tail in nodes] + [("u", "goal", "v")]
    bodies = [[Atom("is linked to", *map(Variable, pair)) for pair in shape.split()] for shape in SHAPES]
    rules = [Rule(Atom("goal", X, Y), body, confidence=0.5, object_identity=True) for body in bodies]
    hornbeam.build(tmp_path / "model", train=train, rules=rules)
    limits = "--max-parts", 100, "--max-groundings", 1, "--top-k", 1
    page = visit("explain", tmp_path / "model", nodes[0], "goal", "?", *limits)
    for width in DESKTOP, 700, PHONE:
        page.set_viewport_size({"width": width, "height": 800})
        open_every_rule(page)
        assert page.evaluate(CLASHES) == []
        counts = [rule.locator(".holds .arrow").count() for rule in detail(page).locator(".rule").all()]
        assert counts == list(map(len, bodies))
