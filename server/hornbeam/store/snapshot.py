"""One version of a stored model, open. It never changes."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
from hornbeam.graph.spelling import Spellings
from hornbeam.limits import MAX_FACTS
from hornbeam.rules.table import RuleTable
from hornbeam.search.finder import Finder, index_of
from hornbeam.store.contents import (
    Contents,
    Presence,
    Receipts,
    labels_after,
    only,
    receipts_after,
    receipts_from,
    types_after,
)
from hornbeam.store.dormancy import Awake, StoredRules
from hornbeam.store.finders import entity_finder
from hornbeam.store.log import Log, read_log
from hornbeam.store.manifest import Changes, Manifest
from hornbeam.store.packs import open_pack
from hornbeam.store.storage import MANIFEST, read_manifest

_UPDATED_PARTS = "graph", "splits", "labels", "types", "receipts"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The parts are graph, splits, rules and index; and labels, types, search and those of fits where present."""

    folder: Path
    manifest: Manifest
    parts: Mapping[str, dict[str, Array]]  # as they are stored, and so without the log's updates
    log: Log = field(default_factory=Log)

    @classmethod
    def open(cls, folder: Path, previous: Snapshot | None = None) -> Snapshot:
        """Open the stored version, sharing what `previous` already has."""
        manifest = read_manifest(folder)
        same = previous if previous and previous.manifest == manifest else None
        try:
            log = read_log(folder / manifest.log, same.log if same else None) if manifest.log else Log()
            return same.with_log(log) if same else cls.of(folder, manifest, log, previous)
        except FileNotFoundError as error:
            if read_manifest(folder) != manifest:  # a writer replaced it meanwhile
                return cls.open(folder, previous)
            raise DamagedModelError(
                f"model {folder.name!r} is damaged: {Path(error.filename).name} is missing"
            ) from None
        except OSError as error:
            raise StorageError(f"model {folder.name!r} cannot be read: {error.strerror}") from error

    @classmethod
    def of(cls, folder: Path, manifest: Manifest, log: Log, previous: Snapshot | None = None) -> Snapshot:
        """The version of any manifest whose packs are in the folder."""
        parts = {
            part: previous.parts[part] if previous and previous._has(manifest, part) else open_pack(folder, entry)
            for part, entry in manifest.parts.items()
        }
        snapshot = cls(folder, manifest, parts, log)
        if previous:
            snapshot._inherit(previous)
        return snapshot

    def with_log(self, log: Log) -> Snapshot:
        return self if log == self.log else self.of(self.folder, self.manifest, log, self)

    def _has(self, manifest: Manifest, *parts: str) -> bool:
        return all(self.manifest.parts.get(part) == manifest.parts.get(part) for part in parts)

    def _inherit(self, previous: Snapshot) -> None:
        """Start from what the version before has worked out, so that following a log costs only its new entries."""
        known, own, entries = vars(previous), vars(self), self.log.since(previous.log)
        if not previous._has(self.manifest, "rules", "index") or previous.manifest.settings != self.manifest.settings:
            return
        if "_rules" in known:
            own["_rules"] = previous._rules
        if entries is None or not previous._has(self.manifest, *_UPDATED_PARTS):
            return
        own["contents"] = previous.contents.after(entries)
        if "labels" in known:
            own["labels"] = labels_after(previous.labels, entries)
        if "given_types" in known:
            own["given_types"] = types_after(previous.given_types, entries, self.contents.graph.entities)
        if "receipts" in known:
            own["receipts"] = receipts_after(previous.receipts, entries)
        if "engine" in known and self.contents is previous.contents:
            own.update(graph=previous.graph, engine=previous.engine)
        elif "engine" in known and self._awake is previous._awake:
            own["engine"] = previous.engine.on(self.graph)

    def stamp(self) -> object:
        """Differs from an earlier one if the stored model has changed. It takes two system calls at most."""
        try:
            manifest = os.stat(f"{self.folder}/{MANIFEST}")
            size = os.stat(f"{self.folder}/{self.manifest.log}").st_size if self.manifest.log else 0
        except OSError:
            return None
        return manifest.st_ino, manifest.st_mtime_ns, self.manifest.log, size

    @cached_property
    def version(self) -> str:
        return self.log.last or self.manifest.version

    @property
    def changes(self) -> Changes:
        folded, log = self.manifest.changes, self.log
        return Changes(folded.added + log.added, folded.removed + log.removed, log.last or folded.last)

    @cached_property
    def contents(self) -> Contents:
        return Contents(Graph.from_arrays(self.parts["graph"]), self.parts["splits"]).after(self.log.entries)

    @cached_property
    def presence(self) -> Presence:
        if self.changes.last:
            return self.contents.presence()
        entities, relations = (
            np.ones(len(names), np.bool_) for names in (self.contents.graph.entities, self.contents.graph.relations)
        )
        return Presence(entities, relations, entities)

    @cached_property
    def graph(self) -> Graph:
        """A name that has lost its last triple keeps its id here, but cannot be looked up."""
        graph, present = self.contents.graph, self.presence
        if present.entities.all() and present.relations.all():
            return graph
        return replace(
            graph, entities=only(graph.entities, present.entities), relations=only(graph.relations, present.relations)
        )

    @cached_property
    def _rules(self) -> StoredRules:
        return StoredRules(program_of(self.parts["rules"]), Index.from_arrays(self.parts["index"]))

    @cached_property
    def _awake(self) -> Awake:
        return self._rules.awake(self.presence)

    @property
    def dormant(self) -> Array:
        """The ids of the rules that name something which the graph has lost, sorted. They never fire."""
        return self._awake.dormant if self.changes.last else np.zeros(0, np.int64)

    @cached_property
    def receipts(self) -> Receipts:
        return receipts_after(receipts_from(self.parts.get("receipts")), self.log.entries)

    @cached_property
    def table(self) -> RuleTable:
        return RuleTable.from_arrays(self.parts["rules"])

    @property
    def valid(self) -> Array:
        return self.contents.splits["valid"]

    @property
    def test(self) -> Array:
        return self.contents.splits["test"]

    @property
    def symmetric(self) -> tuple[str, ...]:
        """The relations that were declared to hold both ways."""
        return tuple(self.manifest.settings.symmetric)

    @cached_property
    def is_symmetric(self) -> Array:
        """By relation."""
        declared = set(self.symmetric)
        return frozen([name in declared for name in self.graph.relations.texts], bool)

    @cached_property
    def engine(self) -> Engine:
        return Engine.of(self.graph, self._rules.program, self._awake.rule_index, self.manifest.settings.unconnected)

    @cached_property
    def labels(self) -> Labels:
        """The readable names of entities and of relations."""
        stored = Labels.from_arrays(self.parts["labels"]) if "labels" in self.parts else Labels()
        return labels_after(stored, self.log.entries)

    @cached_property
    def given_types(self) -> EntityTypes:
        return types_after(
            EntityTypes.from_arrays(self.parts.get("types")), self.log.entries, self.contents.graph.entities
        )

    @cached_property
    def types(self) -> EntityTypes:
        given = self.given_types
        if not (present := self.presence.entities[given.entity]).all():
            given = EntityTypes(given.names, frozen(given.entity[present]), frozen(given.type[present]))
        return given.with_those_of(self.graph)

    @cached_property
    def masks(self) -> dict[object, Array]:
        """Where `allowed_by` keeps those of the latest restrictions."""
        return {}

    @cached_property
    def entity_finder(self) -> Finder:
        graph, parts = self.contents.graph, self.parts
        if self.log.last:
            parts = {**parts, "graph": graph.entities.to_arrays("entity"), "labels": self.labels.to_arrays()}
        return entity_finder(self.folder, parts, graph, self.labels)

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
