"""The triples that a curator has rejected or confirmed."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence

from hornbeam.arrays import Arrays, check_array
from hornbeam.graph.graph import Graph
from hornbeam.graph.names import Names
from hornbeam.graph.triple_builder import named_rows
from hornbeam.graph.triples import Triples
from hornbeam.graph.verdicts import REJECTED, Fact, Judged, Verdicts, as_judged, by_fact
from hornbeam.store.parts.part import BatchNames, GivenPart, Items, Warn


class VerdictsPart(GivenPart[Verdicts, Judged]):
    """An item's key is a triple as JSON. It is "rejected", "confirmed", or None where a verdict is withdrawn."""

    name = "verdicts"

    def read(self, arrays: Arrays | None) -> Verdicts:
        return Verdicts.from_arrays(arrays) if arrays else Verdicts()

    def to_arrays(self, value: Verdicts) -> Arrays:
        return value.to_arrays()

    def built(self, given: Sequence[Judged], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn) -> Arrays | None:
        said = by_fact(given)
        held = graph.holds(graph.encode(Triples.of(said))).tolist()
        kept = {fact: each for (fact, each), has in zip(said.items(), held, strict=True) if has or each == REJECTED}
        return Verdicts().changed(kept).to_arrays() if kept else None

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays:
        check_array(arrays, "rows", (None, 3))
        for kind, ids in ("entity", arrays["rows"][:, ::2]), ("relation", arrays["rows"][:, 1]):
            check_array({kind: ids}, kind, ids.shape, below=len(Names.from_arrays(arrays, kind)))
        self.read(arrays)
        return arrays

    def with_items(self, value: Verdicts, items: Items, graph: Graph) -> Verdicts:
        return value.changed(_by_fact(items))

    def stated(self, given: Sequence[Judged], names: BatchNames, warn: Warn) -> Items:
        return _items(by_fact(given))

    def item(self, value: Verdicts, key: str, graph: Graph) -> str | None:
        return value.of.get(tuple(json.loads(key)))

    def items(self, value: Verdicts, graph: Graph) -> Items:
        return _items(value.of)

    def as_given(self, items: Items) -> list[Judged]:
        return as_judged(_by_fact(items))

    def names(self, value: Verdicts, graph: Graph) -> tuple[Iterable[str], Iterable[str]]:
        return value.triples.entities, value.triples.relations

    def content(self, given: Judged) -> object:
        return sorted(set(named_rows(given.triples))), given.verdict


def key_of(fact: Fact) -> str:
    return json.dumps(fact, separators=(",", ":"))


def _items(verdicts: Mapping[Fact, str | None]) -> Items:
    return {key_of(fact): verdict for fact, verdict in verdicts.items()}


def _by_fact(items: Items) -> dict[Fact, str | None]:
    return {tuple(json.loads(key)): verdict for key, verdict in items.items()}


VERDICTS = VerdictsPart()
