import pytest

import hornbeam
from hornbeam.cli.demo import DATA
from hornbeam.evaluation.bootstrap import metric_intervals
from tests.explain.samples import HOSTILE, build_hostile, build_people
from tests.pages.conftest import PHONE, assert_fits_the_window, assert_nothing_was_injected


@pytest.fixture(scope="module")
def countries(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "countries"
    hornbeam.build(folder, data=DATA, rules=[DATA / "rules.txt"]).fit("random", trials=50)
    return folder


def rows_of(page, section):
    rows = page.locator(f"#{section} tbody tr:visible")
    return rows.evaluate_all("(rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent))")


def test_the_figures_are_the_models(visit, countries):
    page, model = visit("report", countries), hornbeam.Model.open(countries)
    evaluations = [model.evaluate(aggregation=name) for name in model.info().aggregations]
    for row, evaluation in zip(rows_of(page, "accuracy"), evaluations, strict=True):
        intervals = metric_intervals(evaluation.ranks)
        assert row[0].split()[0] == evaluation.aggregation
        assert row[1] == f"{evaluation.mrr:.3f} {intervals.mrr.low:.3f} to {intervals.mrr.high:.3f}"
        assert [cell.split()[0] for cell in row[-3:]] == [f"{hits:.3f}" for hits in evaluation.hits.values()]

    rows = {tuple(row[:2]): row[2:] for row in rows_of(page, "relations")}
    assert len(rows) == 2 * model.info().relations
    infos = {relation.name: relation for relation in model.relations()}
    for measured in zip(*(evaluation.relations for evaluation in evaluations), strict=True):
        info = infos[measured[0].relation]
        for direction in hornbeam.Direction:
            sizes = model.clusters(info.name, direction).sizes
            mrrs = [f"{each.directions[direction].mrr:.3f}" for each in measured]
            counts = map(str, (info.valid_triples, info.rules, sizes.count, sizes.max))
            assert rows[info.name, direction] == [str(info.test_triples), *mrrs, *counts]


def test_the_table_sorts_and_filters_by_keyboard(visit, countries):
    page = visit("report", countries)
    page.get_by_role("button", name="Rules").focus()
    for order in "descending", "ascending":
        page.keyboard.press("Enter")
        counts = [int(row[-3]) for row in rows_of(page, "relations")]
        assert counts == sorted(counts, reverse=order == "descending")
        assert page.locator("[aria-sort]").get_attribute("aria-sort") == order
    page.get_by_role("button", name="Relation").press("Enter")
    names = [row[0] for row in rows_of(page, "relations")]
    assert names == sorted(names)
    page.get_by_role("searchbox").press_sequentially("BORD")
    assert [row[0] for row in rows_of(page, "relations")] == ["borders"] * 2
    assert page.get_by_role("status").inner_text() == f"2 of {len(names)} rows match."


def test_relations_without_tasks_sort_last_either_way(visit, people_folder):
    page = visit("report", people_folder)
    for _ in range(2):
        page.get_by_role("button", name="max").click()
        assert [bool(row[3]) for row in rows_of(page, "relations")] == [True] * 4 + [False] * 8


def test_thresholds_clusters_and_gaps(visit, people_folder):
    page = visit("report", people_folder, width=PHONE, color_scheme="dark")
    charts = page.locator("#thresholds figure")
    assert charts.locator("figcaption").all_inner_texts() == [
        "C / C",
        "C / AC1",
        "C / AC2",
        "AC1 / AC2",
        "AC1 / AC1",
        "AC2 / AC2",
    ]
    assert charts.nth(0).locator("dd").all_text_contents() == ["3", "", "", "", "1", *[""] * 6]
    assert charts.nth(1).locator("dd").all_text_contents() == ["3", *[""] * 9, "1"]
    assert page.locator("#clusters .figures dd").all_inner_texts() == ["6", "4", "4"]
    assert page.locator("#clusters .tally dd").all_inner_texts() == ["3", "1", "4", "2"]
    assert set(page.locator("#without-rules bdi").all_inner_texts()) == {"lives", "born", "has the language", "likes"}
    assert page.locator("#little-validation li").count() == 6
    assert_fits_the_window(page)


def test_chosen_aggregations_and_split(visit, countries):
    page = visit("report", countries, "--aggregation", "top-h", "--split", "valid")
    mrr = hornbeam.Model.open(countries).evaluate("valid", aggregation="top-h").mrr
    assert [(row[0], row[1].split()[0]) for row in rows_of(page, "accuracy")] == [("top-h", f"{mrr:.3f}")]
    assert "The fits saw these triples" in page.locator("#accuracy").inner_text()


def test_a_model_without_held_out_triples_still_gets_a_report(visit, tmp_path):
    build_people(tmp_path / "people", valid=None, test=None)
    page = visit("report", tmp_path / "people")
    assert "no test or validation triples" in page.locator("#accuracy").inner_text()
    assert len(rows_of(page, "relations")) == 12


def test_names_stay_text(visit, tmp_path):
    build_hostile(tmp_path / "<img src=x>")
    page = visit("report", tmp_path / "<img src=x>", width=PHONE)
    assert_nothing_was_injected(page, scripts=1)
    assert_fits_the_window(page)
    assert page.locator("h1").inner_text() == "<img src=x>"
    assert set(HOSTILE[:2]) <= {row[0] for row in rows_of(page, "relations")}
    assert "no thresholds or clusters yet" in page.locator("#thresholds").inner_text()
