"""Adding, removing and judging facts, in batches that are atomic and durable."""

from __future__ import annotations

import time
from collections import ChainMap, Counter
from collections.abc import Callable, Container, Mapping, Sequence, Set
from dataclasses import astuple, dataclass, field, replace
from functools import partial
from typing import Any, cast

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.terms import Text
from hornbeam.errors import ConflictError, HornbeamError, InputError, InvalidArgumentError, PreconditionError
from hornbeam.graph.adjacency import HEAD, TAIL
from hornbeam.graph.labelling import described
from hornbeam.graph.names import Names
from hornbeam.graph.numbers import stated_numbers
from hornbeam.graph.spelling import Spellings
from hornbeam.graph.symmetric import both_ways
from hornbeam.graph.triple_builder import joined, named_rows, respelled, spelled_like
from hornbeam.graph.triples import Triples
from hornbeam.graph.verdicts import CONFIRMED, REJECTED, WITHDRAWN, Judged, as_judged
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import read_given
from hornbeam.readers.measurements import apart
from hornbeam.readers.reading import source_list
from hornbeam.records import GraphOptions, UpdateResult
from hornbeam.store import amendments, storage
from hornbeam.store.contents import among
from hornbeam.store.log import Entry, Fact
from hornbeam.store.manifest import checksum_of
from hornbeam.store.parts import GIVEN_PARTS
from hornbeam.store.parts.part import BatchNames, Items
from hornbeam.store.parts.receipts import RECEIPTS
from hornbeam.store.parts.vectors import VECTORS
from hornbeam.store.parts.verdicts import VERDICTS, key_of
from hornbeam.store.snapshot import Snapshot

MAX_KEY_LENGTH = 200
_COUNTED_PARTS = "labels", "types", "descriptions", "numbers"


@dataclass(frozen=True)
class Batch:
    """A triple that is in both lists ends up in the graph. Verdicts, which are among `given`, outrank both."""

    add: Triples
    remove: Triples
    given: Mapping[str, Sequence[Any]] = field(default_factory=dict)  # as from `read_given`
    if_version: str | None = None
    key: str | None = None
    override: bool = False  # rejected triples may be added

    def __post_init__(self) -> None:
        if self.key is not None and not (isinstance(self.key, str) and 0 < len(self.key) <= MAX_KEY_LENGTH):
            raise InvalidArgumentError(f"the key of a batch is a text of 1 to {MAX_KEY_LENGTH} characters")

    @classmethod
    def read(
        cls,
        add: Any,
        remove: Any,
        *,
        reject: Any = None,
        confirm: Any = None,
        withdraw: Any = None,
        override: bool = False,
        if_version: str | None,
        key: str | None,
        graph_options: GraphOptions | None,
        monitor: Monitor,
        relations: Container[str] = (),
        entities: Container[str] = (),
        **sources: Any,
    ) -> Batch:
        """From any sources that `build` reads. `sources` go to `read_given`, and the names are the model's."""
        options = graph_options or GraphOptions()
        read = partial(read_given, options=options, monitor=monitor, relations=relations, entities=entities)
        (added, confirmed), given = read([source_list(add), source_list(confirm)], **sources)
        (removed, withdrawn), gone = read([source_list(remove), source_list(withdraw)])
        given["numbers"] += [dict.fromkeys(each) for each in gone["numbers"]]
        given["descriptions"] += [dict.fromkeys(each, "") for each in gone["descriptions"]]
        rejected = [added.marked_false, confirmed.marked_false]
        for source in source_list(reject):  # of a table with verdicts, only the rows that it calls false
            (rows,), _ = read([[source]])
            rejected.append(rows.marked_false if rows.marked_false or rows.marked_true else rows)
        verdicts = judged(rejected, [confirmed, added.marked_true], [withdrawn, withdrawn.marked_false])
        given["verdicts"] = [Judged(spelled_like(triples, [added]), verdict) for triples, verdict in verdicts]
        return cls(added, spelled_like(removed, [added]), given, if_version, key, bool(override))

    def with_numbers_of(self, attributes: Set[str]) -> Batch:
        """Triples that have one of these in place of a relation are numbers, however few they are."""
        if attributes.isdisjoint([*self.add.relations, *self.remove.relations]):
            return self
        (add, new), (remove, old) = (apart(each, attributes) for each in (self.add, self.remove))
        numbers = [*self.given.get("numbers", ()), stated_numbers(new), dict.fromkeys(stated_numbers(old))]
        return replace(self, add=add, remove=remove, given={**self.given, "numbers": numbers})

    def digest(self) -> str:
        triples = [sorted(set(named_rows(each))) for each in (self.add, self.remove)]
        given = [[part.content(each) for each in self.given.get(part.name, ())] for part in GIVEN_PARTS]
        while len(given) > 2 and not given[-1]:  # so that a new part changes no stored digest
            given.pop()
        return checksum_of([triples, given, self.if_version, *["override"] * self.override])[:16]


