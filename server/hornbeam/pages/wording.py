"""The sentences about an explanation that the page and the terminal share."""

from __future__ import annotations

from hornbeam.aggregations.interface import counted as counted
from hornbeam.aggregations.registry import aggregator
from hornbeam.choices import Aggregation
from hornbeam.records import RuleInfo
from hornbeam.records.explanations import Explanation, Part, PartKind

CUT_SHORT = "The work limit cut the search short, so rules may be missing."


def summary(aggregation: str) -> str:
    """Empty for an aggregation that only a newer server knows."""
    return aggregator(aggregation).summary if aggregation in list(Aggregation) else ""


def decimal(value: float, digits: int = 3, sign: str = "") -> str:
    """Fixed point, unless that would show a small number as zero."""
    return f"{value:{sign}.1e}" if 0 < abs(value) < 10**-digits else f"{value:{sign}.{digits}f}"


def method(explanation: Explanation) -> str:
    applied = explanation.applied
    prefix = "" if applied == explanation.aggregation else f"Here {explanation.aggregation} comes down to {applied}. "
    return prefix + summary(applied)


def remarks(explanation: Explanation) -> list[str]:
    """What a reader should know beside the score."""
    cases = (
        (explanation.known, "The graph already has this triple."),
        (not explanation.rule_count, "No rule fires."),
        (explanation.dropped, "The two entities are already linked, and this model drops such candidates."),
        (explanation.tied, f"It ties with {counted(explanation.tied, 'other candidate')}."),
        (explanation.truncated, CUT_SHORT),
    )
    return [sentence for holds, sentence in cases if holds]


def part_summary(part: Part, explanation: Explanation) -> str:
    """Empty for a part that is a single rule."""
    if part.kind == PartKind.CLUSTER and part.cluster_size is not None:
        fire = "fires" if part.rule_count == 1 else "fire"
        return f"{part.name}: {part.rule_count:,} of {counted(part.cluster_size, 'rule')} {fire}"
    if part.kind == PartKind.REST:
        parts = explanation.part_count - len(explanation.parts) + 1
        if explanation.aggregation not in list(Aggregation):
            return part.name
        return aggregator(explanation.aggregation).describe_rest(parts, part.rule_count)
    if part.value is not None:
        return f"{part.name} = {part.value:{',.0f' if abs(part.value) >= 100 else '.3g'}}"
    return "" if part.kind == PartKind.RULE else part.name


def provenance(rule: RuleInfo) -> str:
    counts = (
        [] if rule.predicted is None or rule.correct is None else [f"{rule.correct:,} of {rule.predicted:,} correct"]
    )
    source = f"{rule.file} line {rule.line}" if rule.file and rule.line else rule.file or "mined"
    return ", ".join([f"type {rule.type}", *counts, source])
