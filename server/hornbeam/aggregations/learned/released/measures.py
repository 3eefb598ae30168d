"""The measures of release 0.1.0, in the order of its stored weights. Those of rules are its own."""

from __future__ import annotations

from hornbeam.aggregations.learned import measures as current
from hornbeam.aggregations.learned.measures import (
    ALL_RULES,
    BEST_RULES,
    COUNT,
    FAMILIES,
    FRACTION,
    SMALL,
    SUM,
    TOP_RULES,
    TRACK_RECORD,
    TYPE_SCALES,
    Knees,
    Measure,
)

MEASURES: list[Measure] = []


def _add(part: str, knees: Knees, *names: str) -> int:
    MEASURES.extend(Measure(part, name, knees) for name in names)
    return len(MEASURES) - len(names)


def _add_by_family(knees: Knees, name: str) -> int:
    for family, scale in zip(FAMILIES, TYPE_SCALES.tolist(), strict=True):
        _add(family, (knees[0] * scale, knees[1] * scale, knees[2] * scale), name)
    return len(MEASURES) - len(FAMILIES)


BEST = _add_by_family(FRACTION, "best confidence")
SECOND = _add_by_family(FRACTION, "second confidence")
TOTAL = _add_by_family(SUM, "total confidence")
SHARE = _add_by_family(SMALL, "total confidence, each split among its new answers")

TOP = _add(BEST_RULES, FRACTION, *(f"confidence {place + 1}" for place in range(TOP_RULES)))
RELATIVE_TOP = _add(BEST_RULES, FRACTION, "best confidence over the query's best")
RULE_COUNT = _add(ALL_RULES, COUNT, "number of rules")
STRENGTH = _add(ALL_RULES, SMALL, "first estimate")
RELATIVE_STRENGTH = _add(ALL_RULES, FRACTION, "first estimate over the query's best")
DECAYED = _add(ALL_RULES, FRACTION, "total of the kth confidence over k")
TOTAL_SHARE = _add(ALL_RULES, SMALL, "total confidence, each split among its new answers")
BEST_SHARE = _add(ALL_RULES, SMALL, "best confidence split among new answers")

BEST_PRECISION = _add(TRACK_RECORD, FRACTION, "best precision on this query")
PRECISIONS = _add(TRACK_RECORD, FRACTION, "total squared precision")
BEST_OVERLAP = _add(TRACK_RECORD, FRACTION, "best cosine with the known answers")
OVERLAPS = _add(TRACK_RECORD, FRACTION, "total squared cosine")
BEST_ODDS = _add(TRACK_RECORD, FRACTION, "best odds of known to new answers")

MEASURES += current.MEASURES[len(MEASURES) : current.RELEASED_WIDTH]
