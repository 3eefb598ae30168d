"""The pieces of the fact model against naive versions, and on data whose truth is known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from hornbeam.facts.curves import KNOTS, Curves, fit_curves
from hornbeam.facts.examples import Examples, logistic
from hornbeam.facts.slots import describe, profiles_of
from hornbeam.facts.trees import DEPTH, Trees, fit_trees
from tests.worlds import random_world, seeds


@given(seeds)
@settings(max_examples=20)
def test_curves_and_trees_give_what_their_definitions_do(seed):
    rng = np.random.default_rng(seed)
    features, relations = rng.normal(0, 3, (20, 3)).astype(np.float32), rng.integers(6, size=20)
    curves = Curves(np.array([[-2, 0, 1], [0.5, 1, 0.1]]), rng.normal(size=(5, 3, KNOTS)).astype(np.float32))
    trees = Trees(rng.integers(3, size=(4, DEPTH)), rng.choice(features.ravel(), (4, DEPTH)), rng.random((4, 2**DEPTH)))
    for row, relation, by_curves, by_trees in zip(
        features, relations, curves(relations, features), trees(features), strict=True
    ):
        knots, heights = (curves.grid[0] + curves.grid[1] * np.arange(KNOTS)[:, None]).T, curves.heights
        own = heights[0] + heights[min(relation + 1, 4)]
        assert by_curves == pytest.approx(sum(map(np.interp, row, knots, own)), abs=0.01)
        leaves = (row[trees.feature] > trees.threshold) @ (2 ** np.arange(DEPTH))
        assert by_trees == pytest.approx(trees.leaves[range(4), leaves].sum())


def test_both_fits_recover_known_chances_from_a_weighted_sample():
    rng = np.random.default_rng(0)
    features, relation = rng.uniform(-2, 2, (60_000, 2)), rng.integers(2, size=60_000)
    chances = logistic(np.abs(features[:, 0]) - 3 + relation)
    outcome = rng.random(len(chances)) < chances
    sample = outcome | (rng.random(len(chances)) < 0.25)
    features = np.c_[features, relation]
    examples = Examples(relation, features, np.full(len(chances), -1.0), outcome, np.where(outcome, 1, 4.0)).take(
        sample
    )
    by_curves = fit_curves(examples._replace(features=examples.features[:, :2]), 2)
    for odds in by_curves(relation, features[:, :2]), fit_trees(examples)(features):
        assert np.abs(logistic(odds - 1) - chances).mean() < 0.025


@given(seeds)
@settings(max_examples=20)
def test_an_entity_in_a_slot_is_described_as_by_counting(seed):
    with random_world(seed).built() as model:
        engine, triples = model._snapshot.engine, model._snapshot.graph.triples
    edges = [edge for h, r, t in triples.tolist() for edge in ((h, 2 * r), (t, 2 * r + 1))]
    entities, slots = np.divmod(np.arange(engine.entity_count * 2 * engine.relation_count), 2 * engine.relation_count)
    order = np.random.default_rng(seed).permutation(len(slots))
    entities, slots = entities[order], slots[order]
    described = describe(engine, profiles_of(triples, engine.entity_count, engine.relation_count), entities, slots)

    def holders(slot):
        return {entity for entity, other in edges if other == slot}

    for entity, slot, row in zip(entities.tolist(), slots.tolist(), described.tolist(), strict=True):
        own = [other for holder, other in edges if holder == entity]
        fits = [len(holders(slot) & holders(other)) / (len(holders(other)) + 1) for other in set(own) - {slot}] or [0]
        mean, worst, best = (math.log(max(fit, 2**-12)) for fit in (np.mean(fits), min(fits), max(fits)))
        answers, inverse = own.count(slot), own.count(slot ^ 1)
        counts = [math.log1p(answers), math.log1p(inverse), math.asinh(inverse - answers), math.log1p(len(own))]
        assert row == pytest.approx([*counts, mean, worst, best, 1 if answers else mean], abs=1e-5)
