"""A graph with a few more triples, for one query, at a cost that does not grow with the graph.

The lists that the facts lengthen are written again behind the end of a copy of the arrays, which all queries share,
and *patches* lead to them there. Each query borrows its own stretch of that room.
"""

from __future__ import annotations

import weakref

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import (
    HEAD,
    PATCH_END,
    PATCH_KEY,
    PATCH_START,
    RELATION,
    TAIL,
    Adjacency,
    Links,
    link_position,
    link_range,
    lower_bound,
    neighbour_range,
    pair_key,
)
from hornbeam.jit import inline, kernel, signed, step, unsigned

_STRETCHES = 32  # the system backs only the pages that are written
_SHORTEST_STRETCH, _LONGEST_STRETCH = 2**12, 2**22
_NO_ROOM = -1
_SOURCE, _RELATION, _TARGET = 0, 1, 2  # the rows of an array of edges


def stretch_length(graph: Adjacency) -> int:
    return min(max(len(graph.neighbours) // 4, _SHORTEST_STRETCH), _LONGEST_STRETCH)


class Overlays:
    """Makes any number of graphs that extend one graph. Any number of threads may use it at once."""

    def __init__(self, graph: Adjacency, links: Links, stretches: int = _STRETCHES, length: int = 0) -> None:
        self._graph, self._links, size = graph, links, len(graph.neighbours)
        self._length = length or stretch_length(graph)
        self._free = [size + stretch * self._length for stretch in reversed(range(stretches))]
        self._lists = np.empty((3, size + stretches * self._length), np.uint32)
        for copy, original in zip(self._lists, (graph.neighbours, links.entity, links.relation), strict=True):
            copy[:size] = original
        self._neighbours, self._link_entity, self._link_relation = map(frozen, self._lists)

    def with_facts(self, facts: Array) -> tuple[Adjacency, Links]:
        """Entity ids may reach `SPARE_ENTITIES` past the graph's own."""
        try:
            start = self._free.pop()
        except IndexError:
            return Overlays(self._graph, self._links, 1, self._length).with_facts(facts)
        graph, links, facts = self._graph, self._links, np.ascontiguousarray(facts, np.int64)
        tables, has_loops = np.empty((3, 2 * len(facts), 3), np.int64), graph.has_loops.copy()
        weakref.finalize(tables, self._free.append, start)  # once no graph refers to its patches
        groups, entities, patched = _patch(graph, links, facts, self._lists, start, self._length, tables, has_loops)
        if groups == _NO_ROOM:
            return Overlays(graph, links, 1, 4 * self._length).with_facts(facts)
        tables.setflags(write=False)
        has_loops.setflags(write=False)
        return (
            Adjacency(*graph[:3], self._neighbours, *graph[4:7], has_loops, tables[0, :groups], patched),
            Links(links.offsets, self._link_entity, self._link_relation, tables[1, :entities], patched),
        )


@step
def _sort_edges(facts: Array, by_group: np.bool_, edges: Array) -> int:
    """Write the distinct directed edges in the order of `Adjacency`, or of `Links`. Return their number."""
    count = signed(0)
    for number in range(2 * len(facts)):
        row, back = number >> 1, number & 1
        source, target = facts[row, TAIL if back else HEAD], facts[row, HEAD if back else TAIL]
        relation = 2 * facts[row, RELATION] + back
        place, is_repeat = signed(0), False
        for other in range(count):
            old = edges[other, _SOURCE], edges[other, _RELATION], edges[other, _TARGET]
            major = pair_key(relation, source) - pair_key(old[1], old[0]) if by_group else source - old[0]
            minor = pair_key(target, relation) - pair_key(old[2], old[1])
            place += major > 0 or (major == 0 and minor > 0)
            is_repeat |= major == 0 and minor == 0
        if not is_repeat:
            for other in range(count, place, -1):
                for column in range(3):
                    edges[other, column] = edges[other - 1, column]
            edges[place, _SOURCE], edges[place, _RELATION], edges[place, _TARGET] = source, relation, target
            count += 1
    return count


@inline
def copy_items(source: Array, first: int, last: int, target: Array, start: int) -> int:
    """Copy `source[first:last]` into `target` from `start` on. Return where it ends there."""
    for offset in range(unsigned(last - first)):
        target[unsigned(start) + offset] = source[unsigned(first) + offset]
    return start + last - first


@inline
def _patch_groups(graph: Adjacency, edges: Array, neighbours: Array, end: int, limit: int, patches: Array) -> int:
    count = done = last = signed(0)
    for row in range(len(edges)):
        source, relation, target = edges[row, _SOURCE], edges[row, _RELATION], edges[row, _TARGET]
        if count == 0 or patches[count - 1, PATCH_KEY] != pair_key(relation, source):
            done, last = neighbour_range(graph, source, relation)
            patches[count, PATCH_KEY], patches[count, PATCH_START] = pair_key(relation, source), end
            count += 1
        if end + last - done >= limit:
            return _NO_ROOM
        position = lower_bound(graph.neighbours, done, last, target)
        end = copy_items(graph.neighbours, done, position, neighbours, end) + 1
        neighbours[end - 1] = target
        done = position + (position < last and graph.neighbours[position] == target)
        if row + 1 == len(edges) or edges[row + 1, _SOURCE] != source or edges[row + 1, _RELATION] != relation:
            end = patches[count - 1, PATCH_END] = copy_items(graph.neighbours, done, last, neighbours, end)
    return count


@inline
def _patch_links(links: Links, edges: Array, lists: Array, end: int, limit: int, patches: Array) -> int:
    count = done = last = signed(0)
    for row in range(len(edges)):
        source, relation, target = edges[row, _SOURCE], edges[row, _RELATION], edges[row, _TARGET]
        if count == 0 or patches[count - 1, PATCH_KEY] != source:
            done, last = link_range(links, source)
            patches[count, PATCH_KEY], patches[count, PATCH_START] = source, end
            count += 1
        if end + last - done >= limit:
            return _NO_ROOM
        position, is_present = link_position(links, done, last, target, relation)
        copy_items(links.entity, done, position, lists[1], end)
        end = copy_items(links.relation, done, position, lists[2], end) + 1
        lists[1, end - 1], lists[2, end - 1] = target, relation
        done = position + is_present
        if row + 1 == len(edges) or edges[row + 1, _SOURCE] != source:
            copy_items(links.entity, done, last, lists[1], end)
            end = patches[count - 1, PATCH_END] = copy_items(links.relation, done, last, lists[2], end)
    return count


@kernel
def _patch(
    graph: Adjacency, links: Links, facts: Array, lists: Array, start: int, length: int, tables: Array, has_loops: Array
) -> tuple[int, int, int]:
    """`tables` is room for both kinds of patches and for the edges. Return how many of each there are, and the mask."""
    edges, patched = tables[2], 0
    count = _sort_edges(facts, np.bool_(True), edges)
    groups = _patch_groups(graph, edges[:count], lists[0], start, start + length, tables[0])
    count = _sort_edges(facts, np.bool_(False), edges)
    entities = _patch_links(links, edges[:count], lists, start, start + length, tables[1])
    for row in range(count):
        patched |= 1 << (edges[row, _SOURCE] & 63)
        has_loops[edges[row, _RELATION]] |= edges[row, _SOURCE] == edges[row, _TARGET]
    return _NO_ROOM if entities == _NO_ROOM else groups, entities, patched
