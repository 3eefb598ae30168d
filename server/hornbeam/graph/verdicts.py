"""What a curator has said of triples. It goes by name, so it outlasts an entity that loses its last fact."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.graph.graph import Graph
from hornbeam.graph.names import Names
from hornbeam.graph.triple_builder import named_rows
from hornbeam.graph.triples import Triples

Fact = tuple[str, str, str]
CONFIRMED, REJECTED, WITHDRAWN = "confirmed", "rejected", None


class Judged(NamedTuple):
    """Triples with one verdict. Of several that name a triple, the first counts."""

    triples: Triples
    verdict: str | None


def by_fact(given: Sequence[Judged]) -> dict[Fact, str | None]:
    return {fact: each.verdict for each in reversed(given) for fact in named_rows(each.triples)}


def as_judged(verdicts: Mapping[Fact, str | None]) -> list[Judged]:
    return [
        Judged(Triples.of(fact for fact, said in verdicts.items() if said == verdict), verdict)
        for verdict in (REJECTED, CONFIRMED, WITHDRAWN)
        if verdict in verdicts.values()
    ]


@dataclass(frozen=True)
class Verdicts:
    """A model's graph has none of the rejected triples, and all of the confirmed ones."""

    of: Mapping[Fact, str] = field(default_factory=dict)

    def rejects(self, triple: Fact) -> bool:
        return self.of.get(triple) == REJECTED

    def changed(self, verdicts: Mapping[Fact, str | None]) -> Verdicts:
        return Verdicts({fact: verdict for fact, verdict in {**self.of, **verdicts}.items() if verdict})

    @cached_property
    def in_order(self) -> list[Fact]:
        return sorted(self.of)

    @cached_property
    def triples(self) -> Triples:
        return Triples.of(self.of)

    @cached_property
    def is_rejected(self) -> Array:
        """By row of `triples`."""
        return frozen([verdict == REJECTED for verdict in self.of.values()], bool)

    def ids(self, graph: Graph, verdict: str) -> Array:
        """The triples with this verdict whose names the graph has."""
        rows = graph.encode(self.triples)[self.is_rejected == (verdict == REJECTED)]
        return frozen(rows[(rows >= 0).all(axis=1)], np.int32)

    def to_arrays(self) -> Arrays:
        return {
            **Names(self.triples.entities).to_arrays("entity"),
            **Names(self.triples.relations).to_arrays("relation"),
            "rows": self.triples.rows,
            "rejected": self.is_rejected,
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Verdicts:
        entities, relations = (Names.from_arrays(arrays, kind).texts for kind in ("entity", "relation"))
        rows = zip(named_rows(Triples(entities, relations, arrays["rows"])), arrays["rejected"].tolist(), strict=True)
        return cls({fact: REJECTED if rejected else CONFIRMED for fact, rejected in rows})


def row_keys(triples: Array) -> Array:
    """One value for each row of three ids, to sort and search by."""
    keys: Array = np.ascontiguousarray(triples, ">i4").view("S12")[:, 0]
    return keys
