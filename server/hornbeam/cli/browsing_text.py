"""Entities, pages of triples and ranked relations, for the terminal. A server's look the same."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.choices import Direction
from hornbeam.cli.console import labelled, print_line, print_table, print_used_columns
from hornbeam.cli.explanation_text import main_lines
from hornbeam.pages import reasons, wording
from hornbeam.records import EntityInfo, Explanation, FactCount, LabelledTriple, RelationRanking

_PROOFS_SHOWN = 2


def print_entity(entity: EntityInfo, counts: Sequence[FactCount]) -> None:
    types = f": {', '.join(entity.types)}" if entity.types else ""
    print_line(f"{labelled(entity.name, entity.label)}{types}")
    if entity.description:
        print_line(" ".join(entity.description.split()))
    if entity.numbers:
        print_line(", ".join(f"{attribute} {value}" for attribute, value in entity.numbers.items()))
    if counts:
        print_line()
        role = {Direction.TAIL: "head", Direction.HEAD: "tail"}
        rows = [[labelled(one.relation, one.label), role[one.direction], one.facts] for one in counts]
        print_table(["relation", "it is the", "facts"], rows)


def print_page(triples: Sequence[LabelledTriple], offset: int, total: int, what: str, at_least: bool = False) -> None:
    count, end = f"{'at least ' * at_least}{total:,}", offset + len(triples)
    shown = f", of which {offset + 1:,} to {end:,} follow" if 0 < len(triples) < total else ""
    more = f" For more, add --offset {end}." if triples and (end < total or at_least) else ""
    print_line(f"{what.capitalize()}: {count}{shown}.{more}")
    if any(triple.rejected for triple in triples):
        print_table(["head", "relation", "tail", "rejected"], [[*_cells(one), one.rejected or None] for one in triples])
    elif triples:
        print_table(["head", "relation", "tail"], map(_cells, triples))


def print_relation_ranking(ranking: RelationRanking, head_label: str | None, tail_label: str | None) -> None:
    head, tail = labelled(ranking.head, head_label), labelled(ranking.tail, tail_label)
    print_line(f"{head}  ?  {tail}    [{ranking.aggregation}]")
    for fact in ranking.facts:
        print_line(f"Known: {'  '.join(_cells(fact))}")
    rows = [
        [rank, labelled(one.relation, one.label), wording.figure(one).value, _standing(one.explanation)]
        for rank, one in enumerate(ranking.candidates, 1)
    ]
    if rows:
        notes = [main_lines(one.explanation) or _proof_lines(one.explanation) for one in ranking.candidates]
        print_used_columns(["rank", "relation", wording.figure(ranking.candidates[0]).name, "known"], rows, notes)
    else:
        print_line("No rule proposes a new relation from this head to this tail. Try them the other way round too.")
    if ranking.truncated:
        print_line("The work limit cut this answer short.")


def _standing(why: Explanation) -> str | bool | None:
    return "supposed" if why.triple in why.supposed else why.known or ("rejected" if why.rejected else None)


def _cells(triple: LabelledTriple) -> list[str]:
    names, labels = (
        (triple.head, triple.relation, triple.tail),
        (triple.head_label, triple.relation_label, triple.tail_label),
    )
    return list(map(labelled, names, labels))


def _proof_lines(why: Explanation) -> list[str]:
    """The rules of its strongest reasons, each with one way in which it holds."""
    parts = [reason.part for reason in reasons.strongest_reasons(why) if not reason.against] or why.parts
    lines, seen = [], reasons.Seen()
    for fired in seen.new_rules(fired for part in parts for fired in part.rules)[:_PROOFS_SHOWN]:
        lines.append(
            f"by rule {fired.rule.id}, {wording.track_record(fired.rule)}:  {fired.rule.label or fired.rule.text}"
        )
        facts = [
            f"{why.labels.get(head, head)}  {why.relation_labels.get(relation, relation)}  {why.labels.get(tail, tail)}"
            + "  (supposed)" * ((head, relation, tail) in why.supposed)
            for grounding in fired.groundings[:1]
            for head, relation, tail in grounding.facts
        ]
        lines += [f"  because {';  '.join(facts)}"] if facts else []
    return lines
