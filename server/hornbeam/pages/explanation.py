"""The page that sets a query's candidates under two aggregations side by side."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hornbeam.choices import Direction
from hornbeam.pages import reasons, wording
from hornbeam.pages.rendering import render
from hornbeam.records import Explanation, FiredRule, NearMiss, PartKind, Query, QueryExplanation, Triple
from hornbeam.text import printable

_COLOURS = 5  # the parts past these share a grey
_LONG_NAME = 28
_PATH = re.compile(r"(?:https?:)?/\S*([/#][^/#\s]+)")

# An edge of a drawing is [head, relation, tail, state], with positions in the page's list of names.
Edge = tuple[int, int, int, str]


@dataclass
class _Names:
    """How names are shown, and the list through which drawings refer to them."""

    labels: Mapping[str, Mapping[str, str]]  # of each entity and of each relation
    supposed: set[tuple[str, str, str]]
    positions: dict[tuple[str, str], int] = field(default_factory=dict)

    def full(self, name: str, kind: str = "entity") -> str:
        label = self.labels[kind].get(name, name)
        return name if label == name else f"{label} ({name})"

    def short(self, name: str, kind: str = "entity") -> str:
        """The label, or the name; of a long path or IRI, the last segment."""
        if name in self.labels[kind]:
            return self.labels[kind][name]
        path = _PATH.fullmatch(name) if len(name) > _LONG_NAME else None
        return f"…{path[1]}" if path else name

    def position(self, name: str, kind: str = "entity") -> int:
        return self.positions.setdefault((name, kind), len(self.positions))

    def listed(self) -> list[tuple[str, str]]:
        return [
            (f"any {name}",) * 2
            if kind == "variable"
            else (printable(self.short(name, kind)), printable(self.full(name, kind)))
            for name, kind in self.positions
        ]

    def state(self, fact: Triple) -> str:
        return "supposed" if fact in self.supposed else "holds"

    def edges(self, facts: Sequence[Triple]) -> list[Edge]:
        return [
            (self.position(f.head), self.position(f.relation, "relation"), self.position(f.tail), self.state(f))
            for f in facts
        ]

    def proofs(self, fired: FiredRule, colour: int | None) -> list[tuple[int | None, list[Edge]]]:
        return [(colour, self.edges(grounding.facts)) for grounding in fired.groundings if grounding.facts]

    def overview(self, explanation: Explanation) -> list[tuple[int | None, list[Edge]]]:
        """One proof for each of the first rules, in the colour of its part. The rules that count come first."""
        coloured = list(zip(_colours(explanation), explanation.parts, strict=True))
        rules = [(colour, fired) for colour, part in coloured for fired in part.rules[:1]]
        rules += [(colour, fired) for colour, part in coloured for fired in part.rules[1:]]
        rules[:0] = [(0, main)] if (main := reasons.main_rule(explanation)) else []
        proofs: dict[frozenset[Edge], tuple[int | None, list[Edge]]] = {}
        for colour, fired in rules:
            for proof in self.proofs(fired, colour)[:1]:
                proofs.setdefault(frozenset(proof[1]), proof)
        # A candidate that no rule proposes is drawn with what its strongest reason rests on.
        witnesses = [each for reason in reasons.strongest_reasons(explanation)[:1] for each in reason.part.witnesses]
        return list(proofs.values())[: _COLOURS - 1] or [(0, self.edges(each.facts)) for each in witnesses[:1]]

    def attempt(self, miss: NearMiss) -> tuple[Edge, list[Edge]]:
        """The triple that the rule would give, and its body as far as it is bound."""
        bindings, failed = miss.grounding.bindings, {each.position for each in miss.failed}
        holding = iter(miss.grounding.facts)

        def term(name: str, is_variable: bool) -> int:
            if is_variable and name not in bindings:
                return self.position(name, "variable")
            return self.position(bindings[name] if is_variable else name)

        head, *body = [
            (
                term(atom.head, atom.head_is_variable),
                self.position(atom.relation, "relation"),
                term(atom.tail, atom.tail_is_variable),
                "missing" if position in failed else self.state(next(holding)) if position else "holds",
            )
            for position, atom in enumerate(miss.atoms)
            if atom.relation is not None
        ]
        return head, body


@dataclass(frozen=True)
class _Column:
    explained: QueryExplanation
    rows: list[Explanation]  # the candidates, and then the chosen triple if it is not among them

    @property
    def entities(self) -> list[str]:
        return [_answer(row) for row in self.rows]


def explanation_page(
    model: str, query: Query, columns: Sequence[QueryExplanation], chosen: Sequence[Explanation] = ()
) -> str:
    """`chosen` is one triple under each column's aggregation. It is listed even if it is no candidate, and opened."""
    listed = [_Column(column, list(column.candidates)) for column in columns]
    for column, explanation in zip(listed, chosen, strict=False):
        if _answer(explanation) not in column.entities:
            column.rows.append(explanation)
    sources: list[QueryExplanation | Explanation] = [*columns, *(row for column in listed for row in column.rows)]
    labels = {
        "entity": {name: label for source in sources for name, label in source.labels.items()},
        "relation": {name: label for source in sources for name, label in source.relation_labels.items()},
    }
    left, right = listed[0].entities, listed[-1].entities
    return render(
        "explanation",
        model=model,
        query=query,
        columns=listed,
        slopes=[(entity, row, right.index(entity)) for row, entity in enumerate(left) if entity in right],
        opened=left.index(_answer(chosen[0])) if chosen else 0,
        names=_Names(
            labels, {*query.facts, *(fact for column in listed for row in column.rows for fact in row.supposed)}
        ),
        answer=_answer,
        colours=_colours,
        bar_scale=_bar_scale,
        wording=wording,
        reasons=reasons,
    )


def _answer(explanation: Explanation) -> str:
    return explanation.triple.head if explanation.direction == Direction.HEAD else explanation.triple.tail


def _colours(explanation: Explanation) -> list[int | None]:
    """For each part. Parts that show the same rule first share a colour, as they share their proofs."""
    taken: dict[int, int] = {}
    numbers = [
        taken.setdefault(part.rules[0].rule.id, len(taken)) if part.rules else _COLOURS for part in explanation.parts
    ]
    return [number if number < _COLOURS else None for number in numbers]


def _bar_scale(explanation: Explanation) -> float:
    """The size of the largest part that gets a bar."""
    return max((abs(part.contribution) for part in explanation.parts if part.kind != PartKind.BASELINE), default=0) or 1
