"""A copy of the adjacency arrays with a few more triples."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import SPARE_ENTITIES, Adjacency, Links, directed_edges


def _position(values: Array, start: int, end: int, wanted: int) -> tuple[int, bool]:
    position = int(start) + int(np.searchsorted(values[start:end], values.dtype.type(wanted)))
    return position, bool(position < end and values[position] == wanted)


def _position_in_list(values: Array, offsets: Array, owner: int, wanted: int) -> tuple[int, bool]:
    return _position(values, offsets[owner], offsets[owner + 1], wanted)


def _shifted(offsets: Array, grown: list[int]) -> Array:
    """The offsets of lists after each list in `grown` has gained an item."""
    edges = np.r_[0, np.sort(np.array(grown, np.int64)) + 1, len(offsets)]
    return frozen(offsets + np.arange(len(grown) + 1, dtype=np.uint32).repeat(np.diff(edges)))


def _inserted(values: Array, positions: list[int], added: list[int]) -> Array:
    parts = np.split(values, positions)
    singles = np.array(added, values.dtype).reshape(-1, 1)
    return frozen(
        np.concatenate([parts[0], *(piece for pair in zip(singles, parts[1:], strict=True) for piece in pair)])
    )


def with_facts(graph: Adjacency, links: Links, facts: Array) -> tuple[Adjacency, Links]:
    """Entity ids may reach `SPARE_ENTITIES` past the graph's own. The cost is one copy of the arrays."""
    source, relation, target = (column.tolist() for column in directed_edges(facts))
    graph = _with_groups(graph, sorted(set(zip(relation, source, strict=True))))
    added, groups, positions = [], [], []
    for edge in sorted(set(zip(relation, source, target, strict=True))):
        group, _ = _position_in_list(graph.group_entity, graph.relation_groups, edge[0], edge[1])
        position, present = _position_in_list(graph.neighbours, graph.group_offsets, group, edge[2])
        if not present:
            added.append(edge)
            groups.append(group)
            positions.append(position)
    has_loops = graph.has_loops.copy()
    has_loops[[relation for relation, source, target in added if source == target]] = True
    graph = graph._replace(
        group_offsets=_shifted(graph.group_offsets, groups),
        neighbours=_inserted(graph.neighbours, positions, [target for _, _, target in added]),
        has_loops=frozen(has_loops),
    )
    return graph, _with_links(links, sorted((source, target, relation) for relation, source, target in added))


def _with_groups(graph: Adjacency, wanted: list[tuple[int, int]]) -> Adjacency:
    """Add an empty group for each (directed relation, entity) that has none."""
    relations, entities, positions = [], [], []
    for relation, entity in wanted:
        position, present = _position_in_list(graph.group_entity, graph.relation_groups, relation, entity)
        if not present:
            relations.append(relation)
            entities.append(entity)
            positions.append(position)
    # These relations' bitmaps are now stale, so their groups are found by binary search.
    bitmap_start = graph.bitmap_start.copy()
    bitmap_start[relations] = -1
    return graph._replace(
        relation_groups=_shifted(graph.relation_groups, relations),
        group_entity=_inserted(graph.group_entity, positions, entities),
        group_offsets=_inserted(graph.group_offsets, positions, graph.group_offsets[positions].tolist()),
        bitmap_start=frozen(bitmap_start),
    )


def _with_links(links: Links, added: list[tuple[int, int, int]]) -> Links:
    offsets = np.pad(links.offsets, (0, SPARE_ENTITIES), mode="edge")
    positions = []
    for source, target, relation in added:
        first, _ = _position_in_list(links.entity, offsets, source, target)
        last, _ = _position(links.entity, first, offsets[source + 1], target + 1)
        positions.append(_position(links.relation, first, last, relation)[0])
    return Links(
        _shifted(offsets, [source for source, _, _ in added]),
        _inserted(links.entity, positions, [target for _, target, _ in added]),
        _inserted(links.relation, positions, [relation for _, _, relation in added]),
    )
