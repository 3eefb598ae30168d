"""What updates change in a model: its triples, labels and types, and the receipts of recent batches."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.entity_types import EntityTypes, TypeSet, assign_types
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import Labels
from hornbeam.graph.names import Names
from hornbeam.graph.triples import Triples, rows_among
from hornbeam.store.log import Entry

KEPT_RECEIPTS = 10_000

Receipts: TypeAlias = Mapping[str, Sequence[Any]]
"""By the key of a batch, oldest first."""


class Presence(NamedTuple):
    """The names that a fresh build of the same triples would know."""

    entities: Array
    relations: Array
    rule_entities: Array  # those that its rules could name


@dataclass(frozen=True, eq=False)
class Contents:
    """`graph` keeps the ids of names that have lost their last triple, so that the rules' ids stay valid."""

    graph: Graph
    splits: Arrays

    def after(self, entries: Sequence[Entry]) -> Contents:
        """The ids of new names do not depend on how many entries are applied at once."""
        holds = {}
        for entry in entries:
            holds.update(dict.fromkeys(entry.removed, False) | dict.fromkeys(entry.added, True))
        if not holds:
            return self
        facts = [fact for entry in entries for fact in entry.added]
        entities = Names(dict.fromkeys(name for fact in facts for name in fact[::2]))
        relations = Names(dict.fromkeys(fact[RELATION] for fact in facts))
        columns = enumerate((entities, relations, entities))
        rows = np.column_stack([names.lookup([fact[column] for fact in facts]) for column, names in columns])
        staying = np.array([holds[fact] for fact in facts], np.bool_)
        removed = Triples.of(fact for fact, held in holds.items() if not held)
        graph = self.graph.changed(Triples(entities.texts, relations.texts, rows[staying]), removed)
        added = graph.encode(Triples(entities.texts, relations.texts, rows))
        left = {name: among(split, added, len(graph.entities)) for name, split in self.splits.items()}
        return Contents(
            graph,
            {name: frozen(split[~left[name]]) if left[name].any() else split for name, split in self.splits.items()},
        )

    def presence(self) -> Presence:
        adjacency, valid, test = self.graph.adjacency, self.splits["valid"], self.splits["test"]
        rule_entities = np.diff(self.graph.links.offsets) > 0
        relations = np.diff(adjacency.relation_groups)[::2] > 0
        rule_entities[valid[:, HEAD]] = rule_entities[valid[:, TAIL]] = relations[valid[:, RELATION]] = True
        entities = rule_entities.copy()
        entities[test[:, HEAD]] = entities[test[:, TAIL]] = relations[test[:, RELATION]] = True
        return Presence(entities, relations, rule_entities)


def among(many: Array, few: Array, entity_count: int) -> Array:
    """`rows_among`, without sorting the many."""
    touched = np.zeros(entity_count, np.bool_)
    touched[few[:, ::2]] = True
    found: Array = touched[many[:, HEAD]] & touched[many[:, TAIL]]
    found[found] = rows_among(many[found], few)
    return found


def only(names: Names, present: Array) -> Names:
    """The same list, in which the other names cannot be looked up."""
    if present.all():
        return names
    hidden = Names(())
    hidden.texts, hidden.ids = names.texts, names.ids.copy()
    for position in np.flatnonzero(~present).tolist():
        del hidden.ids[names[position]]
    return hidden


def labels_after(labels: Labels, entries: Sequence[Entry]) -> Labels:
    entities = {name: label for entry in entries for name, label in entry.entity_labels.items()}
    relations = {name: label for entry in entries for name, label in entry.relation_labels.items()}
    return Labels(labels.entities | entities, labels.relations | relations) if entities or relations else labels


def types_after(types: EntityTypes, entries: Sequence[Entry], entities: Names) -> EntityTypes:
    if not (new := {entity: given for entry in entries for entity, given in entry.types.items()}):
        return types
    pairs = [entity for entity in new for _ in new[entity]], [type for given in new.values() for type in given]
    return assign_types([TypeSet(*pairs), types.by_name(entities)], entities, lambda _: None)


def receipts_after(receipts: Receipts, entries: Sequence[Entry]) -> Receipts:
    new = {entry.key: entry.receipt for entry in entries if entry.key}
    return {**receipts, **new} if new else receipts


def receipts_from(arrays: Arrays | None) -> Receipts:
    return dict(json.loads(arrays["json"].tobytes())) if arrays else {}


def receipt_arrays(receipts: Receipts) -> Arrays:
    latest = list(islice(receipts.items(), max(len(receipts) - KEPT_RECEIPTS, 0), None))
    return {"json": np.frombuffer(json.dumps(latest, separators=(",", ":")).encode(), np.uint8)}
