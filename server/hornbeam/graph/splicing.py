"""The adjacency arrays after some triples are added and removed: one pass of copying, and no sorting of the graph."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of, run_starts
from hornbeam.graph.adjacency import (
    Adjacency,
    Links,
    bitmaps_of,
    directed_edges,
    link_position,
    link_range,
    lower_bound,
)
from hornbeam.graph.extra_facts import copy_items
from hornbeam.jit import kernel, signed

_DROP = -1


def facts_of(graph: Adjacency, relation: int) -> Array:
    """The triples of one relation, in a graph without patches."""
    first, end = graph.relation_groups[2 * relation : 2 * relation + 2]
    offsets = graph.group_offsets[first : end + 1]
    heads, tails = graph.group_entity[first:end].repeat(np.diff(offsets)), graph.neighbours[offsets[0] : offsets[-1]]
    return np.column_stack([heads, np.full(len(heads), relation), tails]).astype(np.int32)


def spliced(
    graph: Adjacency, links: Links, added: Array, removed: Array, entity_count: int, relation_count: int
) -> tuple[Adjacency, Links]:
    """The arrays that `build_adjacency` would give. Triples are distinct, `added` absent, and `removed` present."""
    edges = np.column_stack(directed_edges(np.r_[added, removed]))
    signs = np.tile(np.r_[np.ones(len(added), np.int64), np.full(len(removed), -1)], 2)
    source, relation, target = edges.T
    by_group, by_link = np.lexsort((target, source, relation)), np.lexsort((relation, target, source))
    return (
        _spliced_groups(graph, edges[by_group], signs[by_group], entity_count, 2 * relation_count),
        _spliced_links(links, edges[by_link], signs[by_link], entity_count),
    )


def _spliced_groups(graph: Adjacency, edges: Array, signs: Array, entity_count: int, directed_count: int) -> Adjacency:
    source, relation, target = edges.T
    graph = graph._replace(relation_groups=_padded(graph.relation_groups, directed_count + 1))
    places = np.empty((len(edges), 3), np.int64)
    _locate_edges(graph, edges, places)
    neighbours = _splice(graph.neighbours, places[:, 2], np.where(signs > 0, target, _DROP))

    firsts = run_starts(relation * entity_count + source)
    groups, is_new, growth = (
        places[firsts, 0],
        places[firsts, 1] == 0,
        np.diff(offsets_of(signs)[np.r_[firsts, len(signs)]]),
    )
    sizes = np.diff(graph.group_offsets)
    sizes[groups[~is_new]] = growth[~is_new] + sizes[groups[~is_new]]
    edited = is_new.copy()
    edited[~is_new] = sizes[groups[~is_new]] == 0
    group_entity = _splice(graph.group_entity, groups[edited], np.where(is_new, source[firsts], _DROP)[edited])
    offsets = offsets_of(_splice(frozen(sizes), groups[edited], np.where(is_new, growth, _DROP)[edited]), np.uint32)
    domain_sizes = np.diff(graph.relation_groups).astype(np.int64)
    np.add.at(domain_sizes, relation[firsts][edited], np.where(is_new, 1, -1)[edited])
    relation_groups = offsets_of(domain_sizes, np.uint32)

    has_loops = np.pad(graph.has_loops, (0, directed_count - len(graph.has_loops)))
    for looped in np.unique(relation[source == target]).tolist():
        first, last = relation_groups[looped : looped + 2]
        sources = group_entity[first:last].repeat(np.diff(offsets[first : last + 1]))
        has_loops[looped] = (sources == neighbours[offsets[first] : offsets[last]]).any()
    bitmaps = bitmaps_of(group_entity, domain_sizes, entity_count)
    return Adjacency(frozen(relation_groups), group_entity, frozen(offsets), neighbours, *bitmaps, frozen(has_loops))


def _spliced_links(links: Links, edges: Array, signs: Array, entity_count: int) -> Links:
    source, relation, target = edges.T
    links, positions = links._replace(offsets=_padded(links.offsets, entity_count + 1)), np.empty(len(edges), np.int64)
    _locate_links(links, edges, positions)
    degrees = np.diff(links.offsets).astype(np.int64)
    np.add.at(degrees, source, signs)
    return Links(
        frozen(offsets_of(degrees), np.uint32),
        _splice(links.entity, positions, np.where(signs > 0, target, _DROP)),
        _splice(links.relation, positions, np.where(signs > 0, relation, _DROP)),
    )


def _padded(offsets: Array, length: int) -> Array:
    return offsets if len(offsets) == length else frozen(np.pad(offsets, (0, length - len(offsets)), mode="edge"))


def _splice(values: Array, positions: Array, items: Array) -> Array:
    """Put each item before the value at its position, or drop that value. Positions do not fall."""
    out = np.empty(len(values) + len(items) - 2 * np.count_nonzero(items == _DROP), np.uint32)
    _copy_with_edits(values, frozen(positions, np.int64), frozen(items, np.int64), out)
    return frozen(out)


@kernel
def _copy_with_edits(values: Array, positions: Array, items: Array, out: Array) -> None:
    done = end = signed(0)
    for edit in range(len(positions)):
        end, done = copy_items(values, done, positions[edit], out, end), positions[edit]
        if items[edit] == _DROP:
            done += 1
        else:
            out[end], end = items[edit], end + 1
    copy_items(values, done, len(values), out, end)


@kernel
def _locate_edges(graph: Adjacency, edges: Array, places: Array) -> None:
    """For each edge: where its group is or would be, whether it is there, and where the edge is or would be."""
    for row in range(len(edges)):
        source, relation, target = edges[row, 0], edges[row, 1], edges[row, 2]
        last = signed(graph.relation_groups[relation + 1])
        group = lower_bound(graph.group_entity, graph.relation_groups[relation], last, source)
        exists = group < last and graph.group_entity[group] == source
        position = lower_bound(
            graph.neighbours, graph.group_offsets[group], graph.group_offsets[group + exists], target
        )
        places[row, 0], places[row, 1], places[row, 2] = group, exists, position


@kernel
def _locate_links(links: Links, edges: Array, positions: Array) -> None:
    for row in range(len(edges)):
        first, last = link_range(links, edges[row, 0])
        positions[row] = link_position(links, first, last, edges[row, 2], edges[row, 1])[0]
