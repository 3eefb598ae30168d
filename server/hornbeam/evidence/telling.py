"""What a source needs to put its evidence into words, with triples that a reader can check it by."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.terms import Text
from hornbeam.engine.engine import Engine
from hornbeam.evidence.neighbourhood import Edge, Edges, Neighbourhood
from hornbeam.evidence.once import Once, afresh
from hornbeam.evidence.wording import counted
from hornbeam.records import Part, Triple, Witness

SHARED_SHOWN = 2  # of the neighbours that two entities share

Account = tuple[str, list[Witness]]
"""A sentence, and the strongest of what it rests on."""
Teller = Callable[["Case", Part], Account]


class Names(Protocol):
    def shown(self, entity: int) -> str: ...
    def text(self, entity: int) -> Text: ...
    def shown_relation(self, relation: int) -> str: ...
    def triple(self, source: int, relation: int, target: int) -> Triple: ...


@dataclass(frozen=True)
class Case:
    """One candidate of the query `(entity, directed relation, ?)`. Each part gets up to `limit` witnesses."""

    engine: Engine
    names: Names
    entity: int
    relation: int
    candidate: int
    limit: int
    stored: Mapping[str, Any]  # by the name of a source
    once: Once = afresh

    def told(self, part: Part, tell: Teller) -> Part:
        sentence, witnesses = tell(self, part)
        return replace(part, sentence=sentence, witnesses=witnesses[: self.limit])

    @cached_property
    def near(self) -> Neighbourhood:
        return Neighbourhood(self.engine.links)

    @cached_property
    def edges(self) -> Edges:
        """The candidate's."""
        return self.near.edges(self.candidate)

    @cached_property
    def given(self) -> str:
        return self.names.shown(self.entity)

    @cached_property
    def answer(self) -> str:
        return self.names.shown(self.candidate)

    @cached_property
    def domain_sizes(self) -> Array:
        """By directed relation: how many entities have it."""
        return np.diff(self.engine.graph.relation_groups.astype(np.int64))

    def witness(self, sentence: str, edges: Sequence[Edge]) -> Witness:
        return Witness(sentence, list(dict.fromkeys(self.names.triple(*edge) for edge in edges)))

    def best_known(self, edges: Edges, count: int) -> list[Edge]:
        """Those that lead to the entities with the most triples."""
        return [edges.at(row) for row in np.argsort(-self.near.degrees(edges.target), kind="stable")[:count]]

    def direct_links(self) -> list[Witness]:
        """The triples between the two entities, those of the rarest relations first."""
        edges = self.edges.where(self.edges.target == self.entity)
        order = np.lexsort((self.domain_sizes[edges.relation], edges.relation != self.relation))
        return [self.witness("", [edges.at(row)]) for row in order[: self.limit]]

    def paths(self, longest: int, relation: int | None = None) -> list[Witness]:
        """From the query's entity to the candidate: along any edges, or either way along a relation."""
        paths = self.near.paths(self.entity, self.candidate, longest, self.limit, relation)
        steps = (", ".join(self.names.shown(edge[2]) for edge in path[:-1]) for path in paths)
        found = [self.witness(f"By way of {through}.", path) for through, path in zip(steps, paths, strict=True)]
        return found or self.direct_links()  # a walk may also pass the candidate, and come back to it


def saying(sentence: str) -> Teller:
    """For a topic without witnesses. The sentence may use {given}, {answer}, {rules}, and {s} to end their verb."""

    def tell(case: Case, part: Part) -> Account:
        rules, ending = counted(part.rule_count, "rule"), "s" * (part.rule_count == 1)
        return sentence.format(given=case.given, answer=case.answer, rules=rules, s=ending), []

    return tell
