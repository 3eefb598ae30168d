"""The readable names of entities and of relations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from hornbeam.arrays import Arrays
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import Labels, LabelSet, assign_labels
from hornbeam.graph.names import Names
from hornbeam.store.migration import migrate_labels
from hornbeam.store.parts.part import BatchNames, GivenPart, Items, Warn


class LabelsPart(GivenPart[Labels, LabelSet]):
    """An item's key is `e:` and an entity, or `r:` and a relation."""

    name = "labels"

    def read(self, arrays: Arrays | None) -> Labels:
        return Labels.from_arrays(migrate_labels(arrays)) if arrays else Labels()

    def to_arrays(self, value: Labels) -> Arrays:
        return value.to_arrays()

    def built(
        self, given: Sequence[LabelSet], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn
    ) -> Arrays | None:
        labels = assign_labels(given, graph.entities, graph.relations, warn)
        return labels.to_arrays() if labels else None

    def with_items(self, value: Labels, items: Items, graph: Graph) -> Labels:
        return Labels(value.entities | _under("e:", items), value.relations | _under("r:", items))

    def stated(self, given: Sequence[LabelSet], names: BatchNames, warn: Warn) -> Items:
        entities = Names({names.entities.find(name) or "" for each in given for name in each.labels} - {""})
        return _items(assign_labels(given, entities, Names(names.relations), warn))

    def item(self, value: Labels, key: str, graph: Graph) -> str | None:
        return (value.entities if key.startswith("e:") else value.relations).get(key[2:])

    def items(self, value: Labels, graph: Graph) -> Items:
        return _items(value)

    def as_given(self, items: Items) -> list[LabelSet]:
        return [
            LabelSet(_under("e:", items), kind="entities", asked_for=False),
            LabelSet(_under("r:", items), kind="relations", asked_for=False),
        ]

    def names(self, value: Labels, graph: Graph) -> tuple[Iterable[str], Iterable[str]]:
        return value.entities, value.relations

    def content(self, given: LabelSet) -> object:
        return given.labels, given.kind


def _items(labels: Labels) -> Items:
    kinds = ("e:", labels.entities), ("r:", labels.relations)
    return {prefix + name: label for prefix, labelled in kinds for name, label in labelled.items()}


def _under(prefix: str, items: Items) -> dict[str, str]:
    return {key[2:]: label for key, label in items.items() if key.startswith(prefix)}


LABELS = LabelsPart()
