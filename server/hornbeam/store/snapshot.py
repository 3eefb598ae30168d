"""One version of a stored model, open. It never changes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.choices import Direction
from hornbeam.corpus.terms import Text
from hornbeam.corpus.texts import Corpus, differing, texts_of
from hornbeam.engine.engine import Engine
from hornbeam.engine.program import program_of
from hornbeam.errors import DamagedModelError, NotFoundError, StorageError
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.entity_types import EntityTypes
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import Labels
from hornbeam.graph.names import Names
from hornbeam.graph.numbers import Numbers
from hornbeam.graph.spelling import Spellings
from hornbeam.graph.symmetric import Symmetry
from hornbeam.graph.verdicts import CONFIRMED, REJECTED, Verdicts, row_keys
from hornbeam.limits import MAX_FACTS
from hornbeam.rules.table import RuleTable
from hornbeam.search.finder import Finder, index_of
from hornbeam.store.contents import Contents, Presence
from hornbeam.store.dormancy import Awake, StoredRules
from hornbeam.store.engines import Engines
from hornbeam.store.log import Entry, Log, read_log
from hornbeam.store.manifest import Changes, Manifest
from hornbeam.store.migration import migrate_index
from hornbeam.store.packs import open_pack
from hornbeam.store.parts import GIVEN_PARTS
from hornbeam.store.parts.descriptions import DESCRIPTIONS
from hornbeam.store.parts.labels import LABELS
from hornbeam.store.parts.numbers import NUMBERS
from hornbeam.store.parts.part import Items, LoggedPart, Value
from hornbeam.store.parts.search import entity_finder
from hornbeam.store.parts.types import TYPES
from hornbeam.store.parts.verdicts import VERDICTS
from hornbeam.store.parts.words import WORDS
from hornbeam.store.storage import MANIFEST, read_manifest


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The parts are graph, splits, rules and index; and where present those of `parts/` and of fits."""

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
        if entries is None or not previous._has(self.manifest, "graph", "splits"):
            return
        own["contents"] = previous.contents.after(entries)
        if "corpus" in known and previous._has(self.manifest, "labels", "descriptions") and not _changes_texts(entries):
            own["corpus"] = previous.corpus
        for part, value in previous._values.copy().items():  # other threads may be adding to it
            if previous._has(self.manifest, part.name):
                self._values[part] = self._after(part, value, entries)
        if "engines" in known and self.contents is previous.contents:
            own.update(graph=previous.graph, engines=previous.engines)
        elif "engines" in known and self._awake is previous._awake and not self._may_withhold_more(previous):
            own["engines"] = previous.engines.on(self.graph)

    def _may_withhold_more(self, previous: Snapshot) -> bool:
        """A relation that is no evidence may have come with an update."""
        return len(previous.engines.withheld) < len(self.manifest.steered.given.not_evidence)

    @cached_property
    def _values(self) -> dict[LoggedPart[Any], Any]:
        return {}

    def value(self, part: LoggedPart[Value]) -> Value:
        """A part as the log's updates have left it."""
        if part not in self._values:
            self._values[part] = self._after(part, part.read(self.parts.get(part.name)), self.log.entries)
        return cast(Value, self._values[part])

    def _after(self, part: LoggedPart[Value], value: Value, entries: Sequence[Entry]) -> Value:
        return part.with_items(value, items, self.contents.graph) if (items := part.logged(entries)) else value

    def given_items(self) -> dict[str, Items]:
        """By part: all that users gave beside triples and rules."""
        return {part.name: part.items(self.value(part), self.contents.graph) for part in GIVEN_PARTS}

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

    @property
    def updates(self) -> int:
        """How many changes a build from the model's files would lose."""
        return self.manifest.updates + sum(entry.size for entry in self.log.entries)

    @property
    def _may_lack_names(self) -> bool:
        return bool(self.log.last or self.manifest.changes.last or self.manifest.has_absent_names)

    @cached_property
    def contents(self) -> Contents:
        return Contents(Graph.from_arrays(self.parts["graph"]), self.parts["splits"]).after(self.log.entries)

    @cached_property
    def presence(self) -> Presence:
        if self._may_lack_names:
            present, names = self.contents.presence(), self.contents.graph.entities
            if len(unlinked := np.flatnonzero(~present.entities)):
                present.entities[unlinked] = [names[each] in self.descriptions for each in unlinked.tolist()]
            return present
        entities, relations = (
            np.ones(len(names), np.bool_) for names in (self.contents.graph.entities, self.contents.graph.relations)
        )
        return Presence(entities, relations, entities)

    @cached_property
    def graph(self) -> Graph:
        """A name that has lost its last triple keeps its id here, but cannot be looked up."""
        graph, present = self.contents.graph, self.presence
        is_whole = present.entities.all() and present.relations.all()
        return graph if is_whole else graph.only(present.entities, present.relations)

    @cached_property
    def _rules(self) -> StoredRules:
        return StoredRules(program_of(self.parts["rules"]), migrate_index(self.parts["index"]))

    @cached_property
    def _awake(self) -> Awake:
        return self._rules.awake(self.presence)

    @property
    def dormant(self) -> Array:
        """The ids of the rules that name something which the graph has lost, sorted. They never fire."""
        return self._awake.dormant if self._may_lack_names else np.zeros(0, np.int64)

    @cached_property
    def table(self) -> RuleTable:
        return RuleTable.from_arrays(self.parts["rules"])

    @property
    def valid(self) -> Array:
        return self.contents.splits["valid"]

    @property
    def test(self) -> Array:
        return self.contents.splits["test"]

    @cached_property
    def symmetry(self) -> Symmetry:
        return Symmetry(self.manifest.settings.symmetric, self.manifest.symmetric_patterns)

    @cached_property
    def symmetric(self) -> tuple[str, ...]:
        """The relations that were declared to hold both ways."""
        return self.symmetry.among(self.contents.graph.relations.texts)

    @cached_property
    def is_symmetric(self) -> Array:
        """By relation."""
        declared = set(self.symmetric)
        return frozen([name in declared for name in self.graph.relations.texts], bool)

    @cached_property
    def engines(self) -> Engines:
        rules = self._rules.program, self._awake.rule_index
        engine = Engine.of(self.graph, *rules, self.manifest.settings.unconnected, merge=False)
        withheld = self.contents.graph.relations.lookup(self.manifest.steered.given.not_evidence)
        return Engines(self.graph, replace(engine, withheld=tuple(withheld[withheld >= 0].tolist())))

    @cached_property
    def targets(self) -> list[str]:
        """The relations that learning is spent on. An empty list stands for all."""
        return [name for name in self.manifest.steered.given.targets if name in self.graph.relations.ids]

    @property
    def targeted(self) -> Array:
        """The rows of `graph.triples` to learn from."""
        relations = self.graph.triples[:, RELATION]
        rows = np.flatnonzero(np.isin(relations, self.graph.relations.lookup(self.targets)))
        return rows if len(rows) else np.arange(len(relations))

    @property
    def engine(self) -> Engine:
        return self.engines.merged

    @cached_property
    def labels(self) -> Labels:
        """The readable names of entities and of relations."""
        return self.value(LABELS)

    @property
    def descriptions(self) -> Mapping[str, str]:
        """By the entity's name."""
        return self.value(DESCRIPTIONS)

    @property
    def numbers(self) -> Numbers:
        return self.value(NUMBERS)

    def text_of(self, name: str) -> Text:
        return Text.of(name, self.labels.entities.get(name), self.descriptions.get(name))

    @cached_property
    def corpus(self) -> Corpus:
        stored = WORDS.read(self.parts.get(WORDS.name))
        if WORDS.covers(self.parts) and not _changes_texts(self.log.entries):
            return Corpus(stored, {})
        texts = texts_of(self.contents.graph.entities, self.labels.entities, self.descriptions)
        return Corpus(stored, differing(texts, stored.digests))

    @cached_property
    def types(self) -> EntityTypes:
        given = self.value(TYPES)
        if not (present := self.presence.entities[given.entity]).all():
            given = EntityTypes(given.names, frozen(given.entity[present]), frozen(given.type[present]))
        return given.with_those_of(self.graph)

    @property
    def verdicts(self) -> Verdicts:
        return self.value(VERDICTS)

    @cached_property
    def rejected(self) -> Array:
        """The triples that are known to be false, as ids. The graph has none of them."""
        return self.verdicts.ids(self.graph, REJECTED)

    @cached_property
    def confirmed(self) -> Array:
        """The facts that a curator has checked, as ids."""
        return self.verdicts.ids(self.graph, CONFIRMED)

    @cached_property
    def _rejected_keys(self) -> Array:
        return np.sort(row_keys(self.rejected))

    def rejects(self, triples: Array) -> Array:
        """Which of these triples of any ids are rejected."""
        if len(known := self._rejected_keys) == 0:
            return np.zeros(len(triples), np.bool_)
        keys = row_keys(triples)
        found: Array = known[np.minimum(known.searchsorted(keys), len(known) - 1)] == keys
        return found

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


def _changes_texts(entries: Sequence[Entry]) -> bool:
    return any(LABELS.items_in(entry) or DESCRIPTIONS.items_in(entry) for entry in entries)


def _id_of(kind: str, names: Names, name: str) -> int:
    if (found := names.ids.get(name)) is None:
        raise NotFoundError(kind, name)
    return found
