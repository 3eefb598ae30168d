"""The last step of many three-step paths at once.

On a dense graph most of the work is in those steps, and they use few relations. So up to 64 frontiers of depth 2 each
get a *lane*, which is one bit in a word per entity, and one pass over a relation's edges serves all of them.
"""

from __future__ import annotations

from hornbeam.engine.frontier import LIST_OVERHEAD, is_quick_to_pull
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
from hornbeam.engine.slices import WIDTH, Slices, unite_sources
from hornbeam.engine.stride import FIRST, LAST, STEP, TWICE
from hornbeam.engine.vectors import bits_at, write_chosen
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range, patch_range
from hornbeam.graph.extra_facts import copy_items
from hornbeam.jit import inline, signed, step, trailing_zeros, unsigned

# The rows of `Lanes.words`: the lanes that have an entity at depth 1, at depth 2, there by two ways, and at depth 3.
_AT_FIRST, _AT_SECOND, _TWICE, _AT_THIRD = 0, 1, 2, 3
# The columns of `Lanes.table`: the frontier of depth 1, the step from it, the children that are left,
# and the size of the frontier of depth 2.
_FIRST, _LAST, _STEP, _CHILD, _LAST_CHILD, _SIZE = range(6)
_PULL_SHARE = 10
_NO_RELATION = 1 << 32


@inline
def _has_slices(slices: Slices, relation: int) -> bool:
    return bool(slices.relation_slices[relation] < slices.relation_slices[relation + 1])


@inline
def suits_lanes(graph: Adjacency, index: Index, shortcuts: Shortcuts, node: int, size: int) -> bool:
    """Does this node of depth 3 only propose its frontier, with no quicker way from the `size` entities before it?"""
    relation = signed(index.node_relation[node])
    rows_do_better = shortcuts.first_block[relation] >= 0 and not _has_slices(shortcuts.slices, relation)
    return not rows_do_better and only_proposes(index, node) and not is_quick_to_pull(graph, shortcuts, relation, size)


@inline
def _next_child(
    graph: Adjacency, index: Index, shortcuts: Shortcuts, firings: Firings, node: int, last: int, size: int
) -> int:
    start, end = firings.state[BAND_START], firings.state[BAND_END]
    while node < last and not (
        has_rules_in(index, node, start, end) and suits_lanes(graph, index, shortcuts, node, size)
    ):
        node += 1
    return node


@inline
def take_lane(
    graph: Adjacency, index: Index, shortcuts: Shortcuts, walk: Walk, firings: Firings, lanes: Lanes, node: int
) -> bool:
    """Give the marked frontier of a node of depth 2 a free lane, if it has children that suit one."""
    last_child, size = signed(index.node_children[node + 1]), walk.levels[2, LAST] - walk.levels[2, FIRST]
    child = _next_child(graph, index, shortcuts, firings, signed(index.node_children[node]), last_child, size)
    if child == last_child:
        return False
    lane, count, levels, words = firings.state[LANES_USED], firings.state[MEMBER_COUNT], walk.levels, lanes.words
    row, second = lanes.table[lane], lanes.words[_AT_SECOND]
    row[_FIRST], row[_LAST], row[_STEP] = levels[1, FIRST], levels[1, LAST], levels[2, STEP]
    row[_CHILD], row[_LAST_CHILD], row[_SIZE] = child, last_child, size
    for position in range(unsigned(levels[2, FIRST]), unsigned(levels[2, LAST])):
        entity = firings.entities[position]
        lanes.members[unsigned(count)] = entity
        count += second[entity] == 0
        second[entity] |= unsigned(1) << unsigned(lane)
        words[_TWICE, entity] |= unsigned(walk.marks[entity] & TWICE) << unsigned(lane)
    firings.state[LANES_USED], firings.state[MEMBER_COUNT] = lane + 1, count
    return True


@inline
def _flip_first_frontiers(firings: Firings, lanes: Lanes) -> None:
    """Set or clear the words of depth 1. Lanes with the same first step are adjacent."""
    table, used, mask = lanes.table, firings.state[LANES_USED], unsigned(0)
    lanes.words[_AT_FIRST, firings.entities[0]] ^= ~mask  # the query's entity is doubted in every lane
    for lane in range(used):
        mask |= unsigned(1) << unsigned(lane)
        if lane + 1 == used or table[lane + 1, _FIRST] != table[lane, _FIRST]:
            for position in range(unsigned(table[lane, _FIRST]), unsigned(table[lane, _LAST])):
                lanes.words[_AT_FIRST, firings.entities[position]] ^= mask
            mask = unsigned(0)


@inline
def _spread(graph: Adjacency, firings: Firings, lanes: Lanes, relation: int, mask: int, distinct: bool) -> int:
    """Carry the lanes of the mask along a relation. List the entities that it reaches, and return their number."""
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
    for position in range(unsigned(count)):
        lanes.reached_words[position], third[lanes.reached[position]] = third[lanes.reached[position]], 0
    firings.state[WORK_LEFT] -= work
    return count


@inline
def _is_worth_pulling(graph: Adjacency, slices: Slices, relation: int, members: int, distinct: bool) -> bool:
    """Can the relation's slices serve, and are there enough members to justify a pass over all its edges?"""
    first_patch, last_patch = patch_range(graph, relation)
    sources = signed(graph.relation_groups[relation + 1] - graph.relation_groups[relation])
    are_whole = first_patch == last_patch and (distinct or not graph.has_loops[relation])
    return bool(_has_slices(slices, relation) and are_whole and _PULL_SHARE * members >= sources)


