"""With thousands of relations, each rule reads a part of the graph that no cache holds. So start those reads early."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.index import Index, has_rules_in
from hornbeam.engine.scratch import BAND_END, BAND_START, Firings
from hornbeam.engine.vectors import prefetch
from hornbeam.graph.adjacency import Adjacency, find_group
from hornbeam.jit import inline, signed, unsigned

MANY_CHILDREN = 64
_NODES_AHEAD, _CHILDREN_AHEAD, _LINES_OF_EDGES = 16, 4, 3
_IDS_PER_LINE, _WORDS_PER_LINE, _MOST_LINES = 16, 8, 32


@inline
def _prefetch_groups(graph: Adjacency, relation: int) -> None:
    first, end = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
    for group in range(first, min(end, first + _MOST_LINES * _IDS_PER_LINE), _IDS_PER_LINE):
        prefetch(graph.group_entity, group)


@inline
def _read_step_ahead(graph: Adjacency, relation: int, is_wide: bool) -> None:
    """Prefetch what a step along a relation reads besides its rows. From a wide frontier it scans the groups."""
    _prefetch_groups(graph, relation ^ 1)
    if is_wide:
        _prefetch_groups(graph, relation)
    # Most edges meet the entities of the highest degrees, which have the lowest ids.
    prefetch(graph.bitmap, graph.bitmap_start[relation])
    prefetch(graph.bitmap, graph.bitmap_start[relation] + _WORDS_PER_LINE)
    prefetch(graph.bitmap_rank, graph.bitmap_start[relation])


@inline
def read_children_ahead(graph: Adjacency, index: Index, firings: Firings, node: int, is_wide: bool) -> None:
    first_child = signed(index.node_children[node])
    for child in range(first_child, min(signed(index.node_children[node + 1]), first_child + _CHILDREN_AHEAD)):
        if has_rules_in(index, child, firings.state[BAND_START], firings.state[BAND_END]):
            _read_step_ahead(graph, signed(index.node_relation[child]), is_wide)


@inline
def read_ahead(graph: Adjacency, index: Index, firings: Firings, room: Array, node: int, last: int) -> int:
    """Prefetch for the band's next few children of a root. Return the first that is left.

    Each read needs the one before it, so each has its own loop, in which the waits of all those children overlap.
    """
    first_rule, end_rule, count = firings.state[BAND_START], firings.state[BAND_END], signed(0)
    entity, offsets = signed(firings.entities[0]), graph.group_offsets
    while node < last and count < _NODES_AHEAD:
        room[unsigned(count)] = index.node_relation[unsigned(node)]
        node, count = node + 1, count + has_rules_in(index, node, first_rule, end_rule)
    for place in range(unsigned(count)):
        prefetch(graph.bitmap, graph.bitmap_start[room[place]] + (entity >> 6))
        prefetch(graph.bitmap_rank, graph.bitmap_start[room[place]] + (entity >> 6))
    for place in range(unsigned(count)):
        room[place] = group = max(find_group(graph, entity, signed(room[place])), 0)
        prefetch(offsets, group)
    for place in range(unsigned(count)):
        for line in range(_LINES_OF_EDGES):
            prefetch(graph.neighbours, signed(offsets[room[place]]) + line * _IDS_PER_LINE)
    return node
