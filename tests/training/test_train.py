import random

import numpy as np
import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.evaluation.baselines import popularity_ranks
from hornbeam.plugin import Atom, Rule
from tests.batch import town
from tests.facts.test_discovering import Recorder
from tests.worlds import Quiet, X, Y, random_world, seeds


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained") / "town"
    return hornbeam.train(folder, town.triples(), mine=town.MINING, methods=["vs", "learned"], monitor=Quiet())


def test_it_answers_from_every_fact_and_keeps_its_fits_and_figures(trained):
    info, facts = hornbeam.Model.open(trained._snapshot.folder).info(), town.triples()
    assert (info.train_triples, info.valid_triples, info.test_triples) == (len(facts), 0, 0)
    assert all(each.known for each in trained.score(facts))
    assert {(rule.file, rule.line) for rule in trained.rules(limit=50)} == {("", 0)}
    assert {fit.aggregation for fit in info.fits} == {"vs", "learned"}
    assert not {(each.head, each.relation, each.tail) for each in trained.discover(top=200)} & set(facts)
    training = info.training
    assert training.accuracy.mrr > training.popularity.mrr + 0.1
    assert sum(each.measured_triples for each in training.relations) >= training.measured_triples == len(facts) // 10
    assert sum(each.triples for each in training.relations) == training.triples == len(facts)
    assert training.unmirrored_mrr < training.accuracy.mrr
    assert [path.name for path in trained._snapshot.folder.parent.iterdir()] == ["town"]


def test_no_figure_is_measured_on_facts_that_the_model_holds(trained):
    for source in "test", "valid", town.triples()[:50]:
        with pytest.raises(hornbeam.PreconditionError, match="holds all"):
            trained.evaluate(source)
    monitor = Recorder()
    assert trained.evaluate([*town.triples()[:50], ("p1", "lives", "street 7")], monitor=monitor).tasks == 2
    assert "left out" in monitor.warnings[0]


def test_given_splits_are_measured_as_evaluate_does_and_then_folded_in(tmp_path):
    facts = random.Random(0).sample(town.triples(), 1500)
    given = {"valid": facts[:150], "test": facts[150:300], "monitor": Quiet()}
    given["rules"] = [Rule(Atom(head, X, Y), [Atom("knows", Y, X)], confidence=0.7) for head in ("knows", "helps")]
    built = hornbeam.build(tmp_path / "built", train=facts[300:], **given)
    trained = hornbeam.train(tmp_path / "trained", facts[300:], methods=[], **given)
    assert trained.info().training.accuracy.mrr == pytest.approx(built.evaluate().mrr)
    assert trained.info().train_triples == 1500
    mirrored = [
        1
        for head, relation, tail in facts[150:300]
        if relation in ("knows", "helps") and (tail, "knows", head) in facts[300:]
    ]
    assert trained.info().training.mirrored_triples == len(mirrored) > 0


def test_a_failed_training_leaves_the_old_model(trained, tmp_path):
    old = town.copy(trained._snapshot.folder, tmp_path / "town")
    with pytest.raises(hornbeam.CancelledError):
        hornbeam.train(tmp_path / "town", town.triples(), mine=town.MINING, monitor=town.After(2))
    with pytest.raises(hornbeam.InputError, match="too few"):
        hornbeam.train(tmp_path / "town", town.triples()[:5])
    assert not old.refresh()
    assert [path.name for path in tmp_path.iterdir()] == ["town"]


@given(seeds)
@settings(max_examples=25)
def test_popularity_ranks_as_by_counting(seed):
    with random_world(seed).built() as model:
        graph, test = model._snapshot.graph, model._snapshot.test
        held_out = np.r_[model._snapshot.valid, test]
    train, expected = graph.triples.tolist(), []
    for triple in test.tolist():
        for asked in 2, 0:

            def degree(entity, triple=triple, asked=asked):
                return sum(each[1] == triple[1] and each[asked] == entity for each in train)

            known = {
                each[asked]
                for each in train + held_out.tolist()
                if (each[1], each[2 - asked]) == (triple[1], triple[2 - asked])
            }
            rivals, own = [degree(e) for e in range(len(graph.entities)) if e not in known], degree(triple[asked])
            expected.append(1 + sum(rival > own for rival in rivals) + rivals.count(own) / 2)
    if len(test):
        assert popularity_ranks(graph, test, held_out).ravel().tolist() == expected


def test_the_command_says_what_a_person_needs(cli, tmp_path):
    files = [town.write_queries(tmp_path / f"{half}.tsv", town.triples()[half::2]) for half in (0, 1)]
    outcome = cli("train", tmp_path / "my town", *files, "--samples", 20_000)
    for expected in f"all {len(town.triples()):,} facts", "by popularity", "it can predict", "my town' --proofs":
        assert expected in outcome.out
    assert "by popularity" in cli("info", tmp_path / "my town").out
    assert cli("report", tmp_path / "my town", "--out", tmp_path / "report.html").status == 0
    assert "hidden at the time" in (tmp_path / "report.html").read_text()
