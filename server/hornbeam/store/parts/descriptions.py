"""The texts that describe entities. A name that has one is an entity, with or without a triple."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from hornbeam.arrays import Arrays
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import described
from hornbeam.graph.names import Names
from hornbeam.graph.spelling import Spellings
from hornbeam.store.parts.part import BatchNames, GivenPart, Items, Warn


class DescriptionsPart(GivenPart[Mapping[str, str], Mapping[str, str]]):
    """An item is an entity with its text. An empty text takes the description away."""

    name = "descriptions"

    def read(self, arrays: Arrays | None) -> Mapping[str, str]:
        if arrays is None:
            return {}
        return dict(zip(*(Names.from_arrays(arrays, column).texts for column in ("name", "description")), strict=True))

    def to_arrays(self, value: Mapping[str, str]) -> Arrays:
        return {**Names(value).to_arrays("name"), **Names(value.values()).to_arrays("description")}

    def built(
        self, given: Sequence[Mapping[str, str]], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn
    ) -> Arrays | None:
        texts = described(given, Spellings(graph.entities.ids), graph.relations.ids)
        kept = {name: text for name, text in texts.items() if text and name in graph.entities.ids}
        return self.to_arrays(kept) if kept else None

    def with_items(self, value: Mapping[str, str], items: Items, graph: Graph) -> Mapping[str, str]:
        changed = {**value, **items}
        for name in [name for name, text in items.items() if not text]:
            del changed[name]
        return changed

    def stated(self, given: Sequence[Mapping[str, str]], names: BatchNames, warn: Warn) -> Items:
        return described(given, names.entities, set(names.relations))

    def item(self, value: Mapping[str, str], key: str, graph: Graph) -> str:
        return value.get(key, "")

    def items(self, value: Mapping[str, str], graph: Graph) -> Items:
        return value

    def as_given(self, items: Items) -> list[Mapping[str, str]]:
        return [items]

    def names(self, value: Mapping[str, str], graph: Graph) -> tuple[Iterable[str], Iterable[str]]:
        return value, ()


DESCRIPTIONS = DescriptionsPart()
