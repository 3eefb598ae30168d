"""The training triples as flat arrays, and the look-ups that kernels make in them.

Every relation `r` is numbered twice: `2 * r` leads from head to tail, `2 * r + 1` back. So `d ^ 1` is the
inverse of the directed relation `d`, and `(?, r, t)` is the query `(t, 2 * r + 1)`.

A kernel that answers queries must find an entity's lists through `neighbour_range` and `link_range`, since a query's
extra facts move some of them. It may index `neighbours`, `Links.entity` and `Links.relation` within those ranges.
So do a model's recent triples. `Graph.adjacency` and `Snapshot.engine` have no patches, and may be read directly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of, sorted_columns
from hornbeam.jit import inline, popcount, signed, unsigned

HEAD, RELATION, TAIL = 0, 1, 2
"""The columns of an array of triples."""

SPARE_ENTITIES = 256
"""Ids past the last entity that bitmaps cover, for the new entities of a query's extra facts."""

# A relation gets a bitmap only if one entity in this many has it, so memory follows the number of triples.
_BITMAP_SPARSITY = 512

PATCH_KEY, PATCH_START, PATCH_END = 0, 1, 2
"""The columns of patches, which are sorted by key. A patch is a whole list, and replaces any that the graph has."""
_NO_PATCHES = frozen(np.zeros((0, 3), np.int64))
OVERLAY_FIELDS = "patches", "patched"
"""They are never stored."""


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
    patches: Array = _NO_PATCHES  # keyed by `pair_key(directed relation, entity)`
    patched: int = 0  # bit `entity % 64` is set for each entity with a patch


class Links(NamedTuple):
    """All edges of each entity, sorted by neighbour and then by directed relation."""

    offsets: Array
    entity: Array
    relation: Array
    patches: Array = _NO_PATCHES  # keyed by entity
    patched: int = 0


def directed_edges(triples: Array) -> tuple[Array, Array, Array]:
    """Each triple both ways, as (source, directed relation, target)."""
    heads, relations, tails = triples.astype(np.int64).T
    return np.r_[heads, tails], np.r_[2 * relations, 2 * relations + 1], np.r_[tails, heads]


def build_adjacency(triples: Array, entity_count: int, relation_count: int) -> tuple[Adjacency, Links]:
    """Index distinct triples."""
    heads, relations, tails = triples.astype(np.int32, copy=False).view(np.uint32).T
    source, target, relation = sorted_columns(
        np.r_[heads, tails], np.r_[tails, heads], np.r_[2 * relations, 2 * relations + 1]
    )
    offsets = np.searchsorted(source, np.arange(entity_count + 1, dtype=np.uint32))
    links = Links(frozen(offsets, np.uint32), frozen(target), frozen(relation))

    relation, source, target = sorted_columns(relation, source, target)
    is_first = np.ones(len(source), np.bool_)
    is_first[1:] = (source[1:] != source[:-1]) | (relation[1:] != relation[:-1])
    group_entity, domain_sizes = source[is_first], np.bincount(relation[is_first], minlength=2 * relation_count)
    has_loops = np.bincount(relation[source == target], minlength=2 * relation_count) > 0
    del source, relation
    adjacency = Adjacency(
        frozen(offsets_of(domain_sizes), np.uint32),
        frozen(group_entity),
        frozen(np.flatnonzero(np.r_[is_first, True]), np.uint32),
        frozen(target),
        *bitmaps_of(group_entity, domain_sizes, entity_count),
        frozen(has_loops),
    )
    return adjacency, links


def bitmaps_of(group_entity: Array, sizes: Array, entity_count: int) -> tuple[Array, Array, Array]:
    """The three bitmap fields of `Adjacency`. `sizes` is each directed relation's number of groups."""
    words = (entity_count + SPARE_ENTITIES + 63) // 64
    dense = sizes * _BITMAP_SPARSITY > entity_count
    start = np.where(dense, (np.cumsum(dense) - 1) * words, -1)
    entities = group_entity[dense.repeat(sizes)]
    bitmap = np.zeros(int(dense.sum()) * words, np.uint64)
    places = start[dense].repeat(sizes[dense]) + (entities >> 6)
    np.add.at(bitmap, places, np.uint64(1) << (entities & 63).astype(np.uint64))  # the bits differ, and this is fast
    counts = np.bitwise_count(bitmap).reshape(-1, words)
    return frozen(start, np.int64), frozen(bitmap), frozen((counts.cumsum(axis=1, dtype=np.uint32) - counts).ravel())


@inline
def lower_bound(values: Array, start: int, end: int, wanted: int) -> int:
    """The first position in the sorted `values[start:end]` that holds at least `wanted`, or `end`."""
    position, size = signed(start), signed(end) - signed(start)
    if size <= 0:
        return position
    while size > 1:  # without a branch on the values, which would mispredict
        half = size >> 1
        is_below = (signed(values[unsigned(position + half - 1)]) - signed(wanted)) >> 63
        position, size = position + (half & is_below), size - half
    return position + signed(signed(values[unsigned(position)]) < signed(wanted))


