import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hornbeam
from hornbeam.plugin import Atom, Rule
from tests import naive
from tests.worlds import Quiet, X, Y, random_world, seeds, triple_of


def naive_rank(world, query, target, aggregation, ties, filtered):
    keys = {
        entity: naive.key_and_score([world.rules[rule].confidence for rule in rules], aggregation)[0]
        for entity, rules in world.firings[query].items()
        if not world.is_dropped(query[0], entity)
    }
    if target not in keys:
        return math.inf
    known = {*world.train, *world.valid, *world.test} if filtered else ()
    rivals = [entity for entity in keys if entity != target and triple_of(query, entity) not in known]
    tied = [entity for entity in rivals if keys[entity] == keys[target]]
    before = sum((-world.degree(entity), entity) < (-world.degree(target), target) for entity in tied)
    lost = {"top": 0, "bottom": len(tied), "average": len(tied) / 2, "ordinal": before}[ties]
    return 1 + sum(keys[entity] > keys[target] for entity in rivals) + lost


@given(
    seeds,
    st.sampled_from(["max", "max", "noisy-or", "top-h"]),
    st.sampled_from(["top", "bottom", "average", "ordinal"]),
    st.booleans(),
)
@settings(max_examples=max(150, settings().max_examples))
def test_ranks_and_metrics_against_naive(seed, aggregation, ties, filtered):
    world = random_world(seed, rules=40, longest=3)
    streamed = []
    with world.built() as model:
        result = model.evaluate(aggregation=aggregation, ties=ties, filtered=filtered, on_relation=streamed.append)
    expected = np.array(
        [
            [
                naive_rank(world, (head, relation, "tail"), tail, aggregation, ties, filtered),
                naive_rank(world, (tail, relation, "head"), head, aggregation, ties, filtered),
            ]
            for head, relation, tail in world.test
        ]
    )
    assert result.ranks.tolist() == expected.tolist()
    assert (result.tasks, result.mrr) == (expected.size, pytest.approx(np.mean(1 / expected)))
    assert result.hits == pytest.approx({k: np.mean(expected <= k) for k in (1, 3, 10)})
    assert result.directions["head"].mrr == pytest.approx(np.mean(1 / expected[:, 1]))
    assert streamed == result.relations
    assert sorted(part.relation for part in streamed) == sorted({relation for _, relation, _ in world.test})
    for part in streamed:
        own = expected[[relation == part.relation for _, relation, _ in world.test]]
        assert (part.mrr, part.directions["tail"].mrr) == pytest.approx((np.mean(1 / own), np.mean(1 / own[:, 0])))


@given(seeds, st.sampled_from(["max", "noisy-or", "top-h"]))
def test_triple_scores_are_those_of_predictions(seed, aggregation):
    world = random_world(seed, longest=3)
    with world.built() as model:
        for scored in model.score(world.test + world.train[:3], aggregation=aggregation):
            head, relation, tail = scored.triple
            queries = [(head, relation, None), (None, relation, tail)]
            tails, heads = model.predict(queries, aggregation=aggregation, include_known=True, top_k=99)
            assert scored.tail_score == {c.entity: c.score for c in tails.candidates}.get(tail, 0)
            assert scored.head_score == {c.entity: c.score for c in heads.candidates}.get(head, 0)
            assert scored.known == (scored.triple in world.train)


@pytest.fixture(scope="module")
def all_tied(tmp_path_factory):
    """Each of 200 queries has four equal candidates."""
    train = [(f"q{n}", "near", answer) for n in range(200) for answer in "abcd"] + [("a", "r", "b")]
    rules = [Rule(Atom("r", X, Y), [Atom("near", X, Y)], confidence=0.5)]
    test = [(f"q{n}", "r", "c") for n in range(200)]
    return hornbeam.build(tmp_path_factory.mktemp("tied") / "model", train=train, test=test, rules=rules)


def test_random_ties_are_uniform_seeded_and_independent_of_the_other_triples(all_tied):
    ranks = all_tied.evaluate(ties="random", seed=1).ranks[:, 0]
    values, counts = np.unique(ranks, return_counts=True)
    assert values.tolist() == [1, 2, 3, 4]
    assert counts.min() > 30
    assert ranks.tolist() != all_tied.evaluate(ties="random", seed=2).ranks[:, 0].tolist()
    assert all_tied.evaluate([("q7", "r", "c")], ties="random", seed=1).ranks[0, 0] == ranks[7]


def test_a_cutoff_makes_deeper_ranks_misses(all_tied):
    assert all_tied.evaluate(ties="bottom", cutoff=4).directions["tail"].mrr == 0.25
    assert all_tied.evaluate(ties="bottom", cutoff=3).directions["tail"].mrr == 0


def test_triples_with_unknown_names_count_as_misses(all_tied):
    monitor = Quiet()
    triples = [("q1", "r", "c"), ("stranger", "r", "c"), ("q1", "odd", "c")]
    result = all_tied.evaluate(triples, ties="top", monitor=monitor)
    assert (result.tasks, result.mrr) == (6, pytest.approx(2 / 6))
    assert {part.relation: part.mrr for part in result.relations} == {"odd": 0, "r": 0.5}
    assert "2 of 3 triples" in monitor.warnings[0]
