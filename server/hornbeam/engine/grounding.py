"""Find every rule that fires on a query, with the entities that it proposes."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.focus import (
    clear_focus,
    fire_for_focus,
    has_focus_with,
    may_be_in_focus,
    may_reach_focus,
    pull_focus,
)
from hornbeam.engine.frontier import crosses_hub, expand, onward_relations
from hornbeam.engine.index import ANY, EACH, JOIN, LOOP, Index, has_rules_in, only_proposes
from hornbeam.engine.join import fire_by_join
from hornbeam.engine.lanes import fire_lanes, suits_lanes, take_lane
from hornbeam.engine.one_atom import fire_one_atom
from hornbeam.engine.program import Program
from hornbeam.engine.read_ahead import MANY_CHILDREN, read_ahead, read_children_ahead
from hornbeam.engine.scratch import (
    BAND_END,
    BAND_START,
    COMPLETE,
    FIRED_END,
    FOCUS_COUNT,
    LANES,
    LANES_USED,
    OUTCOME,
    RUN_COUNT,
    WIDEST,
    WORK_LEFT,
    Firings,
    Grounder,
    add_run,
    may_continue,
)
from hornbeam.engine.shortcuts import Shortcuts
from hornbeam.engine.simple_paths import keep_simple_paths
from hornbeam.engine.stride import (
    FIRST,
    LAST,
    LAST_CHILD,
    MARKED,
    NEXT_CHILD,
    ONWARD,
    STEP,
    SURE,
    TWICE,
    Stride,
    bit_of,
    unmark,
)
from hornbeam.graph.adjacency import Adjacency, lower_bound, patch_range
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.rules.table import SELF

_SHORT_SCAN = 16  # entries that are quicker to pass one by one than by a search


@inline
def _clashing_depths(marks: Array, constant: int, key: int, bit: int) -> int:
    """Under object identity no variable may bind the head's constant. Give a bit for each depth where one could.

    `bit` is that of the path's end, which is a variable only under the key `ANY`.
    """
    variable_depths = (2 * bit if key == ANY else bit) - bit_of(0)
    return signed(marks[unsigned(constant)]) & variable_depths


@inline
def _next_key(keys: Array, row: int, stop: int) -> int:
    key, near = keys[unsigned(row)], min(row + _SHORT_SCAN, stop)
    if keys[unsigned(near - 1)] == key:
        return lower_bound(keys, near - 1, stop, key + 1)
    while keys[unsigned(row)] == key:
        row += 1
    return row


@inline
def _fire_node(
    graph: Adjacency,
    program: Program,
    index: Index,
    grounder: Grounder,
    node: int,
    depth: int,
    distinct: bool,
    head_asked: bool,
) -> None:
    """Fire the band's entries of a trie node whose frontier is not empty."""
    firings, walk, join, _ = grounder
    keys, marks, entities, state = index.entry_key, walk.marks, firings.entities, firings.state
    row, last_row = signed(index.node_entries[node]), signed(index.node_entries[node + 1])
    start, end = walk.levels[depth, FIRST], walk.levels[depth, LAST]
    entity, bit, first_rule, end_rule = signed(entities[0]), bit_of(depth), state[BAND_START], state[BAND_END]
    # With few entries, test each one's key. With many, look up each entity of the frontier.
    is_few = last_row - row < _SHORT_SCAN * (end - start)
    first_keyed = last_row if is_few else lower_bound(keys, row, last_row, 0)
    stop, position = first_keyed, end if first_keyed == last_row else start
    while row < stop or position < end:
        if row == stop:
            wanted = signed(entities[unsigned(position)])
            position += 1
            row = lower_bound(keys, first_keyed, last_row, wanted)
            stop = _next_key(keys, row, last_row) if row < last_row and keys[unsigned(row)] == wanted else row
            continue
        key, rule = signed(keys[unsigned(row)]), signed(index.entry_rule[unsigned(row)])
        state[WORK_LEFT] -= 1
        if rule >= end_rule or (key >= LOOP and not marks[unsigned(entity if key == LOOP else key)] & bit):
            row = stop if row >= first_keyed else _next_key(keys, row, stop)
            continue
        answer, row = signed(index.entry_answer[unsigned(row)]), row + 1
        if rule < first_rule or (key != EACH and answer >= 0 and not may_be_in_focus(firings, answer)):
            continue
        if not may_continue(firings, 1):
            return
        if key == EACH:
            add_run(firings, rule, start, end)
            continue
        clashes = _clashing_depths(marks, answer, key, bit) if distinct and answer >= 0 else 0
        is_query_entity, is_only_end = clashes & bit_of(0) != 0, clashes == bit and end - start == 1
        if is_query_entity or is_only_end:
            continue
        # Past one step, only the join can tell whether some path avoids the constant.
        if answer == JOIN or (clashes and depth > 1):
            fire_by_join(graph, program, rule, entity, head_asked, join, firings)
        else:
            fired_end = state[FIRED_END]
            entities[unsigned(fired_end)] = entity if answer == SELF else answer
            add_run(firings, rule, fired_end, fired_end + 1)


