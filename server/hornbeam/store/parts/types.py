"""The types that entities were given. Those of the graph's own `rdf:type` triples are not stored."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from hornbeam.arrays import Arrays, check_array
from hornbeam.graph.entity_types import EntityTypes, TypeSet, assign_types
from hornbeam.graph.graph import Graph
from hornbeam.store.parts.part import BatchNames, GivenPart, Items, Warn


class TypesPart(GivenPart[EntityTypes, TypeSet]):
    """An item is an entity with all its types, sorted. So one that is given types has those alone afterwards."""

    name = "types"

    def read(self, arrays: Arrays | None) -> EntityTypes:
        return EntityTypes.from_arrays(arrays)

    def to_arrays(self, value: EntityTypes) -> Arrays:
        return value.to_arrays()

    def built(self, given: Sequence[TypeSet], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn) -> Arrays | None:
        types = assign_types(given, graph.entities, warn)
        return types.to_arrays() if len(types.names) else None

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays:
        check_array(arrays, "entity", (None,), below=len(graph.entities))
        check_array(arrays, "type", arrays["entity"].shape, below=len(self.read(arrays).names))
        return arrays

    def with_items(self, value: EntityTypes, items: Items, graph: Graph) -> EntityTypes:
        return assign_types([*self.as_given(items), value.by_name(graph.entities)], graph.entities, lambda _: None)

    def stated(self, given: Sequence[TypeSet], names: BatchNames, warn: Warn) -> Items:
        pairs = [(names.entities.find(e), type) for each in given for e, type in zip(*each[:2], strict=True)]
        if not all(entity for entity, _ in pairs):
            warn("some names with a type are no entity of the graph")
        return _items((entity, type) for entity, type in pairs if entity)

    def item(self, value: EntityTypes, key: str, graph: Graph) -> list[str]:
        return value.of_entity(graph.entities.ids.get(key, -1))

    def items(self, value: EntityTypes, graph: Graph) -> Items:
        return _items(zip(*value.by_name(graph.entities)[:2], strict=True))

    def as_given(self, items: Items) -> list[TypeSet]:
        entities = [entity for entity, types in items.items() for _ in types]
        return [TypeSet(entities, [type for types in items.values() for type in types], inherited=True)]

    def names(self, value: EntityTypes, graph: Graph) -> tuple[Iterable[str], Iterable[str]]:
        return value.by_name(graph.entities).entities, ()

    def content(self, given: TypeSet) -> object:
        return given.entities, given.types


def _items(pairs: Iterable[tuple[str, str]]) -> Items:
    by_entity: dict[str, set[str]] = {}
    for entity, type in pairs:
        by_entity.setdefault(entity, set()).add(type)
    return {entity: sorted(types) for entity, types in by_entity.items()}


TYPES = TypesPart()
