"""The rules that come closest to firing.

A body is walked from the query's entity, and each atom is kept if it can hold together with those kept so far.
The others fail. Fewer failures are closer; then a first step that holds; then a higher confidence.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.engine.join import FRESH, NO_SOLUTION, UNBOUND, next_solution, value_of
from hornbeam.engine.program import Program
from hornbeam.engine.proofs import bind_head, work_meter
from hornbeam.engine.scratch import COMPLETE, MAX_VARIABLES, OUTCOME, WORK_LEFT, Firings, Join, new_join
from hornbeam.graph.adjacency import Adjacency, domain_range, has_edge, neighbour_range
from hornbeam.jit import inline, kernel, signed, step
from hornbeam.monitor import Monitor
from hornbeam.rules.table import DIFFERENT, MAX_BODY_ATOMS, OBJECT, PREDICATE, SELF, SUBJECT, X, Y

HOLDS, MISSING, BLOCKED = 0, 1, 2
"""The states of a body atom. A blocked one has its fact, but object identity or an inequality rules it out."""

_CLOSEST = 2  # a distance is two for each failed atom, and one more if the first step is among them
_EMPTY = 1 << 30


class Misses(NamedTuple):
    """A row for each rule."""

    rule: Array
    distance: Array
    states: Array  # a column for each atom, the head first
    bindings: Array  # a column for each variable


class _Draft(NamedTuple):
    """A program of one rule that the join reads, and the writable arrays behind it."""

    program: Program
    atom_offsets: Array
    atoms: Array
    object_identity: Array


@inline
def _set_atom(draft: _Draft, position: int, predicate: int, subject: int, object_: int) -> None:
    atoms = draft.atoms
    atoms[position, PREDICATE], atoms[position, SUBJECT], atoms[position, OBJECT] = predicate, subject, object_


@inline
def _switch_atom(draft: _Draft, atoms: Array, position: int, on: bool) -> None:
    """An atom that is off becomes an inequality that cannot fail, in which object identity still sees its constants."""
    subject, object_ = signed(atoms[position, SUBJECT]), signed(atoms[position, OBJECT])
    if on:
        _set_atom(draft, position, signed(atoms[position, PREDICATE]), subject, object_)
    elif min(subject, object_) >= 0 and subject != object_:
        _set_atom(draft, position, DIFFERENT, subject, object_)
    else:
        unused = X + 1 - 2 * len(atoms) if min(atoms[0, SUBJECT], atoms[0, OBJECT]) < SELF else X
        _set_atom(draft, position, DIFFERENT, max(subject, object_) if max(subject, object_) >= 0 else unused, unused)


@step
def _failure(graph: Adjacency, atoms: Array, position: int, join: Join) -> int:
    """Why an atom cannot join the binding of the others."""
    predicate, left = signed(atoms[position, PREDICATE]), signed(atoms[position, SUBJECT])
    right = left if atoms[position, OBJECT] == SELF else signed(atoms[position, OBJECT])
    source, target = value_of(join, left), value_of(join, right)
    if predicate == DIFFERENT:
        return BLOCKED
    if source != UNBOUND and target != UNBOUND:
        has_fact = has_edge(graph, source, 2 * predicate, target)
    elif source != target:
        start, end = neighbour_range(graph, max(source, target), 2 * predicate + (source == UNBOUND))
        has_fact = start < end
    elif left == right:
        has_fact = graph.has_loops[2 * predicate]
    else:
        start, end = domain_range(graph, 2 * predicate)
        has_fact = start < end
    return BLOCKED if has_fact else MISSING


@inline
def _keep_binding(join: Join, out: Misses, row: int, atom_count: int) -> None:
    for variable in range(2 * atom_count):
        out.bindings[row, variable] = join.binding[variable]


@kernel
def _search(
    graph: Adjacency,
    program: Program,
    entity: int,
    relation: int,
    answer: int,
    draft: _Draft,
    join: Join,
    meter: Firings,
    out: Misses,
) -> None:
    """Each rule is tried in the worst row of `out`, which has one row more than is wanted."""
    head_asked, only = relation & 1 == 1, signed(0)
    row, bar = 0, _EMPTY
    for rule in range(program.relation_rules[relation >> 1], program.relation_rules[(relation >> 1) + 1]):
        if bar == _CLOSEST or program.confidence[rule] <= 0 or meter.state[OUTCOME] != COMPLETE:
            return
        meter.state[WORK_LEFT] -= 1
        if not bind_head(program, signed(rule), join, entity, head_asked, answer):
            continue
        atoms = program.atoms[program.atom_offsets[rule] : program.atom_offsets[rule + 1]]
        _keep_binding(join, out, row, len(atoms))
        draft.atom_offsets[1], draft.object_identity[0] = len(atoms), program.object_identity[rule]
        ordinary = 0
        for position in range(len(atoms)):
            _switch_atom(draft, atoms, position, position == 0)
            ordinary += atoms[position, PREDICATE] != DIFFERENT
        backwards = head_asked and atoms[0, SUBJECT] == X and atoms[0, OBJECT] == Y
        distance = 0
        for tried in range(1, len(atoms)):
            position = ordinary - tried if backwards and tried < ordinary else tried
            _switch_atom(draft, atoms, position, True)
            bind_head(draft.program, only, join, entity, head_asked, answer)
            if next_solution(graph, draft.program, only, join, meter, signed(FRESH), signed(UNBOUND)) != NO_SOLUTION:
                out.states[row, position] = HOLDS
                _keep_binding(join, out, row, len(atoms))
                continue
            _switch_atom(draft, atoms, position, False)
            out.states[row, position] = MISSING
            distance += 2 + (tried == 1)
            if distance >= bar:
                break
        if not 0 < distance < bar or meter.state[OUTCOME] != COMPLETE:
            continue
        for variable in range(2 * len(atoms)):
            join.binding[variable] = out.bindings[row, variable]
        for position in range(1, len(atoms)):
            if out.states[row, position] != HOLDS:
                out.states[row, position] = _failure(graph, atoms, position, join)
        out.rule[row], out.distance[row] = rule, distance
        row = _worst_row(out, signed(-1))
        out.distance[row] = _EMPTY
        bar = out.distance[_worst_row(out, row)]


@step
def _worst_row(out: Misses, skipped: int) -> int:
    worst = signed(skipped == 0)
    for row in range(len(out.rule)):
        if row != skipped and (out.distance[row], out.rule[row]) > (out.distance[worst], out.rule[worst]):
            worst = row
    return worst


def near_misses(
    engine: Engine, entity: int, relation: int, answer: int | None, count: int, work_limit: int, monitor: Monitor
) -> tuple[Misses, bool]:
    """The closest rules for one answer or for any, closest first; and whether the work limit ended the search."""
    rows, length = count + 1, MAX_BODY_ATOMS + 1
    states, bindings = np.zeros((rows, length), np.uint8), np.zeros((rows, MAX_VARIABLES), np.int64)
    out = Misses(np.zeros(rows, np.int64), np.full(rows, _EMPTY, np.int64), states, bindings)
    program, meter = engine.program, work_meter(work_limit, monitor)
    if count:
        offsets, atoms = np.zeros(2, program.atom_offsets.dtype), np.zeros((length, 3), program.atoms.dtype)
        identity = np.zeros(1, np.bool_)
        view = program._replace(atom_offsets=frozen(offsets), atoms=frozen(atoms), object_identity=frozen(identity))
        draft, wanted = _Draft(view, offsets, atoms, identity), UNBOUND if answer is None else answer
        _search(engine.graph, program, entity, relation, wanted, draft, new_join(0), meter, out)
        monitor.check()
    order = np.lexsort((out.rule, out.distance))[: np.count_nonzero(out.distance < _EMPTY)]
    return Misses(*(column[order] for column in out)), bool(meter.state[OUTCOME] != COMPLETE)
