"""Twins against one regression for each entity, and on their way to another graph."""

import random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.evidence.sources import twins
from hornbeam.evidence.sources.twins import OF_OWNER, OF_TWIN, WEIGHT_SCALE, Twins, blocks_of, find_twins
from hornbeam.monitor import Monitor
from hornbeam.plugin import Atom, Rule
from tests.learned import naive
from tests.learned.scorers import snapshot_of
from tests.worlds import Quiet, World, X, Y, random_world, seeds

RULES = [Rule(Atom("treats", X, Y), [Atom("binds", X, Y)], confidence=0.1)]


def regressions(edges, block):
    """`[entity, other]`: the weight of the other, by their places in the block."""
    shared = sorted({edge for entity in block for edge in edges.of(entity)})
    sizes = np.array([len(edges.along(end, step ^ 1)) for end, step in shared])
    scales = np.array([(len(edges.of(entity)) + 5) ** -0.35 for entity in block])
    rows = np.array([[edge in edges.of(entity) for edge in shared] for entity in block]) * sizes**-0.1 * (sizes > 1)
    scaled, weights = rows * scales[:, None], np.zeros((len(block), len(block)))
    ridge = 1.2 * np.mean(np.sum(scaled**2, axis=1)) or 1
    for place in range(len(block)):
        others = np.arange(len(block)) != place
        penalised = scaled[others] @ scaled[others].T + ridge * np.eye(len(block) - 1)
        weights[place, others] = np.linalg.solve(penalised, scaled[others] @ rows[place]) * scales[others]
    return weights


@given(seeds)
@settings(max_examples=max(15, settings().max_examples // 10))
def test_the_weights_are_those_of_a_regression_of_each_entity_on_the_others(seed):
    snapshot = snapshot_of(random_world(seed, entities=12, rules=2))
    edges = naive.Edges(snapshot.graph.triples)
    block = np.unique(snapshot.graph.triples[:, [0, 2]])
    with patch.multiple(twins, _INVERTED_WHOLE=2, _TWINS_PER_TRIPLE=len(block)):
        found = find_twins(snapshot, block, Monitor())
    weights, expected = np.zeros((len(block), len(block), 2)), regressions(edges, block.tolist())
    weights[block.searchsorted(found["owners"]), block.searchsorted(found["entities"])] = (
        found["weights"] / WEIGHT_SCALE
    )
    assert weights[..., OF_TWIN] == pytest.approx(expected, abs=1 / WEIGHT_SCALE)
    assert weights[..., OF_OWNER] == pytest.approx(expected.T, abs=1 / WEIGHT_SCALE)


def clinic():
    """Drugs of a family treat much the same diseases."""
    rng = random.Random(0)
    treated = [(f"d{drug}", "treats", f"s{drug % 6}-{n}") for drug in range(120) for n in rng.sample(range(14), 8)]
    return [*treated, ("d0", "binds", "s0-0")]


def test_a_block_holds_one_kind_of_entity_and_is_bounded():
    snapshot = snapshot_of(World(clinic(), [], [], RULES))
    with patch.multiple(twins, _INVERTED_WHOLE=4, _BLOCK=15):
        blocks = blocks_of(snapshot.engine.graph, snapshot.engine.entity_count)
    names = [[snapshot.graph.entities.texts[entity] for entity in block] for block in blocks]
    assert sorted(map(len, names)) == [10] * 12 + [14] * 6
    assert all(len({name[:2] if name[0] == "s" else int(name[1:]) % 6 for name in block}) == 1 for block in names)


def test_carried_twins_keep_their_places_and_lose_the_weight_of_those_that_are_gone():
    owners, entities, weights = np.array([0, 0, 1, 2]), np.array([1, 2, 0, 0]), np.arange(1, 9).reshape(4, 2)
    carried = Twins.of(owners, entities, weights).carried(np.array([3, -1, 1]))
    assert [each.tolist() for each in carried.lists(np.arange(6))] == [[1, 3, 3], [3, 0, 1], [[7, 8], [0, 0], [3, 4]]]


def test_twins_are_shown_with_their_facts_and_follow_their_names_to_another_model(tmp_path):
    random.Random(0).shuffle(triples := clinic())
    model = hornbeam.build(tmp_path / "model", train=triples[100:], valid=triples[:100], rules=RULES)
    model.fit("learned", monitor=Quiet())
    query = hornbeam.Query("d7", "treats")
    best = model.explain_query(query, aggregation="learned", top_k=1, max_parts=99).candidates[0]
    [part] = [part for part in best.parts if part.name == twins.TWINS.name]
    assert part.sentence == f"The closest matches of d7 have {best.triple.tail} as an answer."
    (twin, _, answer), *shared = part.witnesses[0].facts
    assert (int(twin[1:]) % 6, answer, {head for head, _, _ in shared}) == (1, best.triple.tail, {"d7", twin})

    hub = [("hub", "other", f"new{n}") for n in range(50)]  # every entity gets another number
    other = hornbeam.build(tmp_path / "other", train=[*triples[100:], *hub], from_model=model, monitor=Quiet())
    new, old = (each.predict_columns([query], aggregation="learned") for each in (other, model))
    assert (new.entities, new.scores.tolist()) == (old.entities, old.scores.tolist())
