"""The last step of many three-step paths at once.

On a dense graph most of the work is in those steps, and they use few relations. So up to 64 frontiers of depth 2 each
get a *lane*, which is one bit in a word per entity, and one pass over a relation's edges serves all of them.
"""

from __future__ import annotations

from hornbeam.engine.frontier import FIRST, LAST, LIST_OVERHEAD, STEP, TWICE
from hornbeam.engine.index import Index, has_rules_in, only_proposes
from hornbeam.engine.scratch import (
    BAND_END,
    BAND_START,
    FIRED_END,
    LANES,
    LANES_USED,
    MEMBER_COUNT,
    WORK_LEFT,
    Firings,
    Lanes,
    Walk,
    add_run,
    may_continue,
)
from hornbeam.engine.shortcuts import Shortcuts
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range, patch_range
from hornbeam.jit import inline, signed, step, trailing_zeros, unsigned

# The rows of `Lanes.words`: the lanes that have an entity at depth 1, at depth 2, there by two ways, and at depth 3.
_AT_FIRST, _AT_SECOND, _TWICE, _AT_THIRD = 0, 1, 2, 3
# The columns of `Lanes.table`: the frontier of depth 1, the step from it, and the children that are left.
_FIRST, _LAST, _STEP, _CHILD, _LAST_CHILD = 0, 1, 2, 3, 4
_NO_RELATION = 1 << 32


@inline
def suits_lanes(index: Index, shortcuts: Shortcuts, node: int) -> bool:
    """Does this node of depth 3 only propose its frontier, along a relation that has no rows to do better with?"""
    return bool(shortcuts.first_block[index.node_relation[node]] < 0 and only_proposes(index, node))


@inline
def _next_child(index: Index, shortcuts: Shortcuts, firings: Firings, node: int, last: int) -> int:
    start, end = firings.state[BAND_START], firings.state[BAND_END]
    while node < last and not (has_rules_in(index, node, start, end) and suits_lanes(index, shortcuts, node)):
        node += 1
    return node


@inline
def take_lane(index: Index, shortcuts: Shortcuts, walk: Walk, firings: Firings, lanes: Lanes, node: int) -> bool:
    """Give the marked frontier of a node of depth 2 a free lane, if it has children that suit one."""
    last_child = signed(index.node_children[node + 1])
    child = _next_child(index, shortcuts, firings, signed(index.node_children[node]), last_child)
    if child == last_child:
        return False
    lane, count, levels, words = firings.state[LANES_USED], firings.state[MEMBER_COUNT], walk.levels, lanes.words
    row = lanes.table[lane]
    row[_FIRST], row[_LAST], row[_STEP] = levels[1, FIRST], levels[1, LAST], levels[2, STEP]
    row[_CHILD], row[_LAST_CHILD] = child, last_child
    for position in range(unsigned(levels[2, FIRST]), unsigned(levels[2, LAST])):
        entity = firings.entities[position]
        lanes.members[unsigned(count)] = entity
        count += words[_AT_SECOND, entity] == 0
        words[_AT_SECOND, entity] |= unsigned(1) << unsigned(lane)
        words[_TWICE, entity] |= unsigned(walk.marks[entity] & TWICE) << unsigned(lane)
    firings.state[LANES_USED], firings.state[MEMBER_COUNT] = lane + 1, count
    return True


@inline
def _flip_first_frontiers(firings: Firings, lanes: Lanes) -> None:
    """Lanes with the same first step are adjacent."""
    table, used, mask = lanes.table, firings.state[LANES_USED], unsigned(0)
    for lane in range(used):
        mask |= unsigned(1) << unsigned(lane)
        if lane + 1 == used or table[lane + 1, _FIRST] != table[lane, _FIRST]:
            for position in range(unsigned(table[lane, _FIRST]), unsigned(table[lane, _LAST])):
                lanes.words[_AT_FIRST, firings.entities[position]] ^= mask
            mask = unsigned(0)


@inline
def _spread(graph: Adjacency, firings: Firings, lanes: Lanes, relation: int, mask: int, distinct: bool) -> int:
    """Carry the lanes of the mask along a relation. Return how many entities that reaches."""
    second, third = lanes.words[_AT_SECOND], lanes.words[_AT_THIRD]
    first_group, last_group = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
    first_patch, last_patch = patch_range(graph, relation)
    by_group = last_group - first_group < 2 * firings.state[MEMBER_COUNT] and first_patch == last_patch
    sources = graph.group_entity[first_group:last_group]
    count, work = signed(0), len(sources) if by_group else firings.state[MEMBER_COUNT]
    for place in range(unsigned(work)):
        source = sources[place] if by_group else lanes.members[place]
        word = second[source] & mask
        if not word:
            continue
        if by_group:
            group = unsigned(first_group) + place
            first, last = signed(graph.group_offsets[group]), signed(graph.group_offsets[group + unsigned(1)])
        else:
            first, last = neighbour_range(graph, source, relation)
        work += last - first + LIST_OVERHEAD
        skipped = signed(source) if distinct else -1
        for edge in range(unsigned(first), unsigned(last)):
            entity = graph.neighbours[edge]
            if signed(entity) != skipped:
                old = third[entity]
                lanes.reached[unsigned(count)], third[entity] = entity, old | word
                count += old == 0
    firings.state[WORK_LEFT] -= work
    return count


