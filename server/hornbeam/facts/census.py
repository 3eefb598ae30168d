"""What a graph's facts say of each relation: how its slots fill, and what it goes with. Rows are directed relations.

Like a rule's confidence, these counts stay as they are until the model is fitted again. Chances leave one case out,
so that a fact cannot vouch for itself.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL, Links, position_of
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, signed

# The columns of `Census.counts`: the relation's facts; the entities that have it; the facts that share their slot with
# another; and those that link an entity to itself.
FACTS, SLOTS, IN_COMPANY, LOOPS = range(4)
MOST_TELLING = 256
BANDS = 9
_BANDS = frozen([0, 1, 2, 3, 4, 4, 5, 5, 5, *[6] * 7, *[7] * 16, 8], np.int64)  # by a slot's number of answers


class Census(NamedTuple):
    """The last row of each table is empty, and serves relations that came later."""

    counts: Array
    growth: Array  # by band of answers: the facts that joined such a slot, for each answer that such slots have
    telling: Array  # the commonest directed relations, which are the nearest that a graph has to types
    telling_column: Array  # by directed relation: its place in `telling`, or -1
    fits: Array  # [slot, i]: the share of the entities with `telling[i]` that have the slot
    shared_offsets: Array  # into the two below: the other relations that link some of the same pairs
    shared_relation: Array
    shared_pairs: Array

    def asking(self, relations: Array) -> Array:
        """The direction from which a relation's triples are measured: from the end that more entities fill."""
        forth, back = (self.counts[np.minimum(2 * relations + side, len(self.counts) - 1), SLOTS] for side in (0, 1))
        directed: Array = 2 * relations.astype(np.int64) + (back > forth)
        return directed


def _shared_pairs(links: Links, rows: int) -> Any:
    """By two directed relations. An entity's links to one neighbour are adjacent."""
    from scipy.sparse import csr_array

    starts_pair = np.r_[True, links.entity[1:] != links.entity[:-1], True]
    starts_pair[links.offsets] = True
    several = np.flatnonzero(~(starts_pair[:-1] & starts_pair[1:]))
    offsets = np.r_[np.flatnonzero(starts_pair[several]), len(several)]
    by_pair = csr_array((np.ones(len(several), np.int64), links.relation[several], offsets), (len(offsets) - 1, rows))
    return (by_pair.T @ by_pair).tocsr().sorted_indices()


def take_census(graph: Graph) -> Census:
    from scipy.sparse import csr_array

    adjacency, triples = graph.adjacency, graph.triples
    # Relations that only held-out triples have come last, and are left out.
    sizes = np.r_[np.trim_zeros(np.diff(adjacency.relation_groups).astype(np.int64), "b"), 0]
    rows, answers = len(sizes), np.diff(adjacency.group_offsets).astype(np.int32)
    filled = np.arange(rows, dtype=np.int32).repeat(sizes)
    counts = [np.bincount(filled, weights, rows) for weights in (answers, None, answers * (answers > 1))]
    loops = np.bincount(triples[triples[:, HEAD] == triples[:, TAIL], RELATION], minlength=rows // 2)
    counts.append(np.r_[loops.repeat(2), 0])

    def by_band(known: Array) -> Array:
        cells = filled * BANDS + _BANDS[np.minimum(known, len(_BANDS) - 1)]
        return np.bincount(cells, answers, rows * BANDS).reshape(rows, -1)

    joined, held = by_band(answers - 1), by_band(answers)
    held[:, 0] = sizes
    telling = np.sort(np.argsort(-sizes, kind="stable")[: min(MOST_TELLING, np.count_nonzero(sizes))])
    columns = np.full(rows, -1)
    columns[telling] = np.arange(len(telling))
    has_slot = csr_array(
        (np.ones(len(filled), np.float32), adjacency.group_entity, offsets_of(sizes)), (rows, len(graph.entities))
    )
    fits = ((has_slot @ has_slot[telling].T).toarray() - 1).clip(min=0) / (sizes[telling] + 1)
    shared = _shared_pairs(graph.links, rows)
    tables = np.transpose(counts), (joined + 0.5) / (held + 1), fits
    counted, growth, fits = (frozen(table, np.float32) for table in tables)
    ids = (frozen(each, np.int64) for each in (telling, columns, shared.indptr, shared.indices, shared.data))
    return Census(counted, growth, next(ids), next(ids), fits, *ids)


@inline
def row_of(census: Census, relation: int) -> int:
    return min(signed(relation), len(census.counts) - 1)


@inline
def growth_of(census: Census, row: int, answers: int) -> float:
    return float(census.growth[row, _BANDS[min(answers, len(_BANDS) - 1)]])


@inline
def shared_pairs(census: Census, row: int, other: int) -> int:
    """How many pairs both directed relations link."""
    found = position_of(census.shared_relation, census.shared_offsets[row], census.shared_offsets[row + 1], other)
    return signed(census.shared_pairs[found]) if found >= 0 else 0


@inline
def link_chance(census: Census, pairs: int, other: int) -> float:
    """That a pair which another relation links has this one too, given how many `pairs` have both."""
    return (max(pairs - 1, 0) + 0.1) / (float(census.counts[row_of(census, other), FACTS]) + 2)


@inline
def loop_chance(census: Census, row: int) -> float:
    return max(float(census.counts[row, LOOPS]) - 1, 0) / (float(census.counts[row, SLOTS]) + 2)
