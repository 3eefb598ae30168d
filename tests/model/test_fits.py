from dataclasses import replace

import numpy as np
import pytest

import hornbeam
from hornbeam import RelationThresholds, Thresholds
from hornbeam.aggregations.nrno import fit as fitting
from hornbeam.aggregations.nrno.search.choosing import PaperChoice, ShrunkChoice
from hornbeam.plugin import Atom, Rule
from tests.worlds import Quiet, X, Y, random_world

METHODS = ["grid", "random", "shrunk"]


@pytest.mark.parametrize(("method", "shrink"), [("grid", False), ("random", False), ("grid", True), ("shrunk", True)])
@pytest.mark.parametrize("seed", range(8))
def test_a_search_is_never_below_vs_on_validation(method, shrink, seed):
    world = replace(random_world(seed, entities=10, rules=80, longest=3), test=[])
    with world.built() as model:
        versus, searched = model.fit("vs"), model.fit(method, trials=200, top_k=2, shrink=shrink)
        by_vs, by_nrno = (model.evaluate("valid", aggregation=name) for name in ("vs", "nrno"))
        plain = [model.evaluate("valid", aggregation=name).mrr for name in ("max", "noisy-or")]
    assert (versus.validation_mrr, searched.validation_mrr) == pytest.approx((by_vs.mrr, by_nrno.mrr))
    assert by_vs.mrr >= max(plain) - 1e-9
    assert by_nrno.mrr >= by_vs.mrr - 1e-9
    if not shrink:
        for one, other in zip(by_nrno.relations, by_vs.relations, strict=True):
            assert all(one.directions[side].mrr >= other.directions[side].mrr - 1e-9 for side in ("head", "tail"))


def test_shrinking_overrules_a_small_relation_and_not_a_large_one():
    tasks = np.array([[2000], [1000], [4]])
    scores = tasks * np.array([[0.3, 0.5, 0.3], [0.3, 0.3, 0.4], [0.3, 0.3, 0.9]])
    assert PaperChoice(10).trials(scores, tasks.sum()).tolist() == [1, 2, 2]
    assert ShrunkChoice(10).trials(scores, tasks.sum()).tolist() == [1, 2, 1]


@pytest.mark.parametrize("method", ["grid", "random"])
def test_shrink_changes_the_choice_and_not_the_trials(build, method):
    model, chosen = build(), []
    for shrink in (False, True):
        model.fit(method, steps=4, trials=200, top_k=1, shrink=shrink)
        chosen.append([row.thresholds for row in model.thresholds()])
    assert chosen[0] != chosen[1]
    assert {value for row in chosen[1] for value in row} <= {0, 0.25, 0.5, 0.75, 1}


@pytest.mark.parametrize("method", ["vs", "learned"])
def test_shrink_is_refused_where_there_are_no_thresholds(build, method):
    with pytest.raises(hornbeam.InvalidArgumentError, match="shrink is for the threshold searches"):
        build().fit(method, shrink=True)


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_depends_on_its_seed_and_not_on_threads_or_test_triples(build, world, method):
    strangers = [("aaa", "a new relation", "e1"), ("e0", "p", "aaa")]
    every_pair = [(head, "p", tail) for head in world.entities for tail in world.entities]
    first, second = build("first"), build("second", test=strangers + every_pair)
    one, other = first.fit(method, seed=3, trials=300, threads=1), second.fit(method, seed=3, trials=300, threads=2)
    assert one.validation_mrr == other.validation_mrr
    assert first.thresholds() == second.thresholds()[: len(first.thresholds())]
    assert any(0 < value < 1 for row in first.thresholds() for value in row.thresholds)


def test_the_default_aggregation_follows_validation(build, world):
    model = build()
    assert model.info().default_aggregation == "max"
    with pytest.raises(hornbeam.PreconditionError, match="fit it with the method grid or random"):
        model.predict(world.queries, aggregation="nrno")
    assert model.fit("random").default_aggregation == "max"  # a handful of triples shows no gain beyond chance

    # The most confident rule is wrong, and two weaker ones agree on the right answer.
    train = [(f"q{n}", relation, f"{end}{n}") for n in range(60) for relation, end in ("aw", "br", "cr")]
    valid = [(f"q{n}", "goal", f"r{n}") for n in range(60)]
    rules = [
        Rule(Atom("goal", X, Y), [Atom(body, X, Y)], confidence=c)
        for body, c in zip("abc", (0.6, 0.5, 0.5), strict=True)
    ]
    model = build("clear", train=train, valid=valid, test=None, rules=rules)
    assert model.fit("random").default_aggregation == "nrno"
    assert model.fit("vs").default_aggregation == "vs"  # the simpler one keeps a tie
    assert model.predict([("q1", "goal", None)])[0].aggregation == "vs"


def test_max_wins_where_nothing_is_better_and_where_nothing_is_known(build, world):
    model = build(rules=world.rules[:1], valid=[triple for triple in world.valid if triple[1] == "p"])
    assert model.fit("grid").default_aggregation == "max"
    assert {row.thresholds for row in model.thresholds()} == {Thresholds(0, 0, 0, 0, 0, 0)}
    assert [row.validation_mrr is None for row in model.thresholds()][:4] == [False, False, True, True]


def test_a_fit_without_validation_triples_is_an_error(build):
    with pytest.raises(hornbeam.PreconditionError, match="no validation triples"):
        build(valid=None).fit("vs")


def test_a_cancelled_fit_changes_nothing_and_resumes_where_it_stopped(build, tmp_path, monkeypatch):
    class Impatient(Quiet):
        def stage(self, name, total=None):
            self.name = name

        def advance(self, steps=1):
            if self.name == "Searching thresholds":
                self.cancel()

    searched, search_unit = [], fitting.search_unit
    monkeypatch.setattr(fitting, "search_unit", lambda *arguments: searched.append(1) or search_unit(*arguments))
    whole, model = build("whole"), build()
    whole.fit("grid")
    units, version = len(searched), model.version
    with pytest.raises(hornbeam.CancelledError):
        model.fit("grid", threads=1, monitor=Impatient())
    assert hornbeam.Model.open(tmp_path / "model").version == version
    next((tmp_path / "model").glob("checkpoints/*/anchored-*")).write_bytes(b"PK cut short")
    model.fit("grid", monitor=Quiet())
    assert len(searched) == 2 * units > 2
    assert model.thresholds() == whole.thresholds()
    assert not (tmp_path / "model" / "checkpoints").exists()


def test_setting_thresholds_changes_only_those_given(build):
    model = build()
    model.fit("grid")
    before, mine = model.thresholds(), RelationThresholds("p", "head", Thresholds(0.1, 0.2, 0.3, 0.4, 0.5, 0.6))
    model.set_thresholds([mine])
    assert model.thresholds() == [before[0], mine, *before[2:]]
    whole = model.clusters("p", "head")
    paged = model.clusters("p", "head", offset=1, limit=2, rules_per_cluster=1)
    assert paged.sizes == whole.sizes
    assert paged.clusters == [replace(cluster, rules=cluster.rules[:1]) for cluster in whole.clusters[1:3]]
    for bad in (Thresholds(0, 0, 0, 0, 0, 1.5), Thresholds(0, 0, 0, 0, 0, float("nan"))):
        with pytest.raises(hornbeam.InvalidArgumentError, match="from 0 to 1"):
            model.set_thresholds([replace(mine, thresholds=bad)])