@inline
def _stride_to(graph: Adjacency, index: Index, node: int, depth: int, distinct: bool) -> Stride:
    relation, has_children = (
        signed(index.node_relation[node]),
        index.node_children[node] < index.node_children[node + 1],
    )
    twice, sure = TWICE * signed(distinct and depth == 2 and has_children), SURE * signed(distinct and depth == 3)
    first_patch, last_patch = patch_range(graph, relation)
    needs_marks = (distinct and depth > 3) or first_patch < last_patch or not only_proposes(index, node)
    return Stride(depth, relation, distinct, twice, sure, needs_marks)


@inline
def _walk_trie(
    graph: Adjacency, program: Program, index: Index, shortcuts: Shortcuts, grounder: Grounder, root: int
) -> None:
    """Visit the nodes depth first, so that rules share the frontiers of a common prefix."""
    firings, walk, _, lanes = grounder
    levels, state, children = walk.levels, firings.state, index.node_children
    distinct, head_asked, first_rule, end_rule = root & 1 == 1, root & 2 == 2, state[BAND_START], state[BAND_END]
    node, depth, has_lane, has_focus = root, signed(0), False, state[FOCUS_COUNT] > 0
    reads_ahead, unread, second_size = children[root + 1] - children[root] >= MANY_CHILDREN, signed(0), signed(0)
    while depth >= 0:
        if node >= 0:
            if index.node_entries[unsigned(node)] < index.node_entries[unsigned(node + 1)]:
                _fire_node(graph, program, index, grounder, node, depth, distinct, head_asked)
            levels[depth, NEXT_CHILD], levels[depth, LAST_CHILD] = children[node], children[node + 1]
            if children[node] < children[node + 1]:
                levels[depth, ONWARD] = onward_relations(
                    graph, shortcuts, firings, levels[depth, FIRST], levels[depth, LAST]
                )
            if depth == 2:
                second_size = levels[2, LAST] - levels[2, FIRST]
                is_large = second_size >= shortcuts.lane_frontier
                has_lane = is_large and not has_focus and take_lane(graph, index, shortcuts, walk, firings, lanes, node)
        node, last_child, onward = levels[depth, NEXT_CHILD], levels[depth, LAST_CHILD], levels[depth, ONWARD]
        while node < last_child and (
            not (onward >> (index.node_relation[unsigned(node)] & 63)) & 1
            or not has_rules_in(index, node, first_rule, end_rule)
            or (has_focus and not may_reach_focus(index, firings, node))
            or (depth == 2 and has_lane and suits_lanes(graph, index, shortcuts, node, second_size))
        ):
            node += 1
        if node == last_child or not may_continue(firings, len(walk.marks)):
            if depth > 0:
                unmark(walk, firings, depth)
            if state[LANES_USED] == LANES or (depth == 0 and state[LANES_USED] > 0):
                fire_lanes(graph, index, shortcuts, firings, lanes, distinct)
            node, depth = -1, depth - 1
            continue
        levels[depth, NEXT_CHILD] = node + 1
        if reads_ahead:
            if depth == 0 and node >= unread:
                unread = read_ahead(graph, index, firings, walk.groups, node, last_child)
            if not has_focus:
                # A first step is too short to hide any wait, so read for the one after it.
                read_children_ahead(graph, index, firings, node + (depth == 0 and node + 1 < last_child), depth > 0)
        relation, start = signed(index.node_relation[node]), state[FIRED_END]
        levels[depth + 1, STEP], levels[depth + 1, MARKED] = relation, start
        stride = _stride_to(graph, index, node, depth + 1, distinct)
        end = pull_focus(graph, walk, firings, stride, start) if has_focus and only_proposes(index, node) else -1
        is_bounded = state[WIDEST] < len(walk.marks) and not only_proposes(index, node)
        if end < 0:
            is_barred = is_bounded and crosses_hub(graph, walk, firings, stride)
            end = start if is_barred else expand(graph, shortcuts, walk, firings, stride, start)
        if distinct and depth >= 2:
            end = keep_simple_paths(graph, walk, firings, depth + 1, levels[depth + 1, MARKED], end)
        if is_bounded and end - start > state[WIDEST]:
            levels[depth + 1, LAST], end = end, start
            unmark(walk, firings, depth + 1)
        if end == start:
            node = -1
            continue
        depth += 1
        levels[depth, FIRST], levels[depth, LAST], state[FIRED_END] = start, end, end