@inline
def _pull(graph: Adjacency, slices: Slices, firings: Firings, lanes: Lanes, relation: int) -> int:
    """As `_spread`, with all lanes, and listing every entity that the relation leads to."""
    first, last = signed(graph.relation_groups[relation ^ 1]), signed(graph.relation_groups[(relation ^ 1) + 1])
    if graph.has_loops[relation]:  # an entity with nothing but a loop is no target
        lanes.reached_words[: last - first] = 0
    unite_sources(slices, relation, lanes.words[_AT_SECOND], lanes.reached_words)
    firings.state[WORK_LEFT] -= signed(graph.group_offsets[last] - graph.group_offsets[first]) // WIDTH
    return copy_items(graph.group_entity, first, last, lanes.reached, signed(0))


@inline
def _without_simple_path(
    graph: Adjacency, lanes: Lanes, entity: int, relation: int, doubted: int, returning: int
) -> int:
    """The doubted lanes have the entity at depths 1 and 3. Return those in which every path to it starts with it.

    In the `returning` lanes the relation is the inverse of the second step, so that edge is always there.
    """
    first, last = neighbour_range(graph, entity, relation ^ 1)
    for edge in range(unsigned(first), unsigned(last)):
        if graph.neighbours[edge] != entity:
            doubted &= ~lanes.words[_TWICE, graph.neighbours[edge]]
            if not doubted:
                return doubted  # type: ignore[no-any-return]
    # Each entity in between now has one way into it, which is from this entity if there is such an edge.
    unsettled = doubted & ~returning
    for edge in range(unsigned(first), unsigned(last)):
        if not unsettled:
            break
        between = graph.neighbours[edge]
        left = unsettled & lanes.words[_AT_SECOND, between] if between != entity else unsigned(0)
        while left:
            lane = trailing_zeros(left)
            if not has_edge(graph, entity, lanes.table[lane, _STEP], between):
                unsettled ^= unsigned(1) << unsigned(lane)
            left &= left - unsigned(1)
    return unsettled | (doubted & returning)


@inline
def _keep_distinct(graph: Adjacency, firings: Firings, lanes: Lanes, relation: int, mask: int, count: int) -> None:
    """Clear the bits of `lanes.reached_words` that object identity forbids."""
    origin, returning = firings.entities[0], unsigned(0)
    for lane in range(firings.state[LANES_USED]):
        returning |= unsigned(lanes.table[lane, _STEP] == relation ^ 1) << unsigned(lane)
    words, at_first, doubts = lanes.reached_words, lanes.words[_AT_FIRST], signed(0)
    for position in range(unsigned(count)):
        lanes.doubted[unsigned(doubts)] = position
        doubts += words[position] & at_first[lanes.reached[position]] & mask != 0
    for doubt in range(unsigned(doubts)):
        position = lanes.doubted[doubt]
        entity = lanes.reached[position]
        doubted = words[position] & at_first[entity] & mask
        words[position] ^= (
            doubted if entity == origin else _without_simple_path(graph, lanes, entity, relation, doubted, returning)
        )


@inline
def _fire_lane(index: Index, firings: Firings, lanes: Lanes, lane: int, count: int) -> None:
    start = end = firings.state[FIRED_END]
    for first in range(0, count, 64):
        end = write_chosen(lanes.reached, first, bits_at(lanes.reached_words, first, lane), firings.entities, end)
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
        relation, mask, members = signed(_NO_RELATION), unsigned(0), signed(0)
        for lane in range(used):
            if table[lane, _CHILD] < table[lane, _LAST_CHILD] and index.node_relation[table[lane, _CHILD]] <= relation:
                if index.node_relation[table[lane, _CHILD]] < relation:
                    relation, mask, members = signed(index.node_relation[table[lane, _CHILD]]), unsigned(0), signed(0)
                mask, members = mask | unsigned(1) << unsigned(lane), members + table[lane, _SIZE]
        if not mask:
            break
        if _is_worth_pulling(graph, shortcuts.slices, relation, members, distinct):
            count = _pull(graph, shortcuts.slices, firings, lanes, relation)
        else:
            count = _spread(graph, firings, lanes, relation, mask, distinct)
        if distinct:
            _keep_distinct(graph, firings, lanes, relation, mask, count)
        lanes.reached_words[count : count + 63] = 0  # they are read 64 at a time
        for lane in range(LANES):
            if (mask >> unsigned(lane)) & unsigned(1) and may_continue(firings, count):
                _fire_lane(index, firings, lanes, lane, count)
                child, last_child, size = table[lane, _CHILD] + 1, table[lane, _LAST_CHILD], table[lane, _SIZE]
                table[lane, _CHILD] = _next_child(graph, index, shortcuts, firings, child, last_child, size)
    _flip_first_frontiers(firings, lanes)
    for position in range(firings.state[MEMBER_COUNT]):
        lanes.words[_AT_SECOND, lanes.members[position]] = lanes.words[_TWICE, lanes.members[position]] = 0
    firings.state[LANES_USED] = firings.state[MEMBER_COUNT] = 0
