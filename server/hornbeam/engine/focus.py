"""Grounding for a few candidates alone, once an aggregation has only their ties left to break.

A path's last step is then taken backwards from each of them, and a path that none can end is not walked at all.
Runs may hold other entities too, but need not.
"""

from __future__ import annotations

from hornbeam.engine.frontier import pull_one
from hornbeam.engine.index import ANY, EACH, Index, has_rules_in, only_proposes
from hornbeam.engine.scratch import (
    BAND_END,
    BAND_START,
    FIRED_END,
    FOCUS_COUNT,
    FOCUS_RELATIONS,
    OUT_OF_FOCUS,
    Firings,
    Walk,
    add_run,
)
from hornbeam.engine.shortcuts import Shortcuts, signature_of
from hornbeam.engine.stride import FIRST, LAST, Stride
from hornbeam.graph.adjacency import Adjacency, domain_range, has_edge, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

_EDGES_PER_SOURCE = 24  # going forwards from one entity costs about as much as reading so many edges backwards
_EDGES_PER_LOOKUP = 32  # to find one candidate's edges costs about as much as following so many forwards


@inline
def clear_focus(firings: Firings) -> None:
    firings.state[FOCUS_COUNT] = firings.state[FOCUS_RELATIONS] = firings.state[OUT_OF_FOCUS] = 0


@inline
def add_to_focus(graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, entity: int) -> None:
    """`walk.focus` must have a free row."""
    state = firings.state
    state[OUT_OF_FOCUS] = (state[OUT_OF_FOCUS] if state[FOCUS_COUNT] else -1) & ~(1 << (entity & 63))
    state[FOCUS_RELATIONS] |= signature_of(graph, shortcuts, entity)
    walk.focus[state[FOCUS_COUNT], 0] = entity
    state[FOCUS_COUNT] += 1


@inline
def may_be_in_focus(firings: Firings, entity: int) -> bool:
    """Without a focus, every entity may."""
    return not (firings.state[OUT_OF_FOCUS] >> (entity & 63)) & 1


@inline
def has_focus_with(firings: Firings, relation: int) -> bool:
    """False only if no candidate in focus has the directed relation."""
    return bool((firings.state[FOCUS_RELATIONS] >> (relation & 63)) & 1)


@inline
def _may_end_at_focus(index: Index, firings: Firings, node: int) -> bool:
    return has_focus_with(firings, index.node_relation[unsigned(node)] ^ 1)


@inline
def may_reach_focus(index: Index, firings: Firings, node: int) -> bool:
    """False only if no rule of the band at the node, or below it, can propose a candidate in focus."""
    if firings.state[FOCUS_RELATIONS] == -1:
        return True
    first, last = index.node_entries[unsigned(node)], index.node_entries[unsigned(node + 1)]
    if first < last and (index.entry_key[unsigned(last - 1)] != EACH or _may_end_at_focus(index, firings, node)):
        return True
    for child in range(index.node_children[unsigned(node)], index.node_children[unsigned(node + 1)]):
        if has_rules_in(index, child, firings.state[BAND_START], firings.state[BAND_END]) and (
            _may_end_at_focus(index, firings, child) or not only_proposes(index, child)
        ):
            return True
    return False


@inline
def _edges_from(graph: Adjacency, firings: Firings, first: int, last: int, relation: int) -> int:
    edges = 0
    for position in range(unsigned(first), unsigned(last)):
        start, end = neighbour_range(graph, firings.entities[position], relation)
        edges += end - start
    return edges


@step
def fire_for_focus(
    graph: Adjacency, walk: Walk, firings: Firings, rule: int, relation: int, key: int, banned: int
) -> bool:
    """As `one_atom.fire_one_atom`, for the candidates in focus. Return False if that would be quicker."""
    first, last = domain_range(graph, relation) if key == ANY else neighbour_range(graph, key, relation ^ 1)
    count, end = firings.state[FOCUS_COUNT], firings.state[FIRED_END]
    if last - first <= _EDGES_PER_LOOKUP * count:
        return False
    for place in range(count):
        entity = firings.entities[unsigned(end)] = walk.focus[place, 0]
        if key == ANY:
            (start, stop), holds = neighbour_range(graph, entity, relation), False
            for edge in range(start, min(stop, start + 3)):  # of three neighbours, one is neither of the two
                holds |= banned < 0 or signed(graph.neighbours[edge]) not in (banned, entity)
        else:
            holds = has_edge(graph, entity, relation, key) and (banned < 0 or entity != key)
        end += holds and entity != banned
    add_run(firings, rule, firings.state[FIRED_END], end)
    return True


@inline
def pull_focus(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, start: int) -> int:
    """As `frontier.expand`, for the candidates in focus. Return -1 if that would be quicker."""
    focus, count, edges = walk.focus, firings.state[FOCUS_COUNT], 0
    first, last = walk.levels[stride.depth - 1, FIRST], walk.levels[stride.depth - 1, LAST]
    if last - first <= count and _edges_from(graph, firings, first, last, stride.relation) <= _EDGES_PER_LOOKUP * count:
        return -1
    for place in range(count):
        focus[place, 1], focus[place, 2] = neighbour_range(graph, focus[place, 0], stride.relation ^ 1)
        edges += focus[place, 2] - focus[place, 1]
    if edges > _EDGES_PER_SOURCE * (last - first):
        return -1
    for place in range(count):
        if not (stride.distinct and focus[place, 0] == firings.entities[0]):
            start = pull_one(graph, walk, firings, stride, focus[place, 0], focus[place, 1], focus[place, 2], start)
    return start