@inline
def start_grounding(
    program: Program, firings: Firings, entity: int, relation: int, work_limit: int, widest: int
) -> None:
    """Empty the firings, for the query (entity, directed relation, ?)."""
    state, firings.entities[0] = firings.state, entity
    state[WORK_LEFT], state[RUN_COUNT], state[FIRED_END], state[OUTCOME] = work_limit, 0, 1, COMPLETE
    state[BAND_END], state[WIDEST] = program.relation_rules[relation >> 1], widest
    clear_focus(firings)


@step
def ground_band(
    graph: Adjacency,
    program: Program,
    index: Index,
    shortcuts: Shortcuts,
    grounder: Grounder,
    relation: int,
    end_rule: int,
) -> None:
    """Add the runs of the rules from the end of the last band to `end_rule`."""
    firings, walk, join, _ = grounder
    state, entity = firings.state, signed(firings.entities[0])
    first_rule = state[BAND_END]
    state[BAND_START], state[BAND_END] = first_rule, end_rule
    if first_rule == end_rule:  # the index does not know a relation that came after the rules
        return
    walk.marks[entity], walk.levels[0, FIRST], walk.levels[0, LAST] = bit_of(0), 0, 1
    for root in range(2 * relation, 2 * relation + 2):
        if has_rules_in(index, root, first_rule, end_rule):
            _walk_trie(graph, program, index, shortcuts, grounder, root)
    walk.marks[entity] = 0

    last_row = index.relation_constants[relation + 1]
    for row in range(lower_bound(index.constant, index.relation_constants[relation], last_row, entity), last_row):
        rule, body_relation = signed(index.constant_rule[row]), signed(index.constant_relation[row])
        if index.constant[row] != entity or rule >= end_rule or not may_continue(firings, len(walk.marks)):
            break
        if rule < first_rule:
            continue
        if body_relation == JOIN:
            fire_by_join(graph, program, rule, entity, relation & 1 == 1, join, firings)
        elif state[FOCUS_COUNT] == 0 or has_focus_with(firings, body_relation):
            key, banned = signed(index.constant_key[row]), entity if program.object_identity[rule] else -1
            if state[FOCUS_COUNT] == 0 or not fire_for_focus(graph, walk, firings, rule, body_relation, key, banned):
                fire_one_atom(graph, firings, rule, body_relation, key, banned)


@inline
def ground(
    graph: Adjacency,
    program: Program,
    index: Index,
    shortcuts: Shortcuts,
    grounder: Grounder,
    entity: int,
    relation: int,
    work_limit: int,
    widest: int,
) -> int:
    """Fill `grounder.firings` from all rules. Return the outcome."""
    start_grounding(program, grounder.firings, entity, relation, work_limit, widest)
    end_rule = signed(program.relation_rules[(relation >> 1) + 1])
    ground_band(graph, program, index, shortcuts, grounder, relation, end_rule)
    return signed(grounder.firings.state[OUTCOME])
