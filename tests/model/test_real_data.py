"""The figures of a naive program that tries every rule on every query of real graphs."""

import csv
import os

import pytest

import hornbeam
from tests.worlds import Quiet

FLAGS = ["", "--ac2-weight 1 --zero-weight 0"]


def built(shared, folder, graph, rules, flags=""):
    weights = {"ac2_weight": 1, "zero_weight": 0} if "weight" in flags else {}
    settings, data = hornbeam.Settings(**weights, unconnected="unconnected" in flags), shared / "data" / graph
    return hornbeam.build(folder / "model", data=data, rules=data / rules, settings=settings, monitor=Quiet())


@pytest.mark.parametrize(
    ("graph", "rules", "flags"),
    [
        *(("wn18rr", "anyburl.txt.gz", flags) for flags in FLAGS),
        ("wn18rr", "amie.txt", ""),
        ("umls", "anyburl.txt.gz", ""),
        ("umls", "amie.txt", ""),
        *(
            ("fb15k-237", "anyburl.txt.gz", f"{flags}{more}".strip())
            for flags in FLAGS
            for more in ("", " --unconnected")
        ),
    ],
)
def test_expected_figures(shared, tmp_path, graph, rules, flags):
    if graph == "fb15k-237" and flags and not os.environ.get("HORNBEAM_SLOW"):
        pytest.skip("set HORNBEAM_SLOW for the other settings of the largest rule set")
    with (shared / "data" / "expected.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if [*row.values()][:3] == [graph, rules, flags]]
    assert len(rows) == 3
    model = built(shared, tmp_path, graph, rules, flags)
    for row in rows:
        result = model.evaluate(aggregation=row["aggregation"])
        expected = [float(row[column]) for column in ("mrr", "hits1", "hits3", "hits10")]
        assert [result.mrr, *result.hits.values()] == pytest.approx(expected, abs=0.0002), row
        assert result.truncated == 0


def test_the_searches_reach_the_paper_on_wn18rr(shared, tmp_path):
    model = built(shared, tmp_path, "wn18rr", "anyburl.txt.gz")
    versus = model.fit("vs")
    for method in ("grid", "random", "shrunk"):
        assert model.fit(method).validation_mrr > versus.validation_mrr
        assert model.evaluate(aggregation="nrno").mrr >= 0.5
    one, two = (model.evaluate(aggregation="nrno", threads=threads).ranks for threads in (1, 2))
    assert (one == two).all()
