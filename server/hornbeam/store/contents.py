"""A model's triples, as updates change them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.graph import Graph
from hornbeam.graph.names import Names
from hornbeam.graph.splits import subset
from hornbeam.graph.triples import Triples, rows_among
from hornbeam.store.log import Entry
from hornbeam.store.parts.descriptions import DESCRIPTIONS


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
        spoken_of = dict.fromkeys(name for entry in entries for name in _entities_of(entry))
        if not holds and all(name in self.graph.entities.ids for name in spoken_of):
            return self
        facts = [fact for entry in entries for fact in entry.added]
        entities = Names(spoken_of)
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
        edges, valid, test = self.graph.edges, self.splits["valid"], self.splits["test"]
        rule_entities = np.zeros(len(self.graph.entities), np.bool_)
        offsets = edges.links.offsets
        np.not_equal(offsets[1:], offsets[:-1], out=rule_entities[: len(offsets) - 1])
        relations = np.diff(edges.adjacency.relation_groups)[::2] > 0
        valid = np.r_[valid, edges.recent]
        rule_entities[valid[:, HEAD]] = rule_entities[valid[:, TAIL]] = relations[valid[:, RELATION]] = True
        entities = rule_entities.copy()
        entities[test[:, HEAD]] = entities[test[:, TAIL]] = relations[test[:, RELATION]] = True
        return Presence(entities, relations, rule_entities)


def _entities_of(entry: Entry) -> list[str]:
    return [*(name for fact in entry.added for name in fact[::2]), *DESCRIPTIONS.items_in(entry)]


def among(many: Array, few: Array, entity_count: int) -> Array:
    """`rows_among`, without sorting the many."""
    touched = np.zeros(entity_count, np.bool_)
    touched[few[:, ::2]] = True
    found: Array = touched[many[:, HEAD]] & touched[many[:, TAIL]]
    found[found] = rows_among(many[found], few)
    return found


def named(graph: Graph, rows: Array) -> Triples:
    return subset(Triples(graph.entities.texts, graph.relations.texts, rows), rows)
