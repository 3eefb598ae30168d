"""Probabilities against the facts that then turn up; what speaks against a triple; and its reason."""

import random
from itertools import product

import numpy as np
import pytest

from hornbeam.explain.naming import Namer
from hornbeam.explain.reasons import Reasoner
from hornbeam.facts.goal import Goal
from hornbeam.facts.judging import judge_of
from hornbeam.facts.search import search
from hornbeam.graph.triples import Triples, rows_among
from hornbeam.options import QueryOptions
from hornbeam.work import LocalRunner
from tests.facts.families import facts_of, model_of
from tests.worlds import Quiet


def best(snapshot, **wanted):
    goal = Goal(options=QueryOptions(), relations=range(len(snapshot.graph.relations)), direction=None, **wanted)
    return search(snapshot, goal, LocalRunner(), Quiet())


def ids(snapshot, *triples):
    return snapshot.graph.encode(Triples.of(triples)).astype(np.int64)


def reasons(snapshot, triples):
    return Reasoner(judge_of(snapshot, Quiet()), Namer(snapshot, [])).reasons(triples)


@pytest.fixture(scope="module")
def complete(tmp_path_factory):
    """A complete graph less a tenth, and that tenth."""
    facts = facts_of(220)
    count = len(facts) // 10
    return model_of(
        tmp_path_factory.mktemp("complete") / "m", facts[count:], count, labels={"lives": "lives in"}
    ), facts[:count]


@pytest.mark.parametrize(
    ("families", "kept", "least", "gap"), [(220, 1, 0.5, 0.08), (300, 0.85, 0.2, 0.05), (900, 0.4, 0.02, 0.015)]
)
def test_the_likeliest_come_true_as_often_as_stated(tmp_path, families, kept, least, gap):
    facts = facts_of(families, kept, seed=1)
    snapshot = model_of(tmp_path / "m", facts[(count := len(facts) // 10) :], count)
    found = best(snapshot, top=None, least=least)
    came_true = rows_among(found.triples, (rows := ids(snapshot, *facts[:count]))[rows.min(axis=1) >= 0])
    assert len(came_true) > 300
    assert found.value.mean() == pytest.approx(came_true.mean(), abs=gap)


def test_all_probabilities_add_up_to_the_next_facts_at_most(tmp_path):
    snapshot = model_of(tmp_path / "m", facts_of(20)[40:], 40)
    entities = range(len(snapshot.graph.entities))
    triples = np.array(list(product(entities, range(len(snapshot.graph.relations)), entities)))
    assert 15 < judge_of(snapshot, Quiet()).probabilities(triples[~snapshot.graph.contains(triples)]).sum() <= 40


def test_noise_gets_no_bold_probability(tmp_path):
    rng = random.Random(0)
    noise = {(f"e{rng.randrange(60)}", f"r{rng.randrange(3)}", f"e{rng.randrange(60)}") for _ in range(700)}
    assert best(model_of(tmp_path / "m", sorted(noise), 70), top=1).value[0] < 0.05


def test_a_mirror_is_called_one_and_is_its_reason(complete):
    snapshot, _ = complete
    found, namer = best(snapshot, top=400), Namer(snapshot, [])
    inverse = {"spouse": "spouse", "sibling": "sibling", "parent": "child", "child": "parent"}
    assert 100 < found.is_mirror.sum() < 400
    for triple, is_mirror, why in zip(
        found.triples.tolist(), found.is_mirror, reasons(snapshot, found.triples), strict=True
    ):
        head, relation, tail = namer.triple(triple[0], 2 * triple[1], triple[2])
        mirror = tail, inverse.get(relation, relation), head
        assert is_mirror == snapshot.graph.contains(ids(snapshot, mirror))[0]
        assert (
            why.reason.facts == [mirror]
            if is_mirror
            else snapshot.graph.contains(ids(snapshot, *why.reason.facts)).all()
        )


@pytest.mark.parametrize(
    ("relation", "turned", "words"),
    [
        ("parent", "parent", "the other way round"),
        ("sibling", "parent", "go with"),
        ("lives", "", "share their head"),
    ],
)
def test_the_fact_in_the_way_is_shown_and_lowers_the_probability(complete, relation, turned, words):
    snapshot, _ = complete
    namer, triples = Namer(snapshot, []), snapshot.graph.triples
    first = triples[triples[:, 1] == snapshot.relation_id(turned or relation)][0].tolist()
    head, _, tail = fact = namer.triple(first[0], 2 * first[1], first[2])
    triple = ids(
        snapshot, (tail, relation, head) if turned else (head, relation, "town1" if tail != "town1" else "town2")
    )
    [why] = reasons(snapshot, triple)
    assert words in why.objection.sentence
    assert why.objection.facts in ([fact], [(tail, "child", head)])
    assert ("lives in" in why.objection.sentence) == (relation == "lives")
    assert judge_of(snapshot, Quiet()).probabilities(triple)[0] < 1e-4


def test_no_best_discovery_has_the_opposite_relation(tmp_path):
    """The rule for `suits` is right 300 times, and its 20 exceptions all have `fails`."""
    facts = [(f"food{n}", "has", f"trait{n % 10}") for n in range(80)]
    facts += [(f"use{n}", "needs", f"trait{n % 10}") for n in range(40)]
    pairs = [(f"food{food}", f"use{use}") for food in range(80) for use in range(food % 10, 40, 10)]
    facts += [(food, "suits" if n % 16 else "fails", use) for n, (food, use) in enumerate(pairs)]
    snapshot = model_of(tmp_path / "m", facts, 44)
    excluded = ids(snapshot, *((food, "suits" if n % 16 == 0 else "fails", use) for n, (food, use) in enumerate(pairs)))
    assert not rows_among(best(snapshot, top=20).triples, excluded).any()
