"""What the graph alone says of an entity in a slot: how many answers it has there, and whether it belongs there."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.graph.adjacency import Adjacency, Links, directed_edges, link_range, neighbour_range
from hornbeam.jit import kernel

# The columns of a description. All are logarithms.
ANSWERS, INVERSE_ANSWERS, IMBALANCE, DEGREE, MEAN_FIT, WORST_FIT, BEST_FIT, UNMET_FIT = range(8)
COLUMNS = 8

_MOST_TELLING = 256
_LEAST_FIT = 2.0**-12


class Profiles(NamedTuple):
    """Which slots go together on an entity: the nearest that a graph has to types."""

    telling: Array  # the commonest directed relations
    chances: Array  # [slot, i]: the share of the entities with `telling[i]` that have the slot; the last row is zero


def profiles_of(triples: Array, entity_count: int, relation_count: int) -> Profiles:
    from scipy.sparse import csr_array

    entity, slot, _ = directed_edges(triples)
    has_slot = csr_array((np.ones(len(slot), np.bool_), (slot, entity)), (2 * relation_count + 1, entity_count))
    has_slot = has_slot.astype(np.float32)
    sizes = np.diff(has_slot.indptr)
    telling = np.sort(np.argsort(-sizes, kind="stable")[: min(_MOST_TELLING, np.count_nonzero(sizes))])
    chances = (has_slot @ has_slot[telling].T).toarray() / (sizes[telling] + 1)
    return Profiles(frozen(telling, np.int64), frozen(chances, np.float32))


@kernel
def _describe(
    graph: Adjacency, links: Links, profiles: Profiles, entities: Array, slots: Array, held: Array, out: Array
) -> None:
    """Fill `out[row, column]`. Rows of one entity should be adjacent; `held` is room for its telling slots."""
    count = 0
    for row in range(len(entities)):
        entity, slot = entities[row], slots[row]
        if row == 0 or entity != entities[row - 1]:
            count = 0
            for column in range(len(profiles.telling)):
                first, last = neighbour_range(graph, entity, profiles.telling[column])
                held[count] = column
                count += first < last
        chances = profiles.chances[min(slot, len(profiles.chances) - 1)]
        total, worst, best, others = 0.0, 1.0, 0.0, 0
        for position in range(count):
            if profiles.telling[held[position]] != slot:
                chance = chances[held[position]]
                total, worst, best, others = total + chance, min(worst, chance), max(best, chance), others + 1
        first, last = neighbour_range(graph, entity, slot)
        start, end = neighbour_range(graph, entity, slot ^ 1)
        out[row, ANSWERS], out[row, INVERSE_ANSWERS] = math.log1p(last - first), math.log1p(end - start)
        out[row, IMBALANCE] = math.asinh(float((end - start) - (last - first))) if first < last or start < end else 0
        first_link, last_link = link_range(links, entity)
        out[row, DEGREE] = math.log1p(last_link - first_link)
        out[row, MEAN_FIT] = math.log(max(total / max(others, 1), _LEAST_FIT))
        out[row, WORST_FIT] = math.log(max(min(worst, best), _LEAST_FIT))
        out[row, BEST_FIT] = math.log(max(best, _LEAST_FIT))
        out[row, UNMET_FIT] = out[row, MEAN_FIT] if first == last else 1


def describe(engine: Engine, profiles: Profiles, entities: Array, slots: Array) -> Array:
    """A row for each entity and the directed relation beside it."""
    order, out = np.argsort(entities, kind="stable"), np.empty((len(entities), COLUMNS))
    pairs = frozen(entities[order], np.int64), frozen(slots[order], np.int64)
    _describe(engine.graph, engine.links, profiles, *pairs, np.empty(len(profiles.telling) + 1, np.int64), out)
    described = np.empty_like(out)
    described[order] = out
    return described
