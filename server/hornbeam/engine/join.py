"""A backtracking join that solves any rule body exactly, binding the most constrained variable first."""

from __future__ import annotations

from hornbeam.engine.program import Program
from hornbeam.engine.scratch import FIRED_END, WORK_LEFT, Firings, Join, add_run, may_continue
from hornbeam.graph.adjacency import Adjacency, domain_entity, domain_range, has_edge, neighbour_range
from hornbeam.jit import inline, signed
from hornbeam.rules.table import DIFFERENT, OBJECT, PREDICATE, SELF, SUBJECT, X

UNBOUND = -1
NO_SOLUTION = -1
FRESH = -2
"""The depth to pass to `next_solution` first."""

# The columns of `Join.levels`.
_VARIABLE, _CURSOR, _END = 0, 1, 2
_DOMAIN = 3  # the directed relation whose entities the variable runs through, or -1 for a list of neighbours

_FAILED, _SOLVED, _OPENED = 0, 1, 2
_STEP_COST = 8  # work units per atom looked at: about the time of as many edges in a frontier
_LATER = 1 << 33  # above any number of values


@inline
def variable_of(term: int) -> int:
    """X is 0, Y is 1, and body variables follow."""
    return X - signed(term)


@inline
def value_of(join: Join, term: int) -> int:
    return signed(term) if term >= 0 else signed(join.binding[variable_of(term)])


@inline
def reset_join(program: Program, rule: int, join: Join) -> int:
    """Unbind the rule's variables. Return how many slots they take."""
    head, end = program.atom_offsets[rule], program.atom_offsets[rule + 1]
    slots = 2 * (end - head)
    for variable in range(slots):
        join.binding[variable], join.uses[variable] = UNBOUND, 0
    for atom in range(head, end):
        for column in (SUBJECT, OBJECT):
            if program.atoms[atom, column] < SELF:
                join.uses[variable_of(program.atoms[atom, column])] += 1
    return signed(slots)


@inline
def bind(program: Program, rule: int, join: Join, term: int, entity: int) -> bool:
    """Make a term stand for an entity, unless it stands for another or object identity forbids it."""
    if value_of(join, term) != UNBOUND:
        return value_of(join, term) == entity
    if program.object_identity[rule]:
        for atom in range(program.atom_offsets[rule], program.atom_offsets[rule + 1]):
            for column in (SUBJECT, OBJECT):
                if program.atoms[atom, column] != SELF and value_of(join, program.atoms[atom, column]) == entity:
                    return False
    join.binding[variable_of(term)] = entity
    return True


@inline
def _open_level(graph: Adjacency, program: Program, rule: int, join: Join, depth: int) -> int:
    """Check the atoms that the last binding completed, and choose the variable with the fewest values."""
    newest = X - join.levels[depth - 1, _VARIABLE] if depth > 0 else 0
    fewest = 4 * _LATER
    for atom in range(program.atom_offsets[rule] + 1, program.atom_offsets[rule + 1]):
        predicate, left = signed(program.atoms[atom, PREDICATE]), signed(program.atoms[atom, SUBJECT])
        right = left if program.atoms[atom, OBJECT] == SELF else signed(program.atoms[atom, OBJECT])
        source, target = value_of(join, left), value_of(join, right)
        if source != UNBOUND and target != UNBOUND:
            if predicate == DIFFERENT:
                if source == target:
                    return _FAILED
            elif (depth == 0 or newest in (left, right)) and not has_edge(graph, source, 2 * predicate, target):
                return _FAILED
            continue
        if predicate == DIFFERENT:
            continue
        from_domain = source == target
        if from_domain:
            backwards = join.uses[variable_of(right)] > join.uses[variable_of(left)]
            relation, term = 2 * predicate + backwards, right if backwards else left
            start, end = domain_range(graph, relation)
        else:
            backwards = source == UNBOUND
            relation, term = -1, left if backwards else right
            start, end = neighbour_range(graph, max(source, target), 2 * predicate + backwards)
        if start == end:
            return _FAILED
        # A variable that nothing else uses needs only one value, so it waits until last.
        cost = end - start + _LATER * (2 if join.uses[variable_of(term)] == 1 else from_domain)
        if cost < fewest:
            fewest = cost
            join.levels[depth, _VARIABLE], join.levels[depth, _DOMAIN] = variable_of(term), relation
            join.levels[depth, _CURSOR], join.levels[depth, _END] = start, end
    return _SOLVED if fewest == 4 * _LATER else _OPENED


@inline
def next_solution(
    graph: Adjacency, program: Program, rule: int, join: Join, firings: Firings, depth: int, answer: int
) -> int:
    """Bind every variable of the body. Return the number of levels used, or `NO_SOLUTION`.

    Pass `FRESH` first, and then that number (or less, to give up the deeper levels) for the next solution.
    The variable `answer` takes no value that `join.answered` marks.
    """
    cost = _STEP_COST * (program.atom_offsets[rule + 1] - program.atom_offsets[rule])
    descend = depth == FRESH
    depth = max(signed(depth), 0)
    while may_continue(firings, 0):
        firings.state[WORK_LEFT] -= cost if descend else _STEP_COST
        if descend:
            outcome = _open_level(graph, program, rule, join, depth)
            if outcome == _SOLVED:
                return depth
            depth += outcome == _OPENED
        if depth == 0:
            break
        level = depth - 1
        variable, cursor = join.levels[level, _VARIABLE], join.levels[level, _CURSOR]
        join.binding[variable] = UNBOUND
        descend = False
        if cursor == join.levels[level, _END]:
            depth = level
            continue
        join.levels[level, _CURSOR] = cursor + 1
        domain = join.levels[level, _DOMAIN]
        entity = domain_entity(graph, domain, cursor) if domain >= 0 else signed(graph.neighbours[cursor])
        if entity >= 0 and (variable != answer or not join.answered[entity]):
            descend = bind(program, rule, join, X - variable, entity)
    return NO_SOLUTION


@inline
def fire_by_join(
    graph: Adjacency, program: Program, rule: int, entity: int, head_asked: bool, join: Join, firings: Firings
) -> None:
    """Add the run of one rule for one query."""
    head = program.atom_offsets[rule]
    given = signed(program.atoms[head, OBJECT if head_asked else SUBJECT])
    asked = signed(program.atoms[head, SUBJECT if head_asked else OBJECT])
    asked = given if asked == SELF else asked
    reset_join(program, rule, join)
    if not may_continue(firings, len(join.answered)) or not bind(program, rule, join, given, entity):
        return
    answer = variable_of(asked) if value_of(join, asked) == UNBOUND else signed(UNBOUND)
    start = end = firings.state[FIRED_END]
    depth = signed(FRESH)
    while True:
        depth = next_solution(graph, program, rule, join, firings, depth, answer)
        if depth == NO_SOLUTION:
            break
        firings.entities[end] = value_of(join, asked)
        join.answered[value_of(join, asked)] = True
        end += 1
        # Other proofs of the same answer add nothing: go back to where it was chosen.
        while depth > 0 and join.levels[depth - 1, _VARIABLE] != answer:
            depth -= 1
            join.binding[join.levels[depth, _VARIABLE]] = UNBOUND
    for position in range(start, end):
        join.answered[firings.entities[position]] = False
    add_run(firings, rule, start, end)
