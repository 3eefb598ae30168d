"""The numbers and dates that entities were given."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from hornbeam.arrays import Arrays, check_array
from hornbeam.graph.graph import Graph
from hornbeam.graph.numbers import Numbers, Stated, Value
from hornbeam.graph.spelling import Spellings
from hornbeam.store.parts.part import BatchNames, GivenPart, Items, Warn


class NumbersPart(GivenPart[Numbers, Stated]):
    """An item is an entity and an attribute, as a JSON list, with the value. None takes the value away."""

    name = "numbers"

    def read(self, arrays: Arrays | None) -> Numbers:
        return Numbers.from_arrays(arrays)

    def to_arrays(self, value: Numbers) -> Arrays:
        return value.to_arrays()

    def built(self, given: Sequence[Stated], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn) -> Arrays | None:
        if not any(given):
            return None
        numbers = self.read(None).changed(_merged(given, Spellings(graph.entities.ids), warn), graph.entities)
        return numbers.to_arrays() if len(numbers) else None

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays:
        numbers = self.read(arrays)
        check_array(arrays, "entity", (None,), below=len(graph.entities))
        check_array(arrays, "attribute", numbers.entity.shape, below=len(numbers.attributes))
        if not numbers.value.shape == numbers.is_date.shape == numbers.entity.shape:
            raise ValueError("the numbers' arrays differ in length")
        if not np.isfinite(numbers.value).all() or (numbers.entity[1:] < numbers.entity[:-1]).any():
            raise ValueError("the numbers are out of order, or not finite")
        return arrays

    def with_items(self, value: Numbers, items: Items, graph: Graph) -> Numbers:
        return value.changed(self.as_given(items)[0], graph.entities)

    def stated(self, given: Sequence[Stated], names: BatchNames, warn: Warn) -> Items:
        return {json.dumps(key): value for key, value in _merged(given, names.entities, warn).items()}

    def item(self, value: Numbers, key: str, graph: Graph) -> Value | None:
        entity, attribute = json.loads(key)
        return value.of_entity(graph.entities.ids.get(entity, -1)).get(attribute)

    def items(self, value: Numbers, graph: Graph) -> Items:
        return {json.dumps(row[:2]): row[2] for row in value.rows(graph.entities)}

    def as_given(self, items: Items) -> list[Stated]:
        keys = json.loads(f"[{','.join(items)}]")
        return [dict(zip(map(tuple, keys), items.values(), strict=True))]

    def names(self, value: Numbers, graph: Graph) -> tuple[Iterable[str], Iterable[str]]:
        return [graph.entities[entity] for entity in np.unique(value.entity).tolist()], ()

    def content(self, given: Stated) -> object:
        return sorted(given.items())


def _merged(given: Sequence[Stated], entities: Spellings, warn: Warn) -> Stated:
    """Those of known entities, as the graph spells them. Of two values for one attribute, the first counts."""
    merged: dict[tuple[str, str], Value | None] = {}
    unknown = []
    for each in given:
        for (name, attribute), value in each.items():
            if (entity := entities.find(name)) is not None:
                merged.setdefault((entity, attribute), value)
            elif value is not None:
                unknown.append(name)
    if unknown:
        warn(f"left out {len(unknown):,} number(s) of names that are no entity of the graph, such as {unknown[0]!r}")
    return merged


NUMBERS = NumbersPart()
