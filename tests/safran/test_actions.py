from pathlib import Path

import pytest

import hornbeam
from hornbeam.safran.prediction_file import read_predictions

SAFRANS_SETTINGS = {"ac2_weight": 1, "zero_weight": 0}


def reference(**settings):
    return hornbeam.build("m", data=".", rules=["rules"], settings=hornbeam.Settings(**SAFRANS_SETTINGS, **settings))


def scored(cli, ties="average"):
    return cli("evaluate", "predictions", "--test", "test.txt", "--ties", ties, "--json").json["mrr"]


@pytest.mark.parametrize(("action", "aggregation"), [("applymax", "max"), ("applynoisy", "noisy-or")])
def test_the_written_scores_keep_every_rank_and_tie(cli, safran, action, aggregation):
    assert safran(action, TOP_K_OUTPUT=100, UNSEEN_NEGATIVE_EXAMPLES=1).status == 0
    model = reference(unseen=1)
    for ties in ("top", "bottom", "ordinal"):
        assert scored(cli, ties) == pytest.approx(model.evaluate(aggregation=aggregation, ties=ties).mrr)


def test_each_list_is_filtered_before_it_is_cut(cli, safran):
    safran("applymax", TOP_K_OUTPUT=2, ONLY_UNCONNECTED=1)
    assert max(len(each.heads.entities) for each in read_predictions("predictions")) == 2
    assert scored(cli, "ordinal") == pytest.approx(reference(unconnected=True).evaluate(ties="ordinal", cutoff=2).mrr)


@pytest.mark.parametrize("strategy", ["grid", "random"])
def test_the_three_steps_of_non_redundant_noisy_or(cli, safran, strategy):
    keys = {"STRATEGY": strategy, "RESOLUTION": 10, "ITERATIONS": 40, "SEED": 3, "TOP_K_OUTPUT": 100}
    assert [safran(action, **keys).status for action in ("calcjacc", "learnnrnoisy", "applynrnoisy")] == [0, 0, 0]
    model = reference()
    model.fit(strategy, steps=10, trials=40, seed=3, top_k=100)
    assert scored(cli) == pytest.approx(model.evaluate(aggregation="nrno").mrr)


def test_relations_are_chosen_by_safrans_ids(safran):
    safran("learnnrnoisy", STRATEGY="vs", REL_IDS="1")
    headings = [line.split("\t") for line in Path("cluster").read_text().splitlines() if line.startswith("Relation")]
    second = list(dict.fromkeys(line.split("\t")[1] for line in Path("train.txt").read_text().splitlines()))[1]
    assert [cells[1:3] for cells in headings] == [["Head", second], ["Tail", second]]
    assert all(cells[3].startswith(("0 0 0 0 0 0 ", "1 1 1 1 1 1 ")) for cells in headings)
    assert "REL_IDS holds 7" in safran("learnnrnoisy", REL_IDS="7").err


def test_unseen_entities_are_left_out_unless_asked_for(safran):
    Path("test.txt").write_text("Atlantis\tcurrency\teuro\nBelgium\tcurrency\teuro\n")
    assert "left out 1 test triples" in safran("applymax").err
    assert [each.triple for each in read_predictions("predictions")] == ["Belgium currency euro"]
    safran("applymax", PREDICT_UNKNOWN=1)
    assert len(list(read_predictions("predictions"))) == 2


def test_keys_that_change_the_rules(safran):
    Path("test.txt").write_text("France\tborders\tBelgium\n")
    Path("rules").write_text("5\t5\t1\tborders(X,SELF) <= currency(X,euro)\n5\t1\t0.2\tborders(X,Y) <= capital(X,Y)\n")
    assert safran("applymax", REFLEXIV_TOKEN="SELF", PATH_OUTPUT="all").status == 0
    assert safran("applymax", REFLEXIV_TOKEN="SELF", PATH_OUTPUT="closed", ONLY_XY=1).status == 0
    assert next(read_predictions("all")).tails == (["France", "Paris"], [0.5, 0.1])
    assert next(read_predictions("closed")).tails == (["Paris"], [0.1])


def test_a_missing_input_is_named(safran):
    status, _, err = safran("applynrnoisy")
    assert (status, Path("predictions").exists()) == (1, False)
    assert "cluster: no such file" in err


def test_safrans_own_clusters_give_its_figure(cli, safran, shared):
    data = shared / "data" / "wn18rr"
    files = {"TRAINING": "train.txt", "VALID": "valid.txt", "TEST": "test.txt", "RULES": "anyburl.txt.gz"}
    keys = {f"PATH_{key}": data / name for key, name in {**files, "CLUSTER": "safran-clusters.txt.gz"}.items()}
    assert "cluster" not in safran("applynrnoisy", TOP_K_OUTPUT=100, **keys).err
    report = cli("evaluate", "predictions", "--test", data / "test.txt", "--json").json
    assert report["mrr"] == pytest.approx(0.5006, abs=0.003)
