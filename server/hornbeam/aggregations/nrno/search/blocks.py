"""The clusterings of a block of 64 trials at once.

Rules that all the block's trials link become one *node*. A cluster is named by its first node, and that name
changes little from trial to trial, so a node's 64 clusters are a few pairs (name, the trials that give it).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.search.trial_vectors import TRIALS_AT_ONCE, equal_trials
from hornbeam.aggregations.nrno.similarity.forest import PAIRS, Edges, unite
from hornbeam.arrays import Array
from hornbeam.jit import inline, kernel, signed, trailing_zeros, unsigned


class Block(NamedTuple):
    node_of: Array  # by rule
    labels: Array  # by trial and node: its cluster
    column: Array  # room for one node's labels
    spans: Array  # by node: start and end of its memberships; 0 and 0 until they are needed
    cluster: Array  # by membership, like `trials`
    trials: Array
    used: Array  # one number: how many memberships there are


class Clusterer:
    """Makes the blocks of one relation. Each block reuses the memory of the last."""

    def __init__(self, edges: Edges, rule_count: int) -> None:
        order = np.lexsort((-edges.similarity, edges.pair))
        self._edges = Edges(*(column[order] for column in edges))
        self._open_edges = Edges(*map(np.empty_like, self._edges))
        self._node_of = np.empty(rule_count, np.uint32)
        self._labels, self._cluster = np.empty((2, TRIALS_AT_ONCE * rule_count), np.uint32)
        self._trials = np.empty(TRIALS_AT_ONCE * rule_count, np.uint64)

    def block(self, thresholds: Array) -> Block:
        """`thresholds` is float32, with `TRIALS_AT_ONCE` rows."""
        pair_edges = np.zeros(PAIRS + 1, np.int64)
        low, high = thresholds.min(axis=0), thresholds.max(axis=0)
        nodes = _contract(self._edges, low, high, self._node_of, self._open_edges, pair_edges)
        labels = self._labels[: TRIALS_AT_ONCE * nodes].reshape(TRIALS_AT_ONCE, nodes)
        _label(self._open_edges, pair_edges.cumsum(), thresholds, labels)
        spans, used = np.zeros((nodes, 2), np.uint32), np.zeros(1, np.int64)
        return Block(
            self._node_of, labels, np.empty(TRIALS_AT_ONCE, np.uint32), spans, self._cluster, self._trials, used
        )


@kernel
def _contract(edges: Edges, low: Array, high: Array, node_of: Array, kept: Edges, pair_edges: Array) -> int:
    """Number the nodes, and keep the links that only some trials make. Return how many nodes there are."""
    for rule in range(len(node_of)):
        node_of[rule] = rule
    for edge in range(len(edges.pair)):
        if edges.similarity[edge] > high[edges.pair[edge]]:
            unite(node_of, edges.one[edge], edges.other[edge])
    nodes = count = 0
    for rule in range(len(node_of)):
        is_first = node_of[rule] == rule
        node_of[rule] = nodes if is_first else node_of[node_of[rule]]
        nodes += is_first
    for edge in range(len(edges.pair)):
        one, other, pair = node_of[edges.one[edge]], node_of[edges.other[edge]], edges.pair[edge]
        if edges.similarity[edge] > low[pair] and one != other:
            kept.one[count], kept.other[count], kept.similarity[count] = one, other, edges.similarity[edge]
            pair_edges[pair + 1] += 1
            count += 1
    return nodes


@kernel
def _label(edges: Edges, pair_edges: Array, thresholds: Array, labels: Array) -> None:
    """Fill `labels[trial, node]` with the first node of its cluster. Each pair's edges fall with similarity."""
    for trial in range(TRIALS_AT_ONCE):
        parent = labels[trial]
        for node in range(unsigned(len(parent))):
            parent[node] = node
        for pair in range(PAIRS):
            threshold = thresholds[trial, pair]
            for edge in range(unsigned(pair_edges[pair]), unsigned(pair_edges[pair + 1])):
                if edges.similarity[edge] <= threshold:
                    break
                unite(parent, edges.one[edge], edges.other[edge])
        for node in range(unsigned(len(parent))):
            parent[node] = parent[parent[node]]


@inline
def list_memberships(block: Block, node: int) -> None:
    """Group a node's 64 labels into pairs of a cluster and the trials that put it there."""
    first = end = block.used[0]
    for trial in range(TRIALS_AT_ONCE):
        block.column[trial] = block.labels[trial, node]
    left = ~unsigned(0)
    while left:
        cluster = block.column[trailing_zeros(left)]
        trials = equal_trials(block.column, cluster)
        block.cluster[end], block.trials[end] = cluster, trials
        left, end = left & ~trials, end + 1
    block.spans[node, 0], block.spans[node, 1], block.used[0] = first, signed(end), end
