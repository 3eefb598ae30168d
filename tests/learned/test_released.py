"""The kernels that answer from a fit of release 0.1.0 against their definitions, under arbitrary weights."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from hornbeam.aggregations.learned.calibration import identity_calibration
from hornbeam.aggregations.learned.released import measures as released
from hornbeam.aggregations.learned.released.kernel import SHORTLIST, Fitted
from hornbeam.aggregations.learned.released.scorer import ReleasedScorer
from hornbeam.aggregations.learned.released.weighted_sum import SLOPES, TERMS
from hornbeam.aggregations.learned.tiers import BASELINE, CONTEXTS, KNOWN_SCORE
from hornbeam.aggregations.scoring import Scored
from hornbeam.evidence.sources.profiles import slot_chances
from hornbeam.graph.adjacency import SPARE_ENTITIES, relations_between
from hornbeam.monitor import Monitor
from tests.learned import naive
from tests.learned.scorers import answered, opened, runs_of, star
from tests.worlds import random_world, seeds


def arbitrary_scoring(engine, seed, spread=0.05):
    weights = np.random.default_rng(seed).normal(0, spread, (CONTEXTS + 3, TERMS))
    calibration = identity_calibration(CONTEXTS)
    return ReleasedScorer(Fitted(weights.astype(np.float32), slot_chances(engine.graph), calibration))


@given(seeds)
@settings(max_examples=max(15, settings().max_examples // 10))
def test_measures_and_scores_follow_their_definitions(seed):
    with random_world(seed, entities=6, rules=20, longest=4).built() as model:
        snapshot = opened(model)
    engine, edges = snapshot.engine, naive.Edges(snapshot.graph.triples)
    scoring = arbitrary_scoring(engine, seed, spread=0.01)
    weights = scoring.fitted.weights.astype(np.float64)
    for entity, relation in product(range(engine.entity_count), range(min(4, 2 * engine.relation_count))):
        (scores, sheets), runs = answered(scoring, engine, entity, relation), runs_of(engine, entity, relation)
        known = set(edges.along(entity, relation))
        barred = known | {end for end, _ in edges.of(entity) if engine.unconnected}
        new = sorted(set().union(*(answers for *_, answers in runs)) - barred)
        rows = naive.released_measures(snapshot.table, edges, runs, entity, relation, new)
        listed = sheets.listed[0, : sheets.size[0]].tolist()
        assert set(listed) == {c for c, row in zip(new, rows, strict=True) if row[released.RELATIVE_STRENGTH] > 2**-11}
        rows = naive.released_measures(snapshot.table, edges, runs, entity, relation, listed)
        np.testing.assert_allclose(sheets.values[0, : len(listed)], rows, rtol=1e-4, atol=1e-6)

        sizes = len(known), len(edges.of(entity)), 100 * rows[:, released.TOP].max(initial=0)
        context = [1, *map(naive.curve, sizes), not known]
        mixed = context @ weights[:CONTEXTS] + weights[CONTEXTS + min(relation, 2)]
        expected = [BASELINE + mixed @ [*map(naive.curve, (row * SLOPES).ravel())] for row in rows]
        assert [scores[candidate][0] for candidate in listed] == pytest.approx(expected, abs=0.01)
        shares = np.exp(expected) / np.exp(expected).sum()
        assert [scores[candidate][1] for candidate in listed] == pytest.approx(shares, abs=0.01)


@given(seeds)
@settings(max_examples=max(15, settings().max_examples // 10))
def test_parts_add_up_exactly_and_hiding_changes_no_score(seed):
    with random_world(seed, unconnected=False).built() as model:
        engine = opened(model).engine
    scoring = arbitrary_scoring(engine, seed, spread=[0.02, 0.5][seed % 2])  # the second overflows the tier
    for entity, relation in product(range(engine.entity_count), range(2)):
        (scores, _), runs = answered(scoring, engine, entity, relation), runs_of(engine, entity, relation)
        new, _ = answered(scoring, engine, entity, relation, filtered=True)
        assert new == {candidate: both for candidate, both in scores.items() if both[0] < KNOWN_SCORE}
        chances = [chance for _, chance in scores.values()]
        assert chances == sorted(chances, reverse=True)
        for candidate in range(engine.entity_count):
            rules = np.array([rule for rule, _, answers in runs if candidate in answers], np.int64)
            score = scores.get(candidate, [0])[0]
            scored = Scored(engine, entity, relation, candidate, score, rules, 10**9)
            parts, behind, *_ = scoring.parts(scored, 100, Monitor())
            assert sum(part.contribution for part in parts) == score
            assert {rule for of_part in behind for rule in of_part} == set(rules)
            assert (candidate in scores) == (
                len(rules) > 0 or relation in relations_between(engine.links, entity, candidate)
            )


@pytest.mark.parametrize(
    ("sizes", "shortlisted"),
    [((5, SHORTLIST - 5), SHORTLIST), ((5, SHORTLIST - 4), 5), ((SHORTLIST + 1, SHORTLIST + 1), 0)],
)
def test_equal_evidence_ties_exactly_on_and_off_the_shortlist(sizes, shortlisted):
    with star(sizes, (0.9, 0.5)).built() as model:
        snapshot = opened(model)
    query = snapshot.entity_id("hub"), snapshot.directed_relation("goal", "tail")
    scores, sheets = answered(arbitrary_scoring(snapshot.engine, 0, 0.01), snapshot.engine, *query, top_k=1000)
    assert sheets.size[0] == shortlisted
    assert len(scores) == sum(sizes)
    assert len(set(scores.values())) == 2
    assert sum(score >= 1 for score, _ in scores.values()) == shortlisted
    assert all(0 < chance < 1 for _, chance in scores.values())


def test_degree_decides_among_those_that_tie_for_the_shortlist():
    world = star([2 * SHORTLIST], [0.5])
    world.train += [(f"e0-{n}", "other", "a") for n in (7, 500)]
    with world.built() as model:
        snapshot = opened(model)
    query = snapshot.entity_id("hub"), snapshot.directed_relation("goal", "tail")
    _, sheets = answered(arbitrary_scoring(snapshot.engine, 0), snapshot.engine, *query)
    assert set(sheets.listed[0, : sheets.size[0]]) == {snapshot.entity_id("e0-7"), snapshot.entity_id("e0-500")}


def test_extra_facts_count_as_evidence_and_may_bring_the_last_spare_entity():
    with star([3], [0.5]).built() as model:
        snapshot = opened(model)
    engine, last = snapshot.engine, snapshot.engine.entity_count + SPARE_ENTITIES - 1
    scoring, relation = arbitrary_scoring(engine, 0), snapshot.directed_relation("goal", "tail")
    facts = np.array([[last - 1, snapshot.relation_id("r0"), last], [last, snapshot.relation_id("goal"), 0]])
    scores, sheets = answered(scoring, engine.with_facts(facts), last - 1, relation)
    assert list(scores) == [last]
    assert sheets.values[0, 0, [released.DEGREE, released.OTHER_SLOT_DEGREE, released.LINKED]].tolist() == [2, 1, 1]
