"""Parts of a score that is the noisy-or of some of the firing rules."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.scoring import Breakdown, Scored
from hornbeam.arrays import Array
from hornbeam.engine.program import WEIGHT_SCALE
from hornbeam.records import Part, PartKind


class Shares(NamedTuple):
    """What each listed part adds to those before it, and its confidence if it counts; and that of all the others."""

    gains: list[float]
    confidences: list[float | None]
    rest_confidence: float | None


def shares_of(scored: Scored, counted: Array, part_count: int, limit: int) -> Shares:
    """`counted` holds one rule for each of the first parts. The parts after them add nothing."""
    program = scored.engine.program
    evidence = program.weight[counted]
    reached = np.full(part_count, scored.score)
    reached[: len(counted)][:-1] = np.minimum(-np.expm1(-evidence.cumsum()[:-1] / WEIGHT_SCALE), scored.score)
    gains, confidences = np.diff(reached, prepend=0.0)[:limit].tolist(), program.confidence[counted[:limit]].tolist()
    rest = -math.expm1(-int(evidence[limit:].sum()) / WEIGHT_SCALE) if len(counted) > limit else None
    return Shares(gains, confidences + [None] * (len(gains) - len(confidences)), rest)


def rule_parts(scored: Scored, counted: int, limit: int) -> Breakdown:
    """A part for each firing rule, of which the first `counted` make the score."""
    rules = scored.rules
    shares = shares_of(scored, rules[:counted], len(rules), limit)
    rows = zip(rules[:limit].tolist(), shares.gains, shares.confidences, strict=True)
    parts = [Part(PartKind.RULE, f"rule {rule}", gain, confidence, 1, ()) for rule, gain, confidence in rows]
    listed = Breakdown(parts, list(rules[:limit, None]), len(rules))
    return with_rest(listed, "other rules", scored, shares.rest_confidence, len(rules) - limit)


def with_rest(listed: Breakdown, name: str, scored: Scored, confidence: float | None, rule_count: int) -> Breakdown:
    """Add one part for all that are not listed, if there are any."""
    if len(listed.parts) == listed.part_count:
        return listed
    contribution = math.fsum([scored.score, *(-part.contribution for part in listed.parts)])
    rest = Part(PartKind.REST, name, contribution, confidence, rule_count, ())
    return listed._replace(parts=[*listed.parts, rest], rules=[*listed.rules, scored.rules[:0]])
