"""Entities, pages of triples and ranked relations, for the terminal. A server's look the same."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.choices import Direction
from hornbeam.cli.console import labelled, print_line, print_table
from hornbeam.records import EntityInfo, Explanation, FactCount, LabelledTriple, RelationRanking

_PROOFS_SHOWN = 2


def print_entity(entity: EntityInfo, counts: Sequence[FactCount]) -> None:
    types = f": {', '.join(entity.types)}" if entity.types else ""
    print_line(f"{labelled(entity.name, entity.label)}{types}")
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
    if triples:
        print_table(["head", "relation", "tail"], map(_cells, triples))


def print_relation_ranking(ranking: RelationRanking, head_label: str | None, tail_label: str | None) -> None:
    head, tail = labelled(ranking.head, head_label), labelled(ranking.tail, tail_label)
    print_line(f"{head}  ?  {tail}    [{ranking.aggregation}]")
    for fact in ranking.facts:
        print_line(f"Known: {'  '.join(_cells(fact))}")
    rows = [
        [rank, labelled(one.relation, one.label), one.score, one.probability, one.fact_probability, one.known or None]
        for rank, one in enumerate(ranking.candidates, 1)
    ]
    headers = ["rank", "relation", "score", "probability", "fact probability", "known"]
    used = [column for column in range(len(headers)) if any(row[column] is not None for row in rows)]
    if rows:
        notes = [_proof_lines(one.explanation) for one in ranking.candidates]
        print_table([headers[column] for column in used], [[row[column] for column in used] for row in rows], notes)
    else:
        print_line("No rule proposes a new relation from this head to this tail. Try them the other way round too.")
    if ranking.truncated:
        print_line("The work limit cut this answer short.")


def _cells(triple: LabelledTriple) -> list[str]:
    names, labels = (
        (triple.head, triple.relation, triple.tail),
        (triple.head_label, triple.relation_label, triple.tail_label),
    )
    return list(map(labelled, names, labels))


def _proof_lines(why: Explanation) -> list[str]:
    """Its most confident rules, each with one way in which it holds."""
    rules = {fired.rule.id: fired for part in why.parts for fired in part.rules}
    lines = []
    for _, fired in sorted(rules.items())[:_PROOFS_SHOWN]:
        lines.append(f"by rule {fired.rule.id}, {fired.rule.confidence:.3f}:  {fired.rule.text}")
        facts = [
            f"{why.labels.get(head, head)}  {why.relation_labels.get(relation, relation)}  {why.labels.get(tail, tail)}"
            for grounding in fired.groundings[:1]
            for head, relation, tail in grounding.facts
        ]
        lines += [f"  because {';  '.join(facts)}"] if facts else []
    return lines
