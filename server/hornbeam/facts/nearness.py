"""How near two entities are by other ways than the triples between them: where short walks from both meet."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL, Links, link_range
from hornbeam.jit import kernel, signed, step, unsigned
from hornbeam.monitor import Monitor

_STEPS, _MOST_EDGES, _HUB = 4, 700, 150  # from each end; a walk does not go on from a hub, unless it starts there
LONGEST = 2 * _STEPS
SHORTEST, WIDTH = LONGEST - 1, LONGEST + 2
"""By length from 2 on, the chance of meeting; the shortest length, negated; and how many entities each walk reached."""


class _Walks(NamedTuple):
    """By end, and then by entity; the first two are zero between triples."""

    steps: Array  # one more than the steps to it
    chance: Array
    reached: Array


def _new_walks(entity_count: int, _rule_count: int) -> _Walks:
    shape = 2, entity_count
    return _Walks(np.zeros(shape, np.uint8), np.zeros(shape, np.float32), np.zeros(shape, np.uint32))


@step
def _walk(links: Links, start: int, other: int, steps: Array, chance: Array, reached: Array) -> int:
    """Breadth first, never through `other`. Return how many entities are reached."""
    reached[0], steps[start], chance[start], size, budget, place = start, 1, 1, 1, _MOST_EDGES, 0
    while place < size and budget > 0 and steps[reached[place]] <= _STEPS:
        entity, place = reached[place], place + 1
        first, last = link_range(links, entity)
        if entity != other and last - first <= (_HUB if place > 1 else 4 * _MOST_EDGES):
            budget, onward, share = budget - (last - first), steps[entity] + 1, chance[entity] / max(last - first, 1)
            for link in range(unsigned(first), unsigned(last)):
                neighbour = links.entity[link]
                if steps[neighbour] == 0 and (place > 1 or neighbour != other):
                    reached[size], steps[neighbour], size = neighbour, onward, size + 1
                chance[neighbour] += share * (steps[neighbour] == onward)
    return signed(size)


@kernel
def _measure(links: Links, triples: Array, walks: _Walks, values: Array) -> None:
    """Fill `values[triple]`, which is zero."""
    steps, chance, reached = walks
    for row in range(len(triples)):
        head, tail, own, shortest = triples[row, HEAD], triples[row, TAIL], values[row], LONGEST + 1
        sizes = (
            _walk(links, head, tail, steps[0], chance[0], reached[0]),
            _walk(links, tail, head, steps[1], chance[1], reached[1]),
        )
        for entity in reached[0, : sizes[0]]:
            length = signed(steps[0, entity]) + signed(steps[1, entity]) - 2
            if steps[1, entity] and length >= 2:
                own[length - 2] += chance[0, entity] * chance[1, entity]
                shortest = min(shortest, length)
        own[SHORTEST], own[SHORTEST + 1], own[SHORTEST + 2] = -shortest, min(sizes), max(sizes)
        for end in range(2):
            for entity in reached[end, : sizes[end]]:
                steps[end, entity], chance[end, entity] = 0, 0


def nearness_of(engine: Engine, triples: Array, monitor: Monitor) -> Array:
    values = np.zeros((len(triples), WIDTH), np.float32)
    with engine.workspace(monitor) as workspace:
        for view, rows in engine.views(triples[:, RELATION]):
            _measure(view.links, frozen(triples[rows], np.int64), workspace.buffers(_new_walks), some := values[rows])
            values[rows] = some
    return values