@inline
def _without_simple_path(graph: Adjacency, lanes: Lanes, entity: int, relation: int, doubted: int) -> int:
    """The doubted lanes have the entity at depths 1 and 3. Return those in which every path to it starts with it."""
    first, last = neighbour_range(graph, entity, relation ^ 1)
    for edge in range(unsigned(first), unsigned(last)):
        if graph.neighbours[edge] != entity:
            doubted &= ~lanes.words[_TWICE, graph.neighbours[edge]]
            if not doubted:
                return doubted  # type: ignore[no-any-return]
    # Each entity in between now has one way into it, which is from this entity if there is such an edge.
    for edge in range(unsigned(first), unsigned(last)):
        between = graph.neighbours[edge]
        left = doubted & lanes.words[_AT_SECOND, between] if between != entity else unsigned(0)
        while left:
            lane = trailing_zeros(left)
            if not has_edge(graph, entity, lanes.table[lane, _STEP], between):
                doubted ^= unsigned(1) << unsigned(lane)
            left &= left - unsigned(1)
    return doubted


@inline
def _gather_words(graph: Adjacency, firings: Firings, lanes: Lanes, relation: int, count: int, distinct: bool) -> None:
    """Move the words of the reached entities to `lanes.reached_words`, less what object identity forbids."""
    for position in range(unsigned(count)):
        entity = lanes.reached[position]
        word, lanes.words[_AT_THIRD, entity] = lanes.words[_AT_THIRD, entity], 0
        if distinct and entity == firings.entities[0]:
            word = unsigned(0)
        elif distinct and word & lanes.words[_AT_FIRST, entity]:
            word ^= _without_simple_path(graph, lanes, entity, relation, word & lanes.words[_AT_FIRST, entity])
        lanes.reached_words[position] = word


@inline
def _fire_lane(index: Index, firings: Firings, lanes: Lanes, lane: int, count: int) -> None:
    start = end = firings.state[FIRED_END]
    for position in range(unsigned(count)):
        firings.entities[unsigned(end)] = lanes.reached[position]
        end += signed((lanes.reached_words[position] >> unsigned(lane)) & unsigned(1))
    node = lanes.table[lane, _CHILD]
    for row in range(index.node_entries[node], index.node_entries[node + 1]):
        if firings.state[BAND_START] <= index.entry_rule[row] < firings.state[BAND_END]:
            add_run(firings, signed(index.entry_rule[row]), start, end)


@step
def fire_lanes(
    graph: Adjacency, index: Index, shortcuts: Shortcuts, firings: Firings, lanes: Lanes, distinct: bool
) -> None:
    """Fire the children that were left to the lanes, and free them all. A node's children are sorted by relation."""
    table, used = lanes.table, firings.state[LANES_USED]
    _flip_first_frontiers(firings, lanes)
    while may_continue(firings, 0):
        relation, mask = signed(_NO_RELATION), unsigned(0)
        for lane in range(used):
            if table[lane, _CHILD] < table[lane, _LAST_CHILD] and index.node_relation[table[lane, _CHILD]] <= relation:
                if index.node_relation[table[lane, _CHILD]] < relation:
                    relation, mask = signed(index.node_relation[table[lane, _CHILD]]), unsigned(0)
                mask |= unsigned(1) << unsigned(lane)
        if not mask:
            break
        count = _spread(graph, firings, lanes, relation, mask, distinct)
        _gather_words(graph, firings, lanes, relation, count, distinct)
        for lane in range(LANES):
            if (mask >> unsigned(lane)) & unsigned(1) and may_continue(firings, count):
                _fire_lane(index, firings, lanes, lane, count)
                child, last_child = table[lane, _CHILD] + 1, table[lane, _LAST_CHILD]
                table[lane, _CHILD] = _next_child(index, shortcuts, firings, child, last_child)
    _flip_first_frontiers(firings, lanes)
    for position in range(firings.state[MEMBER_COUNT]):
        lanes.words[_AT_SECOND, lanes.members[position]] = lanes.words[_TWICE, lanes.members[position]] = 0
    firings.state[LANES_USED] = firings.state[MEMBER_COUNT] = 0
