"""The rules that fire for given answers to a query, and the bindings that make each one fire."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.engine.firing_lists import collect
from hornbeam.engine.join import FRESH, NO_SOLUTION, UNBOUND, bind, next_solution, reset_join
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import COMPLETE, MAX_VARIABLES, OUTCOME, WORK_LEFT, Firings, Join, new_firings, new_join
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import kernel, signed, step
from hornbeam.monitor import Monitor
from hornbeam.rules.table import OBJECT, SELF, SUBJECT

_WORK_SHARES = 16  # one rule may use this fraction of the work that is left, so a costly one cannot starve the rest


class Proofs(NamedTuple):
    offsets: Array  # by rule asked about -> its first row of `bindings`
    complete: Array  # by rule asked about: has it no other groundings?
    bindings: Array  # a row for each grounding, and a column for each variable


def firing_rules(
    engine: Engine, entity: int, relation: int, answers: list[int], work_limit: int, monitor: Monitor
) -> list[Array]:
    """For each answer to `(entity, directed relation, ?)`, the rules that propose it, most confident first."""
    ((_, runs),) = collect(engine, np.array([entity]), relation, monitor, work_limit=work_limit)
    return list(map(runs.rules_of, answers))


def work_meter(work_limit: int, monitor: Monitor) -> Firings:
    """Firings with no room for any, which only count a join's work and carry the stop flag."""
    meter = new_firings(0, 1)._replace(stop_flag=np.frombuffer(monitor.stop_flag, np.uint8))
    meter.state[WORK_LEFT] = work_limit
    return meter


@step
def bind_head(program: Program, rule: int, join: Join, entity: int, head_asked: bool, answer: int) -> bool:
    """Start a join in which the rule answers the query. The answer may be `UNBOUND`."""
    head = program.atom_offsets[rule]
    given = signed(program.atoms[head, OBJECT if head_asked else SUBJECT])
    asked = signed(program.atoms[head, SUBJECT if head_asked else OBJECT])
    if given == SELF or (given >= 0 and given != entity) or (asked >= 0 and answer not in (asked, UNBOUND)):
        return False
    reset_join(program, rule, join)
    if not bind(program, rule, join, given, entity):
        return False
    return answer == UNBOUND or bind(program, rule, join, given if asked == SELF else asked, answer)


@kernel
def _prove(
    graph: Adjacency,
    program: Program,
    rules: Array,
    answers: Array,
    entity: int,
    head_asked: bool,
    limit: int,
    join: Join,
    meter: Firings,
    out: Proofs,
) -> None:
    row, work_left = 0, meter.state[WORK_LEFT]
    for position in range(len(rules)):
        rule, last_row = rules[position], min(row + limit, len(out.bindings))
        share = work_left // min(len(rules) - position, _WORK_SHARES)
        meter.state[WORK_LEFT], meter.state[OUTCOME] = share, COMPLETE
        depth = signed(FRESH if bind_head(program, rule, join, entity, head_asked, answers[position]) else NO_SOLUTION)
        while depth != NO_SOLUTION:
            depth = next_solution(graph, program, rule, join, meter, depth, signed(UNBOUND))
            if depth == NO_SOLUTION or row == last_row:
                break
            for variable in range(MAX_VARIABLES):
                out.bindings[row, variable] = join.binding[variable]
            row += 1
        out.offsets[position + 1] = row
        out.complete[position] = depth == NO_SOLUTION and meter.state[OUTCOME] == COMPLETE
        work_left -= share - meter.state[WORK_LEFT]


def prove(
    engine: Engine,
    entity: int,
    relation: int,
    rules: Array,
    answers: Array,
    *,
    limit: int,
    capacity: int,
    work_limit: int,
    monitor: Monitor,
) -> Proofs:
    """Up to `limit` groundings by which each rule proposes the answer beside it, and `capacity` in all."""
    bindings = np.empty((min(limit * len(rules), capacity), MAX_VARIABLES), np.int64)
    out = Proofs(np.zeros(len(rules) + 1, np.int64), np.zeros(len(rules), np.bool_), bindings)
    if len(bindings):
        asked = frozen(rules, np.int64), frozen(answers, np.int64), entity, relation % 2 == 1, min(limit, capacity)
        _prove(engine.graph, engine.program, *asked, new_join(0), work_meter(work_limit, monitor), out)
        monitor.check()
    return out._replace(bindings=bindings[: out.offsets[-1]])
