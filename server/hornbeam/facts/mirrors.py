"""Triples that only say again what a known fact says: its mirror image, or the same pair under an inverse relation."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL, Adjacency, Links, has_edge, link_range, lower_bound
from hornbeam.jit import inline, kernel, signed
from hornbeam.store.snapshot import Snapshot

_TRIED = 64  # two relations mirror each other if half of so many triples of each have the other


@inline
def _mostly_has(graph: Adjacency, relation: int, other: int) -> bool:
    first, last = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
    tried, shared = min(last - first, _TRIED), 0
    for turn in range(tried):
        group = first + turn * (last - first) // tried
        middle = (signed(graph.group_offsets[group]) + signed(graph.group_offsets[group + 1])) // 2
        shared += has_edge(graph, graph.group_entity[group], other, graph.neighbours[middle])
    return 2 * shared >= tried > 0


@kernel
def _find_mirrored(graph: Adjacency, links: Links, triples: Array, found: Array) -> None:
    asked, answer = (-1, -1), False
    for row in range(len(triples)):
        relation, tail = 2 * triples[row, RELATION], triples[row, TAIL]
        first, last = link_range(links, triples[row, HEAD])
        for link in range(lower_bound(links.entity, first, last, tail), last):
            other = signed(links.relation[link])
            if links.entity[link] != tail:
                break
            if other >> 1 != relation >> 1 and asked != (relation, other):
                asked = relation, other
                answer = _mostly_has(graph, relation, other) and _mostly_has(graph, other, relation)
            found[row] |= other == relation + 1 or (other != relation and answer)


def mirrored_among(snapshot: Snapshot, triples: Array) -> Array:
    """Which of these absent triples only mirror a fact."""
    found = np.zeros(len(triples), np.bool_)
    _find_mirrored(snapshot.engine.graph, snapshot.engine.links, frozen(triples, np.int64), found)
    return found
