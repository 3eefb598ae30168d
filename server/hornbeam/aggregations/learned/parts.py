"""A candidate's learned score, taken apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.interface import Breakdown, Scored
from hornbeam.aggregations.learned import measures
from hornbeam.aggregations.learned.kernel import BASELINE, KNOWN_SCORE, Sheets
from hornbeam.aggregations.learned.measures import MEASURES, WIDTH, family_of
from hornbeam.aggregations.learned.weighted_sum import AMOUNT_SCALE, amount_of
from hornbeam.aggregations.rule_parts import with_rest
from hornbeam.arrays import Array, frozen
from hornbeam.engine.program import Program
from hornbeam.jit import kernel
from hornbeam.records.explanations import Part, PartKind


class _Term(NamedTuple):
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


def breakdown_of(scored: Scored, sheets: Sheets | None, limit: int) -> Breakdown:
    """`sheets` holds the evidence of the candidate's query, or is None where the fit ranks as `max` does."""
    terms = _terms(scored, sheets)
    parts = [
        Part(PartKind.BASELINE, name, contribution, None, 0, ())
        if name == PartKind.BASELINE
        else Part(PartKind.EVIDENCE, name, contribution, None, len(rules), (), value=value)
        for name, value, contribution, rules in terms[:limit]
    ]
    other_rules = np.unique(np.concatenate([scored.rules[:0], *(term.rules for term in terms[limit:])]))
    listed = Breakdown(parts, [term.rules for term in terms[:limit]], len(terms))
    return with_rest(listed, "other evidence", scored, None, len(other_rules))


def _terms(scored: Scored, sheets: Sheets | None) -> list[_Term]:
    """Largest first. They add up exactly to the score."""
    score, rules, none = scored.score, scored.rules, scored.rules[:0]
    if sheets is None:
        return [_Term(measures.BEST_RULES, score, score, rules[:1])]
    if score < 1 or score >= KNOWN_SCORE:
        known = [_Term("already in the graph", 1, KNOWN_SCORE, none)] if score >= 1 else []
        return [*known, _Term(measures.ALL_RULES, len(rules), score % 1, rules)]

    values = sheets.values[0, sheets.listed[0].tolist().index(scored.candidate)]
    families, amounts = np.zeros(len(rules), np.int64), np.zeros(WIDTH)
    _describe(
        scored.engine.program, int(scored.relation), frozen(rules, np.int64), values, sheets.weights, families, amounts
    )
    behind = {
        **{name: rules[families == family] for family, name in enumerate(measures.FAMILIES)},
        measures.BEST_RULES: rules[: measures.TOP_RULES],
        measures.ALL_RULES: rules,
        measures.TRACK_RECORD: rules[families < measures.ABOUT_CANDIDATE],
        measures.PATHS: rules[(families > 0) & (families <= measures.LONG_C_FAMILY) & (rules <= sheets.last_walked[0])],
    }
    # The baseline also takes up whatever kept an extreme score within its tier.
    parts = [_Term("baseline", BASELINE, score - float(amounts.sum()), none)]
    for name in dict.fromkeys(measure.part for measure in MEASURES):
        columns = [column for column, measure in enumerate(MEASURES) if measure.part == name]
        if values[columns].any():
            parts.append(_Term(name, float(values[columns[0]]), float(amounts[columns].sum()), behind.get(name, none)))
    return sorted(parts, key=lambda part: -abs(part.contribution))
