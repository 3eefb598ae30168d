"""The figures and sentences about answers that the page and the terminal share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from hornbeam.aggregations.registry import aggregator
from hornbeam.choices import Aggregation
from hornbeam.evidence.wording import counted as counted
from hornbeam.records import Candidate, Explanation, NearMiss, Part, PartKind, RelationCandidate, RuleInfo

CUT_SHORT = "The work limit cut the search short, so rules may be missing."


class Figure(NamedTuple):
    name: str
    value: float


def figure(rated: Candidate | RelationCandidate | Explanation) -> Figure:
    """The one number that people are shown for a triple."""
    if rated.fact_probability is not None:
        return Figure("probability", rated.fact_probability)
    if rated.probability is not None:
        return Figure("probability as an answer", rated.probability)
    return Figure("score", rated.score)


def order(listed: Sequence[Candidate | Explanation]) -> str:
    """Empty for a list that is in the order of the number that it shows."""
    is_other = len(listed) > 1 and listed[0].fact_probability is not None
    return "In the order of the ranking's score, not of the probability." * is_other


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
    is_supposed = explanation.triple in explanation.supposed
    cases = (
        (is_supposed, "You suppose this triple."),
        (explanation.known and not is_supposed, "The graph already has this triple."),
        (explanation.rejected, "This triple was rejected: it is known to be false."),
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
    if part.sentence:
        return part.name
    if part.value is not None:
        return f"{part.name} = {part.value:{',.0f' if abs(part.value) >= 100 else '.3g'}}"
    return "" if part.kind == PartKind.RULE else part.name


def idle_rules(parts: Sequence[Part], explanation: Explanation) -> str:
    """For the parts that `reasons.folded` hides."""
    count = sum(part.rule_count for part in parts)
    does = "only break{} ties" if explanation.applied == Aggregation.MAX else "add{} nothing"
    return f"{counted(count, 'more rule')}, which {does.format('s' * (count == 1))}"


def identity_remark(miss: NearMiss, shown: Callable[[str], str]) -> str:
    """For a near miss with `same_terms`."""
    variable, other = miss.same_terms
    entity = shown(miss.grounding.bindings[variable])
    is_variable = any((other, True) in (atom[0:4:3], atom[2:5:2]) for atom in miss.atoms)
    clash = (
        f"{variable} and {other} would both be {entity}"
        if is_variable
        else f"{variable} would be {entity}, which the rule names"
    )
    return f"Only object identity blocks it: {clash}. A model built with --object-identity off allows that."


def track_record(rule: RuleInfo) -> str:
    if rule.predicted is None or rule.correct is None:
        return f"confidence {decimal(rule.confidence)}"
    return f"right {rule.correct:,} of {counted(rule.predicted, 'time')}"


def provenance(rule: RuleInfo) -> str:
    counts = (
        [] if rule.predicted is None or rule.correct is None else [f"{rule.correct:,} of {rule.predicted:,} correct"]
    )
    source = f"{rule.file} line {rule.line}" if rule.line else rule.file or "mined"
    return ", ".join([f"type {rule.type}", *counts, source])
