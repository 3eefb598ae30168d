"""All that clustering needs of the similarities: for each pair of types, a forest with the same components
as the full similarity graph at every threshold. Each has fewer edges than there are rules."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.jit import inline, kernel, signed, unsigned
from hornbeam.rules.table import RuleType

PAIRS = 6
PAIR_OF_TYPES = frozen([[0, 1, 2], [1, 4, 3], [2, 3, 5]], np.uint8)
"""Which threshold applies, in the order C/C, C/AC1, C/AC2, AC1/AC2, AC1/AC1, AC2/AC2."""


def threshold_types(types: Array) -> Array:
    """Zero rules count as AC2."""
    return frozen(np.minimum(types, RuleType.AC2), np.uint8)


class Edges(NamedTuple):
    """Rules are numbered within their relation."""

    one: Array
    other: Array
    pair: Array
    similarity: Array  # float32; compare it with a float32 threshold, so that equal ratios stay equal

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Edges:
        return cls(*(frozen(arrays[name]) for name in cls._fields))

    @classmethod
    def joined(cls, parts: Iterable[Edges]) -> Edges:
        """The forests of parts of a similarity graph have, together, the components of the whole."""
        return cls(*(frozen(np.concatenate(column)) for column in zip(*parts, strict=True)))


class Forests(NamedTuple):
    """By pair of types and rule: the rule joins its parent's cluster at any threshold below `height`."""

    types: Array
    parent: Array
    height: Array  # 0 for a root


def new_forests(types: Array) -> Forests:
    shape = PAIRS, len(types)
    return Forests(threshold_types(types), np.zeros(shape, np.uint32), np.zeros(shape, np.float32))


def edges_of(forests: Forests) -> Edges:
    pair, rule = np.nonzero(forests.height)
    columns = rule.astype(np.uint32), forests.parent[pair, rule], pair.astype(np.uint8), forests.height[pair, rule]
    return Edges(*map(frozen, columns))


@inline
def _climb(forests: Forests, pair: int, rule: int, similarity: float) -> int:
    """The rule that stands for this one's cluster among links at least this strong."""
    parent, height = forests.parent, forests.height
    node = unsigned(rule)
    while height[pair, node] >= similarity:
        above = parent[pair, node]
        if height[pair, above] >= height[pair, node]:
            parent[pair, node] = parent[pair, above]
        else:
            node = unsigned(above)
    return signed(node)


@inline
def link(forests: Forests, one: int, other: int, jaccard: float) -> None:
    """Add a positive similarity, in any order: the triplet merge of Smirnov and Morozov's merge trees."""
    pair = PAIR_OF_TYPES[forests.types[one], forests.types[other]]
    similarity, low, high = np.float32(jaccard), signed(one), signed(other)
    while similarity > 0:
        low, high = _climb(forests, pair, low, similarity), _climb(forests, pair, high, similarity)  # type: ignore[arg-type]
        if low == high:
            return
        if _priority(low) > _priority(high):
            low, high = high, low
        # The link that this one displaces is weaker, and is added again further up.
        displaced, weaker = signed(forests.parent[pair, low]), forests.height[pair, low]
        forests.parent[pair, low], forests.height[pair, low] = high, similarity
        low, similarity = displaced, weaker


@inline
def _priority(rule: int) -> int:
    """A scrambled order keeps the trees shallow."""
    return (rule * 0x9E3779B1) & 0xFFFFFFFF


@inline
def unite(parent: Array, one: int, other: int) -> None:
    """Rem's union with splicing. No parent is above its child, so a set's root is its first member."""
    low, high = unsigned(one), unsigned(other)
    while parent[low] != parent[high]:
        if parent[low] > parent[high]:
            low, high = high, low
        above = unsigned(parent[high])
        parent[high] = parent[low]
        high = above


@kernel
def label_components(edges: Edges, thresholds: Array, labels: Array) -> None:
    """Label each rule with the first rule of its cluster."""
    for node in range(len(labels)):
        labels[node] = node
    for edge in range(len(edges.pair)):
        if edges.similarity[edge] > thresholds[edges.pair[edge]]:
            unite(labels, edges.one[edge], edges.other[edge])
    for node in range(len(labels)):
        labels[node] = labels[labels[node]]


def clusters_of(edges: Edges, rule_count: int, thresholds: Array) -> Array:
    labels = np.empty(rule_count, np.uint32)
    label_components(edges, frozen(thresholds, np.float32), labels)
    return labels
