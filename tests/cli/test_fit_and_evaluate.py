import pytest

import hornbeam
from hornbeam.cli.demo import DATA


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ([], {}),
        (["--aggregation", "top-h", "--top-h", 2], {"aggregation": "top-h", "top_h": 2}),
        (["--split", "valid", "--raw"], {"triples": "valid", "filtered": False}),
        (["--triples", DATA / "valid.txt", "--cutoff", 1], {"triples": "valid", "cutoff": 1}),
        (["--ties", "random", "--seed", 3, "--hits", "2,1"], {"ties": "random", "seed": 3, "hits": (1, 2)}),
    ],
)
def test_evaluate_gives_the_figures_of_the_api(cli, built, flags, arguments):
    report, expected = cli("evaluate", built, *flags, "--json").json, hornbeam.Model.open(built).evaluate(**arguments)
    assert (report["aggregation"], report["tasks"], report["mrr"]) == (
        expected.aggregation,
        expected.tasks,
        expected.mrr,
    )
    assert report["hits"] == {str(k): share for k, share in expected.hits.items()}
    assert sum(each["tasks"] for each in report["relations"]) == report["tasks"]
    assert report["seconds"] > 0


def test_evaluate_prints_relations_by_their_labels(cli, built):
    out = cli("evaluate", built, "--relations").out
    assert f"{hornbeam.Model.open(built).evaluate().mrr:.4f}" in out
    assert "speaks (language)" in out


def test_a_fit_makes_its_aggregation_available(cli, model):
    fitted = cli("fit", model, "--method", "grid", "--steps", 10, "--seed", 4, "--json").json
    assert (fitted["aggregation"], fitted["seed"]) == ("nrno", 4)
    assert cli("evaluate", model, "--aggregation", "nrno", "--json").json["aggregation"] == "nrno"
    assert "validation MRR" in cli("fit", model, "--method", "vs").out
    assert "nrno  grid" in cli("info", model).out


def test_a_fit_without_validation_triples_is_refused(cli, tmp_path):
    hornbeam.build(tmp_path / "m", train=DATA / "train.txt", rules=[DATA / "rules.txt"])
    status, _, err = cli("fit", tmp_path / "m", "--method", "vs")
    assert status == 1
    assert "no validation triples" in err


def test_an_unknown_model_is_named(cli, tmp_path):
    status, _, err = cli("evaluate", tmp_path / "nothing")
    assert status == 1
    assert "nothing" in err


def test_thresholds_are_set_for_what_is_selected(cli, model):
    cli("thresholds", model, "--relation", "language", "--direction", "head", "--set", "0.1,0.2,0.3,0.4,0.5,0.6")
    changed = [
        each for each in cli("thresholds", model, "--json").json["thresholds"] if any(each["thresholds"].values())
    ]
    assert [(each["relation"], each["label"], each["direction"]) for each in changed] == [
        ("language", "speaks", "head")
    ]
    assert list(changed[0]["thresholds"].values()) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert cli("thresholds", model, "--set", 2).status == 2


def test_thresholds_of_1_give_noisy_or_and_a_cluster_per_rule(cli, model):
    assert "speaks (language)" in cli("thresholds", model, "--set", 1).out
    nrno, noisy_or = (cli("evaluate", model, "--aggregation", name, "--json").json for name in ("nrno", "noisy-or"))
    assert nrno["mrr"] == noisy_or["mrr"]
    [page] = cli("clusters", model, "--relation", "currency", "--direction", "tail", "--limit", 2, "--json").json[
        "relations"
    ]
    assert page["sizes"] == {"count": 6, "min": 1, "max": 1, "mean": 1, "deviation": 0}
    assert [len(cluster["rules"]) for cluster in page["clusters"]] == [1, 1]
    assert "currency(X,euro) <= member_of(X,European_Union)" in cli("clusters", model, "--relation", "currency").out
    assert len(cli("clusters", model).out.splitlines()) == 2 + 2 * 7
