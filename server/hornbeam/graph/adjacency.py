"""The training triples as flat arrays, and the look-ups that kernels make in them.

Every relation `r` is numbered twice: `2 * r` leads from head to tail, `2 * r + 1` back. So `d ^ 1` is the
inverse of the directed relation `d`, and `(?, r, t)` is the query `(t, 2 * r + 1)`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of, run_starts, stable_order
from hornbeam.jit import inline, popcount, signed, unsigned

HEAD, RELATION, TAIL = 0, 1, 2
"""The columns of an array of triples."""

SPARE_ENTITIES = 256
"""Ids past the last entity that bitmaps cover, for the new entities of a query's extra facts."""

# A relation gets a bitmap only if one entity in this many has it, so memory follows the number of triples.
_BITMAP_SPARSITY = 512


class Adjacency(NamedTuple):
    """A *group* is the sorted neighbours of one entity under one directed relation."""

    relation_groups: Array  # directed relation -> its first group; groups are sorted by entity
    group_entity: Array
    group_offsets: Array  # group -> its start in `neighbours`
    neighbours: Array
    bitmap_start: Array  # directed relation -> its first word in `bitmap`, or -1
    bitmap: Array  # one bit per entity: has it a group?
    bitmap_rank: Array  # word -> how many of the relation's groups come before it
    has_loops: Array  # directed relation -> does it link any entity to itself?


class Links(NamedTuple):
    """All edges of each entity, sorted by neighbour and then by directed relation."""

    offsets: Array
    entity: Array
    relation: Array


def directed_edges(triples: Array) -> tuple[Array, Array, Array]:
    """Each triple both ways, as (source, directed relation, target)."""
    heads, relations, tails = triples.astype(np.int64).T
    return np.r_[heads, tails], np.r_[2 * relations, 2 * relations + 1], np.r_[tails, heads]


def build_adjacency(triples: Array, entity_count: int, relation_count: int) -> tuple[Adjacency, Links]:
    """Index distinct triples."""
    source, relation, target = directed_edges(triples)
    order = stable_order(relation)
    order = order[stable_order((source * entity_count + target)[order])]
    source, relation, target = source[order], relation[order], target[order]
    degrees = np.bincount(source, minlength=entity_count)
    links = Links(frozen(offsets_of(degrees), np.uint32), frozen(target, np.uint32), frozen(relation, np.uint32))

    order = stable_order(relation)
    source, relation, target = source[order], relation[order], target[order]
    starts = run_starts(relation * entity_count + source)
    group_relation, group_entity = relation[starts], source[starts]
    domain_sizes = np.bincount(group_relation, minlength=2 * relation_count)
    adjacency = Adjacency(
        frozen(offsets_of(domain_sizes), np.uint32),
        frozen(group_entity, np.uint32),
        frozen(np.r_[starts, len(source)], np.uint32),
        frozen(target, np.uint32),
        *_bitmaps(group_relation, group_entity, domain_sizes, entity_count),
        frozen(np.bincount(relation[source == target], minlength=2 * relation_count) > 0),
    )
    return adjacency, links


def _bitmaps(group_relation: Array, group_entity: Array, sizes: Array, entity_count: int) -> tuple[Array, Array, Array]:
    words = (entity_count + SPARE_ENTITIES + 63) // 64
    dense = sizes * _BITMAP_SPARSITY > entity_count
    start = np.where(dense, (np.cumsum(dense) - 1) * words, -1)
    entities = group_entity[dense[group_relation]]
    bitmap = np.zeros(int(dense.sum()) * words, np.uint64)
    places = start[group_relation[dense[group_relation]]] + (entities >> 6)
    np.bitwise_or.at(bitmap, places, np.uint64(1) << (entities & 63).astype(np.uint64))
    counts = np.bitwise_count(bitmap).reshape(-1, words).astype(np.int64)
    return frozen(start, np.int64), frozen(bitmap), frozen((counts.cumsum(axis=1) - counts).ravel(), np.uint32)


@inline
def lower_bound(values: Array, start: int, end: int, wanted: int) -> int:
    """The first position in the sorted `values[start:end]` that holds at least `wanted`, or `end`."""
    low, high = signed(start), signed(end)
    while low < high:
        middle = (low + high) >> 1
        if signed(values[unsigned(middle)]) < signed(wanted):
            low = middle + 1
        else:
            high = middle
    return low


@inline
def position_of(values: Array, start: int, end: int, wanted: int) -> int:
    """Where the sorted `values[start:end]` holds `wanted`, or -1."""
    position = lower_bound(values, start, end, wanted)
    return position if position < signed(end) and signed(values[position]) == signed(wanted) else -1


@inline
def find_group(graph: Adjacency, entity: int, relation: int) -> int:
    """The group of an entity under a directed relation, or -1."""
    first = signed(graph.relation_groups[relation])
    bitmap_start = graph.bitmap_start[relation]
    if bitmap_start < 0:
        return position_of(graph.group_entity, first, graph.relation_groups[relation + 1], entity)
    word = unsigned(bitmap_start + (signed(entity) >> 6))
    up_to_entity = graph.bitmap[word] << unsigned(63 - (signed(entity) & 63))
    if signed(up_to_entity) >= 0:
        return -1
    return first + signed(graph.bitmap_rank[word]) + popcount(up_to_entity) - 1


@inline
def neighbour_range(graph: Adjacency, entity: int, relation: int) -> tuple[int, int]:
    """Start and end in `graph.neighbours`; empty if the entity lacks the relation."""
    group = find_group(graph, entity, relation)
    if group < 0:
        return 0, 0
    return signed(graph.group_offsets[group]), signed(graph.group_offsets[group + 1])


@inline
def has_edge(graph: Adjacency, source: int, relation: int, target: int) -> bool:
    start, end = neighbour_range(graph, source, relation)
    return position_of(graph.neighbours, start, end, target) >= 0
