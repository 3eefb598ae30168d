"""The sentences about an explanation that the page and the terminal share."""

from __future__ import annotations

from hornbeam.choices import Aggregation
from hornbeam.explain.records import Explanation, Part, PartKind
from hornbeam.records import RuleInfo

METHODS = {
    Aggregation.MAX: "The best rule gives the score. The others break ties.",
    Aggregation.NOISY_OR: "Every rule adds its share of what is still in doubt.",
    Aggregation.TOP_H: "Each of the best few rules adds its share of what is still in doubt.",
    Aggregation.VS: "Max or noisy-or, whichever did better on this relation.",
    Aggregation.NRNO: "Similar rules form a cluster, and only the best rule of each counts.",
    Aggregation.LEARNED: "A fitted sum of evidence from the rules and the graph.",
}
CUT_SHORT = "The work limit cut the search short, so rules may be missing."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def decimal(value: float, digits: int = 3, sign: str = "") -> str:
    """Fixed point, unless that would show a small number as zero."""
    return f"{value:{sign}.1e}" if 0 < abs(value) < 10**-digits else f"{value:{sign}.{digits}f}"


def method(explanation: Explanation) -> str:
    applied = explanation.applied
    prefix = "" if applied == explanation.aggregation else f"Here {explanation.aggregation} comes down to {applied}. "
    return prefix + METHODS.get(applied, "")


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
        if explanation.aggregation == Aggregation.LEARNED:
            return counted(parts, "other part")
        if explanation.aggregation == Aggregation.NRNO:
            return f"{counted(parts, 'other cluster')}, with {counted(part.rule_count, 'firing rule')}"
        return counted(parts, "other rule")
    if part.value is not None:
        return f"{part.name} = {part.value:{',.0f' if abs(part.value) >= 100 else '.3g'}}"
    return "" if part.kind == PartKind.RULE else part.name


def provenance(rule: RuleInfo) -> str:
    counts = (
        [] if rule.predicted is None or rule.correct is None else [f"{rule.correct:,} of {rule.predicted:,} correct"]
    )
    source = f"{rule.file} line {rule.line}" if rule.file and rule.line else rule.file or "mined"
    return ", ".join([f"type {rule.type}", *counts, source])
