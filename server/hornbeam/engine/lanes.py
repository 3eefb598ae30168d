"""The last step of many three-step paths at once.

On a dense graph most of the work is in those steps, and they use few relations. So up to 64 frontiers of depth 2 each
get a *lane*, which is one bit in a word per entity, and one pass over a relation's edges serves all of them.
"""

from __future__ import annotations

from hornbeam.engine.frontier import is_quick_to_pull
from hornbeam.engine.index import Index, has_rules_in, only_proposes
from hornbeam.engine.lane_steps import (
    AT_FIRST,
    AT_SECOND,
    BY_TWO_WAYS,
    CHILD,
    CHILDREN_END,
    FIRST_END,
    FIRST_START,
    SECOND_STEP,
    SIZE,
    carry_lanes,
)
from hornbeam.engine.scratch import (
    BAND_END,
    BAND_START,
    FIRED_END,
    LANES,
    LANES_USED,
    MEMBER_COUNT,
    Firings,
    Lanes,
    Walk,
    add_run,
    may_continue,
)
from hornbeam.engine.shortcuts import Shortcuts
from hornbeam.engine.slices import has_slices
from hornbeam.engine.stride import FIRST, LAST, STEP, TWICE
from hornbeam.engine.vectors import bits_at, write_chosen
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, signed, unsigned

_NO_RELATION = 1 << 32


@inline
def suits_lanes(graph: Adjacency, index: Index, shortcuts: Shortcuts, node: int, size: int) -> bool:
    """Does this node of depth 3 only propose its frontier, with no quicker way from the `size` entities before it?"""
    relation = signed(index.node_relation[node])
    rows_do_better = shortcuts.first_block[relation] >= 0 and not has_slices(shortcuts.slices, relation)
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
    row = lanes.table[lane]
    row[FIRST_START], row[FIRST_END], row[SECOND_STEP] = levels[1, FIRST], levels[1, LAST], levels[2, STEP]
    row[CHILD], row[CHILDREN_END], row[SIZE] = child, last_child, size
    for position in range(unsigned(levels[2, FIRST]), unsigned(levels[2, LAST])):
        entity = firings.entities[position]
        lanes.members[unsigned(count)] = entity
        count += words[AT_SECOND, entity] == 0
        words[AT_SECOND, entity] |= unsigned(1) << unsigned(lane)
        words[BY_TWO_WAYS, entity] |= unsigned(walk.marks[entity] & TWICE) << unsigned(lane)
    firings.state[LANES_USED], firings.state[MEMBER_COUNT] = lane + 1, count
    return True


@inline
def _flip_first_frontiers(firings: Firings, lanes: Lanes) -> None:
    """Set or clear the words of depth 1. Lanes with the same first step are adjacent."""
    table, used, mask = lanes.table, firings.state[LANES_USED], unsigned(0)
    lanes.words[AT_FIRST, firings.entities[0]] ^= ~mask  # the query's entity is doubted in every lane
    for lane in range(used):
        mask |= unsigned(1) << unsigned(lane)
        if lane + 1 == used or table[lane + 1, FIRST_START] != table[lane, FIRST_START]:
            for position in range(unsigned(table[lane, FIRST_START]), unsigned(table[lane, FIRST_END])):
                lanes.words[AT_FIRST, firings.entities[position]] ^= mask
            mask = unsigned(0)


@inline
def _fire_lane(index: Index, firings: Firings, lanes: Lanes, lane: int, count: int) -> None:
    start = end = firings.state[FIRED_END]
    for first in range(0, count, 64):
        end = write_chosen(lanes.reached, first, bits_at(lanes.reached_words, first, lane), firings.entities, end)
    node = lanes.table[lane, CHILD]
    for row in range(index.node_entries[node], index.node_entries[node + 1]):
        if firings.state[BAND_START] <= index.entry_rule[row] < firings.state[BAND_END]:
            add_run(firings, signed(index.entry_rule[row]), start, end)


@inline
def fire_lanes(
    graph: Adjacency, index: Index, shortcuts: Shortcuts, firings: Firings, lanes: Lanes, distinct: bool
) -> None:
    """Fire the children that were left to the lanes, and free them all. A node's children are sorted by relation."""
    table, used = lanes.table, firings.state[LANES_USED]
    _flip_first_frontiers(firings, lanes)
    while may_continue(firings, 0):
        relation, mask, members = signed(_NO_RELATION), unsigned(0), signed(0)
        for lane in range(used):
            if table[lane, CHILD] < table[lane, CHILDREN_END] and index.node_relation[table[lane, CHILD]] <= relation:
                if index.node_relation[table[lane, CHILD]] < relation:
                    relation, mask, members = signed(index.node_relation[table[lane, CHILD]]), unsigned(0), signed(0)
                mask, members = mask | unsigned(1) << unsigned(lane), members + table[lane, SIZE]
        if not mask:
            break
        count = carry_lanes(graph, shortcuts.slices, firings, lanes, relation, mask, members, distinct)
        for lane in range(LANES):
            if (mask >> unsigned(lane)) & unsigned(1) and may_continue(firings, count):
                _fire_lane(index, firings, lanes, lane, count)
                child, last_child, size = table[lane, CHILD] + 1, table[lane, CHILDREN_END], table[lane, SIZE]
                table[lane, CHILD] = _next_child(graph, index, shortcuts, firings, child, last_child, size)
    _flip_first_frontiers(firings, lanes)
    for position in range(firings.state[MEMBER_COUNT]):
        lanes.words[AT_SECOND, lanes.members[position]] = lanes.words[BY_TWO_WAYS, lanes.members[position]] = 0
    firings.state[LANES_USED] = firings.state[MEMBER_COUNT] = 0
