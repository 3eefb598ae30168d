"""Explanations for the terminal. A server's look the same."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.cli.console import labelled, print_line
from hornbeam.pages import reasons, wording
from hornbeam.records import Explanation, FiredRule, NearMiss, Part, PartKind, Query, QueryExplanation, Triple, Witness

_MARGIN = " " * 11  # the column of contributions
Labels = Explanation | QueryExplanation


def print_query_explanation(explained: QueryExplanation, arithmetic: bool = False) -> None:
    for place, explanation in enumerate(explained.candidates):
        if place:
            print_line()
        print_explanation(explanation, arithmetic, brief=place > 0)
    if order := wording.order(explained.candidates):
        print_line()
        print_line(order)
    if not explained.candidates:
        query = explained.query
        print_line(f"{_triple(query, explained)}    [{explained.aggregation}]")
        print_line("No rule proposes a new answer." + (f" {wording.CUT_SHORT}" if explained.truncated else ""))
        _print_near_misses(explained.near_misses, explained)


def print_explanation(explanation: Explanation, arithmetic: bool = False, brief: bool = False) -> None:
    """`arithmetic` lists every part. `brief` gives each reason only its first proof."""
    print_line(f"{_triple(explanation.triple, explanation)}    [{explanation.aggregation}]")
    strongest = [] if arithmetic else reasons.strongest_reasons(explanation)
    name, value = wording.figure(explanation)
    figures = [f"{name} {wording.decimal(value, 4)}"]
    if explanation.rank is not None:
        figures.append(f"rank {explanation.rank:,} as the {explanation.direction}")
    if explanation.rule_count and not strongest:
        figures.append(f"from {wording.counted(explanation.rule_count, 'rule')}")
    print_line(" ".join([f"{', '.join(figures).capitalize()}.", *wording.remarks(explanation)]))
    for line in main_lines(explanation):
        print_line(f"  {line}")
    for place, reason in enumerate(strongest, 1):
        print_line(f"  {'Lowers its rank:' if reason.against else f'{place}.'} {reason.part.sentence}")
        for line in _reason_lines(reason, explanation, 1 if brief or reason.against else None):
            print_line(f"     {line}")
    if not strongest and (arithmetic or explanation.reason is None):
        _print_parts(explanation, *((explanation.parts, []) if arithmetic else reasons.folded(explanation)))
    elif not brief:
        print_line("  (--arithmetic shows every part of the score)")
    _print_near_misses(explanation.near_misses, explanation)


def main_lines(explanation: Explanation) -> list[str]:
    """What its probability rests on most, and what speaks against it."""
    lines = [f"Main reason: {explanation.reason.sentence}"] if explanation.reason else []
    if explanation.reason and set(explanation.reason.facts) & set(explanation.supposed):
        lines[0] += "  (rests on what you suppose)"
    if fired := reasons.main_rule(explanation):
        lines.append(f"   {fired.rule.label or fired.rule.text}    {wording.track_record(fired.rule)}")
    return lines + ([f"Against it: {explanation.objection.sentence}"] if explanation.objection else [])


def _reason_lines(reason: reasons.Reason, labels: Labels, most: int | None) -> list[str]:
    lines = []
    for fired in reason.part.rules[:most]:
        lines += [f"{fired.rule.label or fired.rule.text}    {wording.track_record(fired.rule)}"]
        lines += [f"  {_facts([fact], labels)}" for grounding in fired.groundings[:1] for fact in grounding.facts]
    return lines + _witness_lines(reason.part.witnesses[:most], labels)


def _witness_lines(witnesses: Sequence[Witness], labels: Labels) -> list[str]:
    lines = []
    for witness in witnesses:
        lines += [witness.sentence] if witness.sentence else []
        lines += [f"  {_facts([fact], labels)}" for fact in witness.facts]
    return lines


def _print_parts(explanation: Explanation, shown: Sequence[Part], idle: Sequence[Part]) -> None:
    if shown:
        is_shown = wording.figure(explanation).name == "score"
        print_line(
            wording.method(explanation) + f" The score is {wording.decimal(explanation.score, 4)}." * (not is_shown)
        )
    proved, seen = set[int](), reasons.Seen()
    for part in shown:
        first, *others = _part_lines(part, explanation, proved, seen)
        print_line(f"{wording.decimal(part.contribution, 4, '+'):>{len(_MARGIN) - 2}}  {first}")
        for line in others:
            print_line(_MARGIN + line)
    if idle:
        print_line(f"{_MARGIN}{wording.idle_rules(idle, explanation)} (--arithmetic lists them)")


def _part_lines(part: Part, explanation: Explanation, proved: set[int], seen: reasons.Seen) -> list[str]:
    """Under `learned` a rule can stand behind several parts. Its proofs are given once."""
    summary = wording.part_summary(part, explanation)
    lines = [summary or part.name] if summary or not part.rules else []
    lines += [part.sentence] if part.sentence else []
    for place, fired in enumerate(part.rules):
        text = (fired.rule.label or fired.rule.text) + "    (above)" * (fired.rule.id in proved)
        below = [] if fired.rule.id in proved else _rule_lines(fired, explanation, seen)
        proved.add(fired.rule.id)
        redundant = place > 0 and part.kind == PartKind.CLUSTER
        lines += [f"  stands for {text}", *(f"  {line}" for line in below)] if redundant else [text, *below]
    if part.rules and (hidden := part.rule_count - len(part.rules)):
        lines.append(f"  and {wording.counted(hidden, 'more rule')}")
    return lines + _witness_lines(part.witnesses, explanation)


def _rule_lines(fired: FiredRule, labels: Labels, seen: reasons.Seen) -> list[str]:
    lines = [f"  confidence {wording.decimal(fired.rule.confidence, 4)}, {wording.provenance(fired.rule)}"]
    if not seen.is_news([fact for grounding in fired.groundings for fact in grounding.facts]):
        return [*lines, "  because of triples that are shown above"]
    lines += [f"  because {_facts(grounding.facts, labels)}" for grounding in fired.groundings if grounding.facts]
    if fired.groundings and not fired.all_groundings:
        lines.append("  ...")
    return lines


def _print_near_misses(misses: Sequence[NearMiss], labels: Labels) -> None:
    if misses:
        print_line("The rules that came closest:")
    for miss in misses:
        print_line(f"  {miss.rule.label or miss.rule.text}")
        print_line(f"    confidence {wording.decimal(miss.rule.confidence, 4)}, {wording.provenance(miss.rule)}")
        if miss.grounding.facts:
            print_line(f"    holds    {_facts(miss.grounding.facts, labels)}")
        for failed in miss.failed:
            atom = failed.atom
            head = f"any {atom.head}" if atom.head_is_variable else _entity(atom.head, labels)
            tail = f"any {atom.tail}" if atom.tail_is_variable else _entity(atom.tail, labels)
            text = f"{head}  {_relation(atom.relation, labels) if atom.relation else '!='}  {tail}"
            print_line(f"    blocked  {text}  (its entities must differ)" if failed.blocked else f"    missing  {text}")
        if miss.same_terms:
            print_line(f"    {wording.identity_remark(miss, lambda name: _entity(name, labels))}")


def _entity(name: str | None, labels: Labels) -> str:
    return "?" if name is None else labelled(name, labels.labels.get(name))


def _relation(name: str, labels: Labels) -> str:
    return labelled(name, labels.relation_labels.get(name))


def _triple(triple: Triple | Query, labels: Labels) -> str:
    return f"{_entity(triple.head, labels)}  {_relation(triple.relation, labels)}  {_entity(triple.tail, labels)}"


def _facts(facts: Sequence[Triple], labels: Labels) -> str:
    supposed = labels.supposed if isinstance(labels, Explanation) else labels.query.facts
    return ";  ".join(_triple(fact, labels) + "  (supposed)" * (fact in supposed) for fact in facts)
