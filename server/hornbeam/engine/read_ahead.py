"""With thousands of relations, each rule reads a part of the graph that no cache holds. So start those reads early."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.index import Index, has_rules_in
from hornbeam.engine.scratch import BAND_END, BAND_START, Firings
from hornbeam.engine.vectors import prefetch
from hornbeam.graph.adjacency import Adjacency, find_group
from hornbeam.jit import inline, signed

MANY_CHILDREN = 64
_NODES_AHEAD, _CHILDREN_AHEAD = 16, 4
_IDS_PER_LINE, _WORDS_PER_LINE, _MOST_LINES = 16, 8, 32


@inline
def _prefetch_items(array: Array, first: int, end: int, per_line: int) -> None:
    for position in range(signed(first), min(signed(end), signed(first) + _MOST_LINES * per_line), per_line):
        prefetch(array, position)


@inline
def _read_step_ahead(graph: Adjacency, relation: int, is_wide: bool) -> None:
    """Prefetch what a step along a relation reads besides its rows. From a wide frontier it scans the groups."""
    groups = graph.relation_groups
    _prefetch_items(graph.group_entity, groups[relation ^ 1], groups[(relation ^ 1) + 1], _IDS_PER_LINE)
    if is_wide:
        _prefetch_items(graph.group_entity, groups[relation], groups[relation + 1], _IDS_PER_LINE)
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
def read_ahead(graph: Adjacency, index: Index, firings: Firings, node: int, last: int) -> int:
    """Prefetch for the band's next few children of a root. Return the first that is left."""
    first_rule, end_rule, count = firings.state[BAND_START], firings.state[BAND_END], 0
    while node < last and count < _NODES_AHEAD:
        if has_rules_in(index, node, first_rule, end_rule):
            count += 1
            group = find_group(graph, firings.entities[0], index.node_relation[node])
            _prefetch_items(
                graph.neighbours, graph.group_offsets[max(group, 0)], graph.group_offsets[group + 1], _IDS_PER_LINE
            )
        node += 1
    return node
