"""Finding each entity's *twins*: the few other entities whose triples, weighed and added, come closest to its own.

The weights are those of a ridge regression of each entity on all others, which one matrix inverse gives at once
(Steck, *Embarrassingly shallow autoencoders for sparse data*, 2019). Unlike a similarity, they count near-copies once.
Like a rule's confidence they stay as they are when the graph changes, and apply to the triples that it has then.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from hornbeam.arrays import Array, concatenated_ranges, frozen, offsets_of, run_starts
from hornbeam.graph.adjacency import Adjacency
from hornbeam.monitor import Monitor
from hornbeam.store.snapshot import Snapshot

WEIGHT_SCALE = 2**14
OF_TWIN, OF_OWNER = 0, 1
"""The columns of the weights: the twin's in the regression of its owner, and the owner's in that of the twin."""
_MOST_TWINS, _TWINS_PER_TRIPLE = 128, 8
_LEAST_DEGREE, _MOST_ENTITIES = 5, 2**16
_BLOCK, _INVERTED_WHOLE = 3072, 256  # an inverse costs the cube of a block's size
# An entity counts by its degree to the first power, and an edge by the number that share it to the second.
_DEGREE_POWER, _SHARED_POWER, _UNSEEN_DEGREE = -0.35, -0.1, 5
_KEY_SCALE = 2**18
_RIDGE = 1.2  # times the mean of the diagonal


class Twins(NamedTuple):
    twin_offsets: Array  # by entity; one past its end has none
    twin_entities: Array  # the weightiest first
    twin_weights: Array  # times `WEIGHT_SCALE`; a negative one corrects for what the others overstate

    @classmethod
    def of(cls, owners: Array, entities: Array, weights: Array) -> Twins:
        order = np.argsort(owners, kind="stable")
        offsets = offsets_of(np.bincount(owners.astype(np.int64)))
        return cls(frozen(offsets), frozen(entities[order], np.uint32), frozen(weights[order], np.int16))

    def lists(self, owners: Array) -> tuple[Array, Array, Array]:
        """The rows of these entities, as `of` takes them."""
        starts, stops = (self.twin_offsets[(owners + past).clip(max=len(self.twin_offsets) - 1)] for past in (0, 1))
        rows = concatenated_ranges(starts, stops - starts)
        return owners.repeat(stops - starts), self.twin_entities[rows].astype(np.int64), self.twin_weights[rows]

    def carried(self, new_ids: Array) -> Twins:
        """A twin that the new graph lacks keeps its place with no weight, since bounds count places."""
        owners, entities, weights = self.lists(np.flatnonzero(new_ids >= 0))
        return Twins.of(new_ids[owners], new_ids[entities].clip(min=0), weights * (new_ids[entities, None] >= 0))


NO_TWINS = Twins.of(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 2)))


def _sharers(graph: Adjacency, entity_count: int) -> csr_array:
    """A row for each group, which holds the entities that share the edge to its entity."""
    edges = graph.neighbours[: graph.group_offsets[-1]].astype(np.int64)
    shape = len(graph.group_entity), entity_count
    return csr_array((np.ones(len(edges), np.bool_), edges, graph.group_offsets.astype(np.int64)), shape)


def _sharers_among(graph: Adjacency, entity_count: int, block: Array) -> csr_array:
    """The columns of `_sharers` for the entities of a block."""
    columns = np.full(entity_count, -1, np.int32)
    columns[block] = np.arange(len(block))
    edges = np.flatnonzero((columns >= 0)[graph.neighbours[: graph.group_offsets[-1]]])
    arrays = np.ones(len(edges)), columns[graph.neighbours[edges]], np.searchsorted(edges, graph.group_offsets)
    return csr_array(arrays, (len(graph.group_entity), len(block)))


def blocks_of(graph: Adjacency, entity_count: int) -> list[Array]:
    """Entities are regressed on those of their block, which are of their kind and of about their degree.

    Two are of one kind if a chain of shared edges joins them. Small kinds share a block.
    """
    sharers = _sharers(graph, entity_count)
    firsts = sharers.indices[sharers.indptr[:-1]].repeat(np.diff(sharers.indptr))
    chains = coo_array((sharers.data, (firsts, sharers.indices)), (entity_count, entity_count))
    kinds, degrees = connected_components(chains, directed=False)[1], np.bincount(sharers.indices)
    chosen = np.argsort(-degrees, kind="stable")[: min(np.count_nonzero(degrees >= _LEAST_DEGREE), _MOST_ENTITIES)]
    chosen = chosen[np.argsort(kinds[chosen], kind="stable")]
    blocks, small = [], chosen[:0]
    for kind in np.split(chosen, run_starts(kinds[chosen])[1:]):
        if len(kind) > _INVERTED_WHOLE:
            blocks += np.array_split(kind, -(-len(kind) // _BLOCK))
        elif len(kind) > 1 and len(small := np.r_[small, kind]) > _INVERTED_WHOLE:
            blocks, small = [*blocks, small], chosen[:0]
    return sorted([*blocks, small] if len(small) else blocks, key=len, reverse=True)


def _invert(matrix: Array, monitor: Monitor) -> None:
    """In place, by Schur complements. Of a positive definite matrix, this takes half the work of `linalg.inv`."""
    if len(matrix) <= _INVERTED_WHOLE:
        matrix[:] = np.linalg.inv(matrix)
        return
    monitor.check()
    first, second = slice(len(matrix) // 2), slice(len(matrix) // 2, None)
    _invert(matrix[first, first], monitor)
    solved = matrix[first, first] @ matrix[first, second]
    matrix[second, second] -= matrix[second, first] @ solved
    _invert(matrix[second, second], monitor)
    matrix[first, second] = -solved @ matrix[second, second]
    matrix[first, first] -= matrix[first, second] @ solved.T
    matrix[second, first] = matrix[first, second].T


def find_twins(snapshot: Snapshot, block: Array, monitor: Monitor) -> dict[str, Array]:
    """The arguments of `Twins.of`. Weights are rounded far above the error of BLAS, which depends on its threads."""
    graph = snapshot.engine.graph
    sizes, edges = np.diff(graph.group_offsets), _sharers_among(graph, snapshot.engine.entity_count, block)
    degrees = np.bincount(edges.indices, minlength=len(block))
    scales = (degrees + _UNSEEN_DEGREE) ** _DEGREE_POWER
    edges.data = (sizes**_SHARED_POWER * (sizes > 1)).repeat(np.diff(edges.indptr)) * scales[edges.indices]
    matrix = (edges.T.tocsr() @ edges).toarray()
    matrix[np.diag_indices(len(block))] += _RIDGE * matrix.diagonal().mean() or 1
    _invert(matrix, monitor)
    diagonal = matrix.diagonal().copy()
    np.fill_diagonal(matrix, 0)
    # The keys are whole and distinct, so that ties fall one way.
    keys = np.rint(abs(matrix) * (-_KEY_SCALE / diagonal[:, None])).astype(np.int64) * len(block) + np.arange(
        len(block)
    )
    keys.partition((most := min(_MOST_TWINS, len(block))) - 1, axis=1)
    owners, twins = np.arange(len(block)).repeat(most), np.sort(keys[:, :most], axis=1).ravel() % len(block)
    ratios = scales[twins] / scales[owners]
    weights = -matrix[owners, twins] * [ratios / diagonal[owners], 1 / ratios / diagonal[twins]]
    weights = np.rint(weights.T * WEIGHT_SCALE).clip(1 - 2**15, 2**15 - 1).astype(np.int16)
    kept = weights.any(axis=1) & (np.arange(most) < _TWINS_PER_TRIPLE * degrees[:, None]).ravel()
    return {"owners": block[owners[kept]], "entities": block[twins[kept]], "weights": weights[kept]}
