"""A score as a sum of parts, with rules still as ids."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.choices import Aggregation
from hornbeam.engine.answering import CLUSTERED, MAX, NOISY_OR, TOP_H
from hornbeam.engine.engine import RuleScoring, Scoring
from hornbeam.engine.program import WEIGHT_SCALE, Program
from hornbeam.explain.records import Part, PartKind

_APPLIED = {MAX: Aggregation.MAX, NOISY_OR: Aggregation.NOISY_OR, TOP_H: Aggregation.TOP_H, CLUSTERED: Aggregation.NRNO}


class Breakdown(NamedTuple):
    """The parts that are listed, without their rules; the ids of those rules; and how many parts there were."""

    parts: list[Part]
    rules: list[Array]
    part_count: int

    def without_score(self) -> Breakdown:
        return self._replace(parts=[replace(part, contribution=0.0, confidence=None) for part in self.parts])


def applied_aggregation(scoring: Scoring, relation: int) -> Aggregation:
    return _APPLIED[scoring.modes.mode[relation]] if isinstance(scoring, RuleScoring) else Aggregation.LEARNED


def rule_parts(
    program: Program, scoring: RuleScoring, relation: int, fired: Array, score: float, limit: int
) -> Breakdown:
    """A part for each firing rule, or under `nrno` for each cluster with one. `fired` is most confident first."""
    modes = scoring.modes
    first_rule, end_rule = program.relation_rules[relation // 2 :][:2].tolist()
    labels = modes.clusters[relation % 2, first_rule:end_rule]
    clustered = len(labels) > 0
    group = labels[fired - first_rule] if clustered else fired
    leaders = np.sort(np.unique(group, return_index=True)[1])
    counted = fired[leaders][: {MAX: 1, TOP_H: modes.top_h}.get(modes.mode[relation])]

    # The score after each part, from the same fixed-point evidence as the engine's own sum.
    evidence = program.weight[counted]
    reached = np.full(len(leaders), score)
    reached[: len(counted)][:-1] = np.minimum(-np.expm1(-evidence.cumsum()[:-1] / WEIGHT_SCALE), score)
    gains = np.diff(reached, prepend=0.0)[:limit].tolist()
    confidences = program.confidence[counted[:limit]].tolist()

    if clustered:
        order = np.argsort(group, kind="stable")
        sorted_groups, shown = group[order], group[leaders[:limit]]
        spans = zip(np.searchsorted(sorted_groups, shown), np.searchsorted(sorted_groups, shown, "right"), strict=True)
        members = [fired[order[start:end]] for start, end in spans]
        sizes = np.bincount(labels)
        clusters = list(zip((np.cumsum(sizes > 0)[shown] - 1).tolist(), sizes[shown].tolist(), strict=True))
    else:
        members = list(fired[:limit, None])
    parts = []
    for place, (gain, rules) in enumerate(zip(gains, members, strict=True)):
        confidence = confidences[place] if place < len(counted) else None
        if clustered:
            name = f"cluster {clusters[place][0]}"
            parts.append(Part(PartKind.CLUSTER, name, gain, confidence, len(rules), (), *clusters[place]))
        else:
            parts.append(Part(PartKind.RULE, f"rule {rules[0]}", gain, confidence, 1, ()))
    if len(leaders) > limit:
        confidence = -math.expm1(-int(evidence[limit:].sum()) / WEIGHT_SCALE) if len(counted) > limit else None
        name = "other clusters" if clustered else "other rules"
        parts.append(_rest(name, score, parts, confidence, len(fired) - sum(map(len, members))))
        members.append(fired[:0])
    return Breakdown(parts, members, len(leaders))


def learned_parts(evidence: Sequence[tuple[str, float, float, Array]], score: float, limit: int) -> Breakdown:
    """`evidence` holds the name, value, contribution and rules of each part, the weightiest first."""
    parts = [
        Part(PartKind.BASELINE, name, contribution, None, 0, ())
        if name == PartKind.BASELINE
        else Part(PartKind.EVIDENCE, name, contribution, None, len(rules), (), value=value)
        for name, value, contribution, rules in evidence[:limit]
    ]
    members = [rules for *_, rules in evidence]
    if len(evidence) > limit:
        parts.append(_rest("other evidence", score, parts, None, len(np.unique(np.concatenate(members[limit:])))))
        members[limit:] = [members[0][:0]]
    return Breakdown(parts, members, len(evidence))


def _rest(name: str, score: float, listed: list[Part], confidence: float | None, rule_count: int) -> Part:
    contribution = math.fsum([score, *(-part.contribution for part in listed)])
    return Part(PartKind.REST, name, contribution, confidence, rule_count, ())