def judged(*sources: Sequence[Triples | None]) -> list[Judged]:
    """From the triples to reject, those to confirm, and those whose verdict is withdrawn."""
    each = zip(sources, (REJECTED, CONFIRMED, WITHDRAWN), strict=True)
    return [Judged(joined([*filter(None, parts)]), verdict) for parts, verdict in each if any(parts)]


def apply(
    snapshot: Snapshot, batches: Sequence[Batch], on_version: Callable[[Snapshot], object]
) -> list[UpdateResult | HornbeamError]:
    """Apply batches in order to the stored version, with one write for all. A batch that is refused changes nothing.

    `on_version` is called while no other writer can run: with the version that was found, and with the one after.
    """
    with storage.locked(snapshot.folder):
        current = Snapshot.open(snapshot.folder, snapshot)
        on_version(current)
        planner, outcomes = _Planner(current), list[UpdateResult | HornbeamError]()
        for batch in batches:
            try:
                outcomes.append(planner.take(batch))
            except HornbeamError as error:
                outcomes.append(error)
        on_version(amendments.record(current, planner.entries))
    return outcomes


class _Planner:
    """Works out what each batch changes after those before it, at a cost that follows the batches."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.entries: list[Entry] = []
        self._snapshot, self._graph = snapshot, snapshot.contents.graph
        self._version, self._triples = snapshot.version, self._graph.triple_count
        self._holds: dict[Fact, bool] = {}
        self._receipts: dict[str, Sequence[Any]] = {}
        self._items: dict[str, dict[str, Any]] = {part.name: {} for part in GIVEN_PARTS}
        self._attributes = {name for name in snapshot.numbers.attributes.texts if name not in self._graph.relations.ids}
        self._new_entities: dict[str, int] = {}
        self._new_relations: dict[str, int] = {}
        self._entities = Spellings(ChainMap(self._new_entities, cast(Any, self._graph.entities.ids)))
        self._relations = Spellings(ChainMap(self._new_relations, cast(Any, self._graph.relations.ids)))

    def take(self, batch: Batch) -> UpdateResult:
        name, digest = self._snapshot.folder.name, batch.digest() if batch.key else ""
        if batch.key and (receipt := self._receipts.get(batch.key) or self._snapshot.value(RECEIPTS).get(batch.key)):
            if receipt[0] != digest:
                raise InvalidArgumentError(f"the key {batch.key!r} has been used for another batch")
            return UpdateResult(*receipt[1:])
        if batch.if_version not in (None, self._version):
            raise ConflictError(f"model {name!r} is at version {self._version}, not {batch.if_version}")
        batch = batch.with_numbers_of(self._attributes)
        wanted, unwanted = self._looked_up(batch.add), self._looked_up(batch.remove)
        warnings = list[str]()
        verdicts = self._verdicts(batch, wanted, unwanted, warnings.append)
        added = [fact for fact, held in wanted.items() if not held]
        removed = [fact for fact, held in unwanted.items() if held and fact not in wanted]
        if self._triples + len(added) - len(removed) == 0:
            raise PreconditionError(f"the batch would leave model {name!r} without any triple")

        self._check_encoder(batch)
        held_out = self._held_out([fact for fact in added if fact not in self._holds])
        self._holds |= dict.fromkeys(removed, False) | dict.fromkeys(added, True)
        self._triples += len(added) - len(removed)
        known = self._snapshot.graph
        self._warn_of_names(added, verdicts, warnings.append)
        new_entities = _note_new([name for fact in added for name in fact[::2]], known.entities, self._new_entities)
        new_relations = _note_new([fact[1] for fact in added], known.relations, self._new_relations)
        if texts := batch.given.get("descriptions"):  # before the labels and types of the entities that they bring
            stated = described(texts, self._entities, {**self._graph.relations.ids, **self._new_relations})
            new_entities += _note_new([name for name in stated if stated[name]], known.entities, self._new_entities)
        items = self._changed_items({**batch.given, VERDICTS.name: as_judged(verdicts)}, warnings.append)
        change = added, removed, items | self._vectors(items)
        if any(change):
            self._version = checksum_of([self._version, *change])
        absent = sum(not held and verdicts.get(fact) != REJECTED for fact, held in unwanted.items())
        labels, types, descriptions, numbers = (len(items.get(part, ())) for part in _COUNTED_PARTS)
        counts = len(added), len(wanted) - len(added), len(removed), absent, held_out, new_entities, new_relations
        said = Counter(items.get(VERDICTS.name, {}).values())
        judgements = said[REJECTED], said[CONFIRMED], said[WITHDRAWN]
        result = UpdateResult(
            self._version, *counts, labels, types, *judgements, descriptions, numbers, tuple(warnings)
        )
        self._attributes |= {
            name for each in batch.given.get("numbers", ()) for _, name in each if not self._relations.find(name)
        }
        if any(change) or batch.key:
            receipt = [digest, *astuple(result)[:-1]] if batch.key else []
            self._receipts[batch.key or ""] = receipt
            self.entries.append(Entry(self._version, round(time.time(), 3), *change, batch.key or "", receipt))
        return result

    def _verdicts(
        self, batch: Batch, wanted: dict[Fact, bool], unwanted: dict[Fact, bool], warn: Callable[[str], None]
    ) -> dict[Fact, str | None]:
        """Those that the batch gives or implies. What they add and remove is put into `wanted` and `unwanted`."""
        stored, planned = self._snapshot.verdicts.of, self._items[VERDICTS.name]
        if not (stored or planned or batch.given.get(VERDICTS.name)):
            return {}

        def standing(fact: Fact) -> str | None:
            verdict: str | None = planned.get(key_of(fact), stored.get(fact)) if planned else stored.get(fact)
            return verdict

        said: dict[str | None, dict[Fact, bool]] = {REJECTED: {}, CONFIRMED: {}, WITHDRAWN: {}}
        for triples, verdict in batch.given.get(VERDICTS.name, ()):
            said[verdict] |= self._looked_up(triples)
        wanted |= said[CONFIRMED]
        unwanted |= said[REJECTED]
        if both := [fact for fact in said[REJECTED] if wanted.pop(fact, None) is not None]:
            warn(
                f"{len(both):,} triple(s), such as {_shown(both[0])}, are given as true and as false: they are rejected"
            )
        refused = [fact for fact in wanted if standing(fact) == REJECTED and fact not in said[WITHDRAWN]]
        if refused and not batch.override:
            raise PreconditionError(
                f"{len(refused):,} triple(s) to add have been rejected, such as {_shown(refused[0])}, so nothing was "
                "changed: leave them out, withdraw the rejections (--withdraw FILE), or override them (--override)"
            )
        lapsed = [fact for fact in unwanted if fact not in wanted and standing(fact) == CONFIRMED]
        verdicts: dict[Fact, str | None] = dict.fromkeys([*refused, *lapsed], WITHDRAWN)
        return verdicts | {fact: verdict for verdict in (WITHDRAWN, CONFIRMED, REJECTED) for fact in said[verdict]}

    def _warn_of_names(
        self, added: list[Fact], verdicts: Mapping[Fact, str | None], warn: Callable[[str], None]
    ) -> None:
        """A file may have labels where the graph has ids, or a typo."""
        graph, new = self._snapshot.graph, {name for fact in added for name in fact[::2]}
        false = [fact for fact, verdict in verdicts.items() if verdict == REJECTED]
        if strange := [
            (head, relation, tail)
            for head, relation, tail in false
            if not (
                self._relations.find(relation) and all(end in new or self._entities.find(end) for end in (head, tail))
            )
        ]:
            warn(
                f"{len(strange):,} rejected triple(s) name something that the graph lacks, such as {_shown(strange[0])}"
            )
        named = dict.fromkeys(name for fact in (*added, *strange) for name in fact[::2])
        unknown = [name for name in named if name not in graph.entities.ids and name not in self._new_entities]
        owners = self._snapshot.labels.entity_of if unknown else {}
        if labels := [name for name in unknown if owners.get(name.casefold(), name) != name]:
            warn(
                f"{len(labels):,} new name(s) are labels of existing entities, as {labels[0]!r} is of "
                f"{owners[labels[0].casefold()]!r}, and were taken for other entities: if they are the same, "
                "roll back and write the ids"
            )

    def _looked_up(self, triples: Triples) -> dict[Fact, bool]:
        """Each as the graph spells it, with whether it holds now."""
        if len(triples) == 0:
            return {}
        triples = respelled(triples, self._entities, self._relations)
        triples = both_ways(triples, self._snapshot.symmetry.among(triples.relations))
        self._check_columns(triples)
        stored = self._graph.holds(self._graph.encode(triples)).tolist()
        return {fact: self._holds.get(fact, held) for fact, held in zip(named_rows(triples), stored, strict=True)}

    def _check_columns(self, triples: Triples) -> None:
        """Any name may be new, so only the graph can show that a few rows have their columns in another order."""
        entities, relations = self._graph.entities, self._graph.relations
        if any(name in relations.ids for name in triples.relations):
            return
        only_relations = (relations.lookup(triples.entities) >= 0) & (entities.lookup(triples.entities) < 0)
        for column, place in (HEAD, "head"), (TAIL, "tail"):
            if only_relations[triples.rows[:, column]].all():
                example = triples.entities[triples.rows[0, column]]
                raise InputError(
                    f"every {place} is a relation of the model, such as {example!r}, and no relation is one: "
                    "give the order of the columns (--columns)"
                )

    def _held_out(self, facts: list[Fact]) -> int:
        ids: Array = self._graph.encode(Triples.of(facts))
        if len(ids := ids[(ids >= 0).all(axis=1)]) == 0:
            return 0
        count = len(self._graph.entities)
        found = [split[among(split, ids, count)] for split in self._snapshot.contents.splits.values()]
        return int(among(ids, np.concatenate(found), count).sum())

    def _check_encoder(self, batch: Batch) -> None:
        """Before anything is planned, since a refused batch must leave no trace."""
        has_texts = batch.given.get("descriptions") or batch.given.get("labels")
        if has_texts and (encoded := self._snapshot.value(VECTORS)):
            encoded.space.vectors_of([Text("a")], 1, Monitor())

    def _vectors(self, items: Mapping[str, Items]) -> dict[str, Items]:
        """Those of the entities whose texts have changed."""
        names = [*(key[2:] for key in items.get("labels", ()) if key.startswith("e:")), *items.get("descriptions", ())]
        if not names or (encoded := self._snapshot.value(VECTORS)) is None:
            return {}
        labels, descriptions = self._items["labels"], self._items["descriptions"]
        texts = {
            name: Text.of(
                name,
                labels.get(f"e:{name}", self._snapshot.labels.entities.get(name)),
                descriptions.get(name, self._snapshot.descriptions.get(name)),
            )
            for name in names
        }
        return {VECTORS.name: VECTORS.items_for(encoded, texts, self._graph)}

    def _changed_items(self, given: Mapping[str, Sequence[Any]], warn: Callable[[str], None]) -> dict[str, Items]:
        changed: dict[str, Items] = {}
        for part in (part for part in GIVEN_PARTS if given.get(part.name)):
            names = BatchNames(self._entities, {**self._graph.relations.ids, **self._new_relations})
            value, planned = self._snapshot.value(part), self._items[part.name]
            if items := {
                key: item
                for key, item in part.stated(given[part.name], names, warn).items()
                if item != (planned[key] if key in planned else part.item(value, key, self._graph))
            }:
                planned.update(items)
                changed[part.name] = items
        return changed


def _shown(fact: Fact) -> str:
    return repr("  ".join(fact))


def _note_new(names: list[str], known: Names, new: dict[str, int]) -> int:
    before = len(new)
    new |= {name: -1 for name in names if name not in known.ids}
    return len(new) - before
