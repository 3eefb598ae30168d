"""Counts of rules whose body is not a path, by the engine's join."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.join import fire_by_join
from hornbeam.engine.program import Program, derived_arrays, program_of
from hornbeam.engine.scratch import (
    COMPLETE,
    FIRED_END,
    OUTCOME,
    RUN_COUNT,
    WORK_LEFT,
    Firings,
    Join,
    new_firings,
    new_join,
)
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, kernel, signed
from hornbeam.mining.paths import Counts
from hornbeam.mining.walking import spread_stride
from hornbeam.rules.table import DIFFERENT, OBJECT, PREDICATE, SUBJECT, RuleTable, X, Y


def count_by_join(graph: Graph, table: RuleTable, limit: int) -> Counts:
    """A rule that takes more than `limit` steps is counted on a sample."""
    columns = {**table.to_arrays(), "confidence": np.zeros(len(table))}
    program = program_of({**columns, **derived_arrays(RuleTable(**columns), len(graph.relations))})
    counts, entities = Counts.zeros(len(table)), len(graph.entities)
    _count_rules(graph.adjacency, program, new_join(entities), new_firings(1, entities + 1), limit, counts)
    return counts


@inline
def _fewest_values(graph: Adjacency, program: Program, rule: int, variable: int) -> tuple[Array]:
    """The shortest list of values that one body atom allows the variable."""
    values, chosen = graph.neighbours[:0], False
    for atom in range(program.atom_offsets[rule] + 1, program.atom_offsets[rule + 1]):
        backwards = program.atoms[atom, SUBJECT] != variable
        if program.atoms[atom, PREDICATE] == DIFFERENT or (backwards and program.atoms[atom, OBJECT] != variable):
            continue
        relation, other = 2 * program.atoms[atom, PREDICATE] + backwards, program.atoms[atom, OBJECT - backwards]
        allowed = graph.group_entity[graph.relation_groups[relation] : graph.relation_groups[relation + 1]]
        if other >= 0:
            start, end = neighbour_range(graph, signed(other), relation ^ 1)
            allowed = graph.neighbours[start:end]
        if not chosen or len(allowed) < len(values):
            values, chosen = allowed, True
    return (values,)


@kernel
def _count_rules(graph: Adjacency, program: Program, join: Join, firings: Firings, limit: int, counts: Counts) -> None:
    """Fill in each rule's counts, by asking it one query for each value that one end of its head can take."""
    state = firings.state
    for rule in range(len(counts.predicted)):
        head = program.atoms[program.atom_offsets[rule]]
        head_asked = head[SUBJECT] != X and (head[OBJECT] == Y or head[SUBJECT] < 0)
        given = signed(head[SUBJECT + head_asked])
        (values,) = _fewest_values(graph, program, rule, given)
        starts = 1 if given >= 0 else len(values)
        stride = spread_stride(starts)
        state[WORK_LEFT], state[OUTCOME] = limit, COMPLETE
        for done in range(starts):
            start = given if given >= 0 else signed(values[(starts // 2 + done * stride) % starts])
            state[RUN_COUNT], state[FIRED_END] = 0, 0
            fire_by_join(graph, program, rule, start, head_asked, join, firings)
            counts.predicted[rule] += state[FIRED_END]
            for end in firings.entities[: state[FIRED_END]]:
                counts.correct[rule] += has_edge(graph, start, 2 * head[PREDICATE] + head_asked, signed(end))
            if state[OUTCOME] != COMPLETE:
                counts.sampled[rule] = True
                break
