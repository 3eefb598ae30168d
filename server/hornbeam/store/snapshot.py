"""One version of a stored model, open. It never changes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.choices import Direction
from hornbeam.engine.engine import Engine
from hornbeam.engine.index import Index
from hornbeam.engine.program import program_of
from hornbeam.errors import DamagedModelError, NotFoundError, StorageError
from hornbeam.graph.entity_types import EntityTypes
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import Labels
from hornbeam.graph.names import Names
from hornbeam.graph.search.finder import Finder, index_of
from hornbeam.graph.spelling import Spellings
from hornbeam.limits import MAX_FACTS
from hornbeam.rules.table import RuleTable
from hornbeam.store.finders import entity_finder
from hornbeam.store.packs import open_pack
from hornbeam.store.storage import Manifest, read_manifest


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The parts are graph, splits, rules and index; and labels, types, search and those of fits where present."""

    folder: Path
    manifest: Manifest
    parts: Mapping[str, dict[str, Array]]

    @classmethod
    def open(cls, folder: Path, previous: Snapshot | None = None) -> Snapshot:
        """Open the stored version, sharing the parts that `previous` already has."""
        manifest = read_manifest(folder)
        if previous and previous.manifest == manifest:
            return previous
        parts = {}
        for part, entry in manifest["parts"].items():
            if previous and previous.manifest["parts"].get(part) == entry:
                parts[part] = previous.parts[part]
                continue
            try:
                parts[part] = open_pack(folder, entry)
            except FileNotFoundError:
                if read_manifest(folder) != manifest:  # a writer replaced it meanwhile
                    return cls.open(folder, previous)
                raise DamagedModelError(f"model {folder.name!r} is damaged: {entry['file']} is missing") from None
            except OSError as error:
                raise StorageError(f"model {folder.name!r} cannot be read: {error.strerror}") from error
        return cls(folder, manifest, parts)

    @property
    def version(self) -> str:
        return str(self.manifest["checksum"])

    @cached_property
    def graph(self) -> Graph:
        return Graph.from_arrays(self.parts["graph"])

    @cached_property
    def table(self) -> RuleTable:
        return RuleTable.from_arrays(self.parts["rules"])

    @property
    def valid(self) -> Array:
        return self.parts["splits"]["valid"]

    @property
    def test(self) -> Array:
        return self.parts["splits"]["test"]

    @property
    def symmetric(self) -> tuple[str, ...]:
        """The relations that were declared to hold both ways."""
        return tuple(self.manifest["settings"].get("symmetric", ()))

    @cached_property
    def is_symmetric(self) -> Array:
        """By relation."""
        declared = set(self.symmetric)
        return frozen([name in declared for name in self.graph.relations.texts], bool)

    @cached_property
    def engine(self) -> Engine:
        index = Index.from_arrays(self.parts["index"])
        return Engine.of(self.graph, program_of(self.parts["rules"]), index, self.manifest["settings"]["unconnected"])

    @cached_property
    def labels(self) -> Labels:
        """The readable names of entities and of relations."""
        return Labels.from_arrays(self.parts["labels"]) if "labels" in self.parts else Labels()

    @cached_property
    def types(self) -> EntityTypes:
        return EntityTypes.from_arrays(self.parts.get("types")).with_those_of(self.graph)

    @cached_property
    def masks(self) -> dict[object, Array]:
        """Where `allowed_by` keeps those of the latest restrictions."""
        return {}

    @cached_property
    def entity_finder(self) -> Finder:
        return entity_finder(self.folder, self.parts, self.graph, self.labels)

    @cached_property
    def relation_finder(self) -> Finder:
        names, labels, adjacency = self.graph.relations, self.labels.relations, self.graph.adjacency
        triples = np.diff(adjacency.group_offsets[adjacency.relation_groups])[::2]
        return Finder(names, labels, triples, [index_of(names, labels)])

    @cached_property
    def type_finder(self) -> Finder:
        names, labels = self.types.names, self.labels.entities
        return Finder(names, labels, self.types.sizes, [index_of(names, labels)])

    @property
    def most_candidates(self) -> int:
        """Of one query, whose own facts may bring new entities."""
        return len(self.graph.entities) + 2 * MAX_FACTS

    @cached_property
    def entity_spellings(self) -> Spellings:
        return Spellings(self.graph.entities.ids)

    @cached_property
    def relation_spellings(self) -> Spellings:
        return Spellings(self.graph.relations.ids)

    def entity_id(self, name: str) -> int:
        return _id_of("entity", self.graph.entities, self.entity_spellings.find(name) or name)

    def relation_id(self, name: str) -> int:
        return _id_of("relation", self.graph.relations, self.relation_spellings.find(name) or name)

    def directed_relation(self, relation: str, direction: str) -> int:
        return 2 * self.relation_id(relation) + (Direction(direction) is Direction.HEAD)


def _id_of(kind: str, names: Names, name: str) -> int:
    if (found := names.ids.get(name)) is None:
        raise NotFoundError(kind, name)
    return found
