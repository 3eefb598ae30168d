"""A candidate's learned score, taken apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.batch import ABOVE, MISSED
from hornbeam.engine.collecting import collect
from hornbeam.engine.engine import Engine
from hornbeam.engine.evidence import ALL_RULES, KINDS, WIDTH, family_of
from hornbeam.engine.learned import BASELINE, KNOWN_SCORE, LearnedScoring
from hornbeam.engine.program import Program
from hornbeam.engine.weighing import PART_SCALE, part_of
from hornbeam.jit import kernel
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor


class Part(NamedTuple):
    name: str
    value: float  # the evidence, as measured
    contribution: float
    rules: Array  # the ids of the rules behind it, most confident first


@kernel
def _describe(program: Program, weights: Array, values: Array, parts: Array, families: Array, relation: int) -> None:
    for column in range(WIDTH):
        parts[column] = part_of(weights, column, values[column]) / PART_SCALE
    for position in range(len(families)):
        families[position] = family_of(program, families[position], relation)


def _proposing_rules(
    engine: Engine, entity: int, relation: int, candidate: int, monitor: Monitor, work_limit: int
) -> Array:
    [(_, runs)] = collect(engine, np.array([entity]), relation, monitor, work_limit=work_limit)
    positions = np.flatnonzero(runs.entities == candidate)
    rules: Array = runs.run_rule[np.searchsorted(runs.run_offsets, positions, side="right") - 1]
    return rules


def parts_of(
    scoring: LearnedScoring,
    engine: Engine,
    entity: int,
    relation: int,
    candidate: int,
    monitor: Monitor,
    work_limit: int = DEFAULT_WORK_LIMIT,
) -> list[Part]:
    """The parts, largest first, which add up exactly to the score. A candidate that is not proposed has none."""
    targets = np.array([0, 1]), np.array([candidate])
    batch = engine.batch(np.array([entity]), np.array([relation]), targets=targets, work_limit=work_limit)
    results, sheets = scoring.inspect(engine, batch, monitor)
    if results.standing[0, ABOVE] == MISSED:
        return []
    score = float(results.target_score[0])
    rules = _proposing_rules(engine, entity, relation, candidate, monitor, work_limit)
    if scoring.follows_max:
        return [Part("confidence of rule 1", score, score, rules[:1])]
    if score < 1 or score >= KNOWN_SCORE:
        known = [Part("already a triple of the graph", 1, KNOWN_SCORE, rules[:0])] if score >= 1 else []
        return [*known, Part("strength of all rules", score % 1, score % 1, rules)]

    values = sheets.values[0, sheets.listed[0].tolist().index(candidate)]
    contributions, families = np.zeros(WIDTH), rules.astype(np.int64)
    _describe(engine.program, sheets.weights, values, contributions, families, relation)
    parts = []
    for column in np.flatnonzero(values).tolist():
        name, _, family, place = KINDS[column]
        behind = rules if family == ALL_RULES else rules[families == family]
        if place >= 0:
            behind = behind[place : place + 1]
        parts.append(Part(name, float(values[column]), float(contributions[column]), behind))
    # The baseline also takes up whatever kept an extreme score within its tier.
    parts.append(Part("baseline", BASELINE, score - float(contributions.sum()), rules[:0]))
    return sorted(parts, key=lambda part: -abs(part.contribution))
