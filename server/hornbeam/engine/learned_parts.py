"""A candidate's learned score, taken apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine import evidence
from hornbeam.engine.batch import ABOVE, MISSED
from hornbeam.engine.engine import Engine
from hornbeam.engine.evidence import MEASURES, WIDTH, family_of
from hornbeam.engine.learned import BASELINE, KNOWN_SCORE, LearnedScoring
from hornbeam.engine.program import Program
from hornbeam.engine.weighing import AMOUNT_SCALE, amount_of
from hornbeam.jit import kernel
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor


class Part(NamedTuple):
    name: str
    value: float  # the first of its measures
    contribution: float
    rules: Array  # the ids of the rules behind it, most confident first


@kernel
def _describe(
    program: Program, relation: int, rules: Array, values: Array, weights: Array, families: Array, amounts: Array
) -> None:
    """Find each rule's family, and what each measure adds to the score."""
    for position in range(len(rules)):
        families[position] = family_of(program, rules[position], relation)
    for column in range(WIDTH):
        amounts[column] = amount_of(weights, column, values[column]) / AMOUNT_SCALE


def parts_of(
    scoring: LearnedScoring,
    engine: Engine,
    entity: int,
    relation: int,
    candidate: int,
    rules: Array,
    monitor: Monitor,
    work_limit: int = DEFAULT_WORK_LIMIT,
) -> list[Part]:
    """The parts, largest first, which add up exactly to the score. `rules` are those that propose the candidate."""
    targets = np.array([0, 1]), np.array([candidate])
    batch = engine.batch(np.array([entity]), np.array([relation]), targets=targets, work_limit=work_limit)
    results, sheets = scoring.inspect(engine, batch, monitor)
    if results.standing[0, ABOVE] == MISSED:
        return []
    score, none = float(results.target_score[0]), rules[:0]
    if scoring.follows_max:
        return [Part(evidence.BEST_RULES, score, score, rules[:1])]
    if score < 1 or score >= KNOWN_SCORE:
        known = [Part("already in the graph", 1, KNOWN_SCORE, none)] if score >= 1 else []
        return [*known, Part(evidence.ALL_RULES, len(rules), score % 1, rules)]

    values = sheets.values[0, sheets.listed[0].tolist().index(candidate)]
    families, amounts = np.zeros(len(rules), np.int64), np.zeros(WIDTH)
    _describe(engine.program, int(relation), frozen(rules, np.int64), values, sheets.weights, families, amounts)
    behind = {
        **{name: rules[families == family] for family, name in enumerate(evidence.FAMILIES)},
        evidence.BEST_RULES: rules[: evidence.TOP_RULES],
        evidence.ALL_RULES: rules,
        evidence.TRACK_RECORD: rules[families < evidence.ABOUT_CANDIDATE],
        evidence.PATHS: rules[(families > 0) & (families <= evidence.LONG_C_FAMILY) & (rules <= sheets.last_walked[0])],
    }
    # The baseline also takes up whatever kept an extreme score within its tier.
    parts = [Part("baseline", BASELINE, score - float(amounts.sum()), none)]
    for name in dict.fromkeys(measure.part for measure in MEASURES):
        columns = [column for column, measure in enumerate(MEASURES) if measure.part == name]
        if values[columns].any():
            parts.append(Part(name, float(values[columns[0]]), float(amounts[columns].sum()), behind.get(name, none)))
    return sorted(parts, key=lambda part: -abs(part.contribution))
