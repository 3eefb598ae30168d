import shutil

import pytest

import hornbeam
from tests.batch import town
from tests.updates.facts import facts_of
from tests.worlds import Quiet


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder, settings = tmp_path_factory.mktemp("symmetric") / "town", hornbeam.Settings(symmetric=["kn*"])
    return hornbeam.build(
        folder, train=town.triples(), holdout=(0.1, 0.1), mine=town.MINING, settings=settings, monitor=Quiet()
    )


def test_a_pair_is_known_held_out_and_discovered_whole(model):
    snapshot = model._snapshot
    assert model.info().settings.symmetric == ("knows",)
    for triples in snapshot.graph.triples, snapshot.valid, snapshot.test:
        pairs = {(head, tail) for head, relation, tail in triples.tolist() if relation == snapshot.relation_id("knows")}
        assert pairs == {pair[::-1] for pair in pairs} != set()
    assert not snapshot.graph.contains(snapshot.test).any()
    found = model.discover(top=500, relations=["knows"], aggregation="max")
    assert len({frozenset((each.head, each.tail)) for each in found}) == 500


def test_a_querys_own_fact_holds_both_ways(model):
    facts = [("p0", "knows", "newcomer")]
    assert model.explain("newcomer", "knows", "p0", facts=facts).known


def test_a_name_that_matches_nothing_is_refused(tmp_path, cli):
    file = town.write_queries(tmp_path / "g.tsv", town.triples())
    outcome = cli("train", tmp_path / "model", file, "--symmetric", "likes")
    assert (outcome.status, "unknown relation 'likes'" in outcome.err) == (1, True)


def test_a_pattern_holds_for_relations_that_come_later(model, tmp_path):
    model = hornbeam.Model.open(shutil.copytree(model._snapshot.folder, tmp_path / "town"))
    assert model.update([("p0", "knights", "p1"), ("p0", "dubs", "p1")]).added == 3
    assert model.info().settings.symmetric == ("knights", "knows")
    refreshed = hornbeam.refresh(tmp_path / "town", monitor=Quiet())
    assert refreshed.update([("p0", "knits_with", "p1")], [("p1", "knights", "p0")]).removed == 2
    triples = [*town.triples(), ("p0", "kneels_to", "p1")]
    carried = hornbeam.build(tmp_path / "other", train=triples, from_model=refreshed, monitor=Quiet())
    assert ("p1", "knits_with", "p0") in facts_of(refreshed)
    assert ("p1", "kneels_to", "p0") in facts_of(carried)
