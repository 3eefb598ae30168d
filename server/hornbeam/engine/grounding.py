"""Find every rule that fires on a query, with the entities that it proposes."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.frontier import FIRST, LAST, LAST_CHILD, NEXT_CHILD, STEP, expand, keep_simple_paths, unmark
from hornbeam.engine.index import ANY, EACH, JOIN, LOOP, Index
from hornbeam.engine.join import fire_by_join
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import (
    COMPLETE,
    FIRED_END,
    OUTCOME,
    RUN_COUNT,
    WORK_LEFT,
    Firings,
    Grounder,
    add_run,
    may_continue,
)
from hornbeam.graph.adjacency import Adjacency, domain_entity, domain_range, lower_bound, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.rules.table import SELF


@inline
def _clashing_depths(marks: Array, constant: int, key: int, bit: int) -> int:
    """Under object identity no variable may bind the head's constant. Give a bit for each depth where one could.

    `bit` is that of the path's end, which is a variable only under the key `ANY`.
    """
    variable_depths = 2 * bit - 1 if key == ANY else bit - 1
    return signed(marks[unsigned(constant)]) & variable_depths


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
    """Fire the entries of a trie node whose frontier is marked and not empty."""
    firings, walk, join = grounder
    keys, marks, entities = index.entry_key, walk.marks, firings.entities
    entry, last_entry = signed(index.node_entries[node]), signed(index.node_entries[node + 1])
    start, end = walk.levels[depth, FIRST], walk.levels[depth, LAST]
    entity, bit = signed(entities[0]), 1 << depth
    # With few entries, test each one's key. With many, look up each entity of the frontier.
    first_keyed = lower_bound(keys, entry, last_entry, 0)
    stop = last_entry if last_entry - first_keyed < 16 * (end - start) else first_keyed
    position = end if stop == last_entry else start
    while may_continue(firings, stop - entry):
        firings.state[WORK_LEFT] -= stop - entry
        for row in range(unsigned(entry), unsigned(stop)):
            key, answer = signed(keys[row]), signed(index.entry_answer[row])
            if key >= LOOP and not marks[unsigned(entity if key == LOOP else key)] & bit:
                continue
            rule = signed(index.entry_rule[row])
            if key == EACH:
                add_run(firings, rule, start, end)
                continue
            clashes = _clashing_depths(marks, answer, key, bit) if distinct and answer >= 0 else 0
            is_query_entity, is_only_end = clashes & 1 == 1, clashes == bit and end - start == 1
            if is_query_entity or is_only_end:
                continue
            # Past one step, only the join can tell whether some path avoids the constant.
            if answer == JOIN or (clashes and depth > 1):
                fire_by_join(graph, program, rule, entity, head_asked, join, firings)
                if not may_continue(firings, stop - entry):
                    return
            else:
                fired_end = firings.state[FIRED_END]
                entities[unsigned(fired_end)] = entity if answer == SELF else answer
                add_run(firings, rule, fired_end, fired_end + 1)
        if position == end:
            return
        wanted = signed(entities[position])
        position += 1
        entry = stop = lower_bound(keys, first_keyed, last_entry, wanted)
        while stop < last_entry and keys[unsigned(stop)] == wanted:
            stop += 1


@inline
def _walk_trie(
    graph: Adjacency, program: Program, index: Index, grounder: Grounder, root: int, head_asked: bool
) -> None:
    """Visit the nodes depth first, so that rules share the frontiers of a common prefix."""
    firings, walk, _ = grounder
    levels, state = walk.levels, firings.state
    distinct = root & 1 == 1
    node, depth = root, 0
    while depth >= 0:
        if node >= 0:
            _fire_node(graph, program, index, grounder, node, depth, distinct, head_asked)
            levels[depth, NEXT_CHILD], levels[depth, LAST_CHILD] = (
                index.node_children[node],
                index.node_children[node + 1],
            )
        node = levels[depth, NEXT_CHILD]
        if node == levels[depth, LAST_CHILD] or not may_continue(firings, len(walk.marks)):
            if depth > 0:
                unmark(walk, firings, depth)
            node, depth = -1, depth - 1
            continue
        levels[depth, NEXT_CHILD] = node + 1
        relation, start = signed(index.node_relation[node]), state[FIRED_END]
        levels[depth + 1, STEP] = relation
        end = expand(graph, walk, firings, depth + 1, relation, start)
        if distinct and end > start:
            end = keep_simple_paths(graph, walk, firings, depth + 1, start, end)
        if end == start:
            node = -1
            continue
        depth += 1
        levels[depth, FIRST], levels[depth, LAST], state[FIRED_END] = start, end, end


@inline
def _fire_one_atom(graph: Adjacency, firings: Firings, relation: int, key: int, constant: int, distinct: bool) -> int:
    """Write the entities that have an edge to `key`, or any edge. Return where they end."""
    entities, end = firings.entities, firings.state[FIRED_END]
    banned = constant if distinct else -1
    if key != ANY:
        also_banned = key if distinct else -1
        first, last = neighbour_range(graph, key, relation ^ 1)
        for edge in range(unsigned(first), unsigned(last)):
            entity = signed(graph.neighbours[edge])
            entities[unsigned(end)] = entity
            end += (entity != banned) & (entity != also_banned)
        return signed(end)
    first, last = domain_range(graph, relation)
    is_patched = last > graph.relation_groups[relation + 1]
    for group in range(first, last):
        if is_patched:
            entity = domain_entity(graph, relation, group)
            if entity < 0:
                continue
            first_edge, last_edge = neighbour_range(graph, entity, relation)
        else:
            entity = signed(graph.group_entity[unsigned(group)])
            first_edge, last_edge = (
                signed(graph.group_offsets[unsigned(group)]),
                signed(graph.group_offsets[unsigned(group + 1)]),
            )
        lowest, highest = (
            signed(graph.neighbours[unsigned(first_edge)]),
            signed(graph.neighbours[unsigned(last_edge - 1)]),
        )
        ends_banned = ((lowest == banned) | (lowest == entity)) & ((highest == banned) | (highest == entity))
        no_witness = distinct & ends_banned & (signed(last_edge) - signed(first_edge) <= 2)
        entities[unsigned(end)] = entity
        end += (entity != banned) & (not no_witness)
    return signed(end)


@step
def ground(
    graph: Adjacency, program: Program, index: Index, grounder: Grounder, entity: int, relation: int, work_limit: int
) -> int:
    """Fill `grounder.firings` for the query (entity, directed relation, ?). Return the outcome."""
    firings, walk, join = grounder
    state, head_asked = firings.state, relation & 1 == 1
    state[WORK_LEFT], state[RUN_COUNT], state[FIRED_END], state[OUTCOME] = work_limit, 0, 1, COMPLETE
    if relation + 1 >= len(index.relation_constants):  # it came after the rules
        return COMPLETE
    firings.entities[0], walk.marks[entity] = entity, 1
    walk.levels[0, FIRST], walk.levels[0, LAST] = 0, 1
    for root in range(2 * relation, 2 * relation + 2):
        _walk_trie(graph, program, index, grounder, root, head_asked)
    walk.marks[entity] = 0

    last_row = index.relation_constants[relation + 1]
    row = lower_bound(index.constant, index.relation_constants[relation], last_row, entity)
    while row < last_row and index.constant[row] == entity and may_continue(firings, len(walk.marks)):
        rule, body_relation = signed(index.constant_rule[row]), signed(index.constant_relation[row])
        if body_relation == JOIN:
            fire_by_join(graph, program, rule, entity, head_asked, join, firings)
        else:
            start, key = state[FIRED_END], signed(index.constant_key[row])
            end = _fire_one_atom(graph, firings, body_relation, key, entity, program.object_identity[rule])
            add_run(firings, rule, start, end)
        row += 1
    return signed(state[OUTCOME])
