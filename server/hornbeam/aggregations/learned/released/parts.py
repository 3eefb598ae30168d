"""A candidate's learned score, taken apart."""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.learned.released.kernel import Sheets
from hornbeam.aggregations.learned.released.measures import BY_FAMILY, MEASURES, PATHS, TRACK_RECORD
from hornbeam.aggregations.learned.released.weighted_sum import AMOUNT_SCALE, WIDTH, amount_of
from hornbeam.aggregations.learned.terms import ALL_RULES, BEST_RULES, Term
from hornbeam.aggregations.learned.tiers import BASELINE
from hornbeam.aggregations.scoring import Scored
from hornbeam.arrays import Array, frozen
from hornbeam.engine.program import Program
from hornbeam.evidence.measures import Topic
from hornbeam.evidence.reading import ABOUT_CANDIDATE, LONG_C_FAMILY, TOP_RULES, family_of
from hornbeam.evidence.telling import saying
from hornbeam.jit import kernel


@kernel
def _describe(
    program: Program, relation: int, rules: Array, values: Array, weights: Array, families: Array, amounts: Array
) -> None:
    """Find each rule's family, and what each measure adds to the score."""
    for position in range(len(rules)):
        families[position] = family_of(program, rules[position], relation)
    for column in range(WIDTH):
        amounts[column] = amount_of(weights, column, values[column]) / AMOUNT_SCALE


def terms_of(scored: Scored, sheets: Sheets) -> list[Term]:
    """Of a candidate on the shortlist, largest first. They add up exactly to the score."""
    score, rules, none = scored.score, scored.rules, scored.rules[:0]
    values = sheets.values[0, sheets.listed[0].tolist().index(scored.candidate)]
    families, amounts = np.zeros(len(rules), np.int64), np.zeros(WIDTH)
    _describe(
        scored.engine.program, int(scored.relation), frozen(rules, np.int64), values, sheets.weights, families, amounts
    )
    behind = {
        **{topic: rules[families == family] for family, topic in enumerate(BY_FAMILY)},
        BEST_RULES: rules[:TOP_RULES],
        ALL_RULES: rules,
        TRACK_RECORD: rules[families < ABOUT_CANDIDATE],
        PATHS: rules[(families > 0) & (families <= LONG_C_FAMILY) & (rules <= sheets.last_walked[0])],
    }
    # The baseline also takes up whatever kept an extreme score within its tier.
    baseline = Topic("baseline", saying("What every candidate on the shortlist starts from."))
    parts = [Term(baseline, BASELINE, score - float(amounts.sum()), none)]
    for topic in dict.fromkeys(measure.topic for measure in MEASURES):
        columns = [column for column, measure in enumerate(MEASURES) if measure.topic == topic]
        if values[columns].any():
            parts.append(Term(topic, float(values[columns[0]]), float(amounts[columns].sum()), behind.get(topic, none)))
    return sorted(parts, key=lambda part: -abs(part.contribution))
