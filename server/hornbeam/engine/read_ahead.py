"""With thousands of relations, each rule reads a part of the graph that no cache holds. So start those reads early."""

from __future__ import annotations

from hornbeam.engine.index import Index, has_rules_in
from hornbeam.engine.scratch import BAND_END, BAND_START, Firings
from hornbeam.engine.vectors import prefetch
from hornbeam.graph.adjacency import Adjacency, find_group
from hornbeam.jit import inline, signed

MANY_CHILDREN = 64
_NODES_AHEAD, _CHILDREN_AHEAD = 16, 4
_IDS_PER_LINE, _WORDS_PER_LINE, _LINES_AHEAD = 16, 8, 8


@inline
def _prefetch_entries(index: Index, node: int) -> None:
    row = signed(index.node_entries[node])
    prefetch(index.entry_key, row)
    prefetch(index.entry_rule, row)
    prefetch(index.entry_answer, row)


@inline
def read_ahead(graph: Adjacency, index: Index, firings: Firings, node: int, last: int) -> int:
    """Prefetch for the band's next few children of a root, and for their children. Return the first that is left."""
    first_rule, end_rule, count = firings.state[BAND_START], firings.state[BAND_END], 0
    while node < last and count < _NODES_AHEAD:
        if has_rules_in(index, node, first_rule, end_rule):
            count += 1
            group = find_group(graph, firings.entities[0], index.node_relation[node])
            prefetch(graph.neighbours, signed(graph.group_offsets[max(group, 0)]))
            _prefetch_entries(index, node)
            first_child = signed(index.node_children[node])
            for child in range(first_child, min(signed(index.node_children[node + 1]), first_child + _CHILDREN_AHEAD)):
                if has_rules_in(index, child, first_rule, end_rule):
                    # Most edges meet the entities of the highest degrees, which have the lowest ids.
                    relation = index.node_relation[child]
                    prefetch(graph.bitmap, graph.bitmap_start[relation])
                    prefetch(graph.bitmap, graph.bitmap_start[relation] + _WORDS_PER_LINE)
                    prefetch(graph.bitmap_rank, graph.bitmap_start[relation])
                    for line in range(_LINES_AHEAD):
                        prefetch(graph.group_entity, signed(graph.relation_groups[relation ^ 1]) + _IDS_PER_LINE * line)
        node += 1
    return node