@inline
def position_of(values: Array, start: int, end: int, wanted: int) -> int:
    """Where the sorted `values[start:end]` holds `wanted`, or -1."""
    position = lower_bound(values, start, end, wanted)
    return position if position < signed(end) and signed(values[position]) == signed(wanted) else -1


@inline
def find_group(graph: Adjacency, entity: int, relation: int) -> int:
    """The group of an entity under a directed relation, or -1. It knows nothing of patches."""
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
def pair_key(major: int, minor: int) -> int:
    return signed(major) << 32 | signed(minor)


@inline
def first_patch(patches: Array, key: int) -> int:
    """The first whose key is at least this one."""
    low, high = 0, len(patches)
    while low < high:
        middle = (low + high) >> 1
        if patches[middle, PATCH_KEY] < key:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _patch_of(patches: Array, patched: int, entity: int, key: int) -> int:
    if not (patched >> (signed(entity) & 63)) & 1:
        return -1
    patch = first_patch(patches, key)
    return patch if patch < len(patches) and patches[patch, PATCH_KEY] == key else -1


@inline
def patch_range(graph: Adjacency, relation: int) -> tuple[int, int]:
    """The patches of a directed relation."""
    if not graph.patched:
        return 0, 0
    return first_patch(graph.patches, pair_key(relation, 0)), first_patch(graph.patches, pair_key(relation + 1, 0))


@inline
def patch_entity(graph: Adjacency, patch: int) -> int:
    return signed(graph.patches[patch, PATCH_KEY]) & 0xFFFFFFFF


@inline
def domain_range(graph: Adjacency, relation: int) -> tuple[int, int]:
    """The positions to pass to `domain_entity`. Empty if no entity has the relation."""
    first, last = patch_range(graph, relation)
    return signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1]) + last - first


@inline
def domain_entity(graph: Adjacency, relation: int, position: int) -> int:
    """Each entity that has the relation stands at one position. The other positions give -1."""
    beyond = signed(position) - signed(graph.relation_groups[relation + 1])
    if beyond < 0:
        return signed(graph.group_entity[position])
    entity = patch_entity(graph, first_patch(graph.patches, pair_key(relation, 0)) + beyond)
    return entity if find_group(graph, entity, relation) < 0 else -1


@inline
def neighbour_range(graph: Adjacency, entity: int, relation: int) -> tuple[int, int]:
    """Start and end in `graph.neighbours`; empty if the entity lacks the relation."""
    patch = _patch_of(graph.patches, graph.patched, entity, pair_key(relation, entity))
    if patch >= 0:
        return graph.patches[patch, PATCH_START], graph.patches[patch, PATCH_END]
    group = find_group(graph, entity, relation)
    if group < 0:
        return 0, 0
    return signed(graph.group_offsets[group]), signed(graph.group_offsets[group + 1])


@inline
def has_edge(graph: Adjacency, source: int, relation: int, target: int) -> bool:
    start, end = neighbour_range(graph, source, relation)
    return position_of(graph.neighbours, start, end, target) >= 0


@inline
def link_range(links: Links, entity: int) -> tuple[int, int]:
    """Start and end in `links.entity` and `links.relation`."""
    patch = _patch_of(links.patches, links.patched, entity, signed(entity))
    if patch >= 0:
        return links.patches[patch, PATCH_START], links.patches[patch, PATCH_END]
    if signed(entity) + 1 >= len(links.offsets):
        return 0, 0
    return signed(links.offsets[unsigned(entity)]), signed(links.offsets[unsigned(entity) + unsigned(1)])


@inline
def link_position(links: Links, first: int, last: int, neighbour: int, relation: int) -> tuple[int, bool]:
    """Where a link is or would be among some links of one entity, and whether it is there."""
    first = lower_bound(links.entity, first, last, neighbour)
    last = lower_bound(links.entity, first, last, neighbour + 1)
    position = lower_bound(links.relation, first, last, relation)
    return position, position < last and links.relation[position] == relation


def links_from(links: Links, entity: int) -> tuple[Array, Array]:
    """The neighbour and the directed relation of each of an entity's edges."""
    patches = links.patches[links.patches[:, PATCH_KEY] == entity]
    edges = slice(
        *(patches[0, PATCH_START:] if len(patches) else links.offsets.take([entity, entity + 1], mode="clip"))
    )
    return links.entity[edges], links.relation[edges]


def relations_between(links: Links, entity: int, other: int) -> list[int]:
    """The directed relations that lead from one entity to another."""
    neighbours, directed = links_from(links, entity)
    relations: list[int] = directed[neighbours == other].tolist()
    return relations
