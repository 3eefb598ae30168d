"""Putting another model in the place of a stored one, without losing an acknowledged update unawares."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hornbeam.api.change import update
from hornbeam.api.change.versions import Kept, kept_versions
from hornbeam.arrays import Arrays
from hornbeam.errors import ConflictError, DamagedModelError, NotFoundError, PreconditionError
from hornbeam.graph.graph import Graph
from hornbeam.graph.triples import Triples
from hornbeam.graph.verdicts import WITHDRAWN, as_judged
from hornbeam.monitor import Monitor
from hornbeam.store import amendments, storage
from hornbeam.store.contents import named
from hornbeam.store.manifest import Manifest
from hornbeam.store.parts import as_given
from hornbeam.store.parts.part import Items
from hornbeam.store.parts.receipts import RECEIPTS
from hornbeam.store.parts.verdicts import VERDICTS
from hornbeam.store.snapshot import Snapshot


def dropped_version(folder: Path, force: bool) -> str:
    """For a replacement that is accepted now and begins later, to pass as `force`. Empty if there is no model."""
    return kept.described.version if (kept := _replaceable(folder, force)) else ""


def _replaceable(folder: Path, force: bool | str, by: Manifest | None = None) -> Kept | None:
    """The version that a replacement drops: the present one, or the one that `force` names.

    Unless forced, it must have no updates but those that the new model, if it is already known, holds too.
    """
    storage.check_destination(folder)
    try:
        kept = list(kept_versions(folder))
    except (NotFoundError, DamagedModelError):
        return None
    if isinstance(force, str):
        if found := next((each for each in kept if each.described.version == force), None):
            return found
        raise ConflictError(f"model {folder.name!r} has changed too much since version {force}: try again")
    if not force and (lost := kept[0].updates_lacking_in(by)):
        raise PreconditionError(
            f"model {folder.name!r} has {lost:,} change(s) from updates, which replacing it would drop: "
            "refresh it to learn with them, or force the replacement (--force)"
        )
    return kept[0]


@dataclass(frozen=True)
class Replacement:
    """The updates that follow `base` are applied to the new model."""

    folder: Path
    base: Snapshot | None  # None if the folder held no model that opens

    @classmethod
    def begin(cls, folder: Path, force: bool | str, by: Manifest | None = None) -> Replacement:
        kept = _replaceable(folder, force, by)
        with suppress(DamagedModelError, OSError):
            return cls(folder, kept.open(folder) if kept else None)
        return cls(folder, None)

    def finish(self, parts: Mapping[str, Arrays], manifest: Manifest, monitor: Monitor) -> None:
        monitor.check()
        monitor.stage("Writing the model")
        with storage.locked(self.folder, create=True):
            self.switch(self.current(), parts, manifest, monitor)

    def current(self) -> Snapshot | None:
        """What has become of `base`, or None if it is gone. Call it under the lock."""
        try:
            current, base = Snapshot.open(self.folder, self.base), self.base
        except (NotFoundError, DamagedModelError):
            return None
        if base and (current.manifest.origin, current.manifest.build) == (base.manifest.origin, base.manifest.build):
            return current
        if current.updates not in (0, base and base.updates):
            raise ConflictError(f"model {self.folder.name!r} was replaced or rolled back meanwhile: try again")
        return None

    def switch(
        self, current: Snapshot | None, parts: Mapping[str, Arrays], manifest: Manifest, monitor: Monitor
    ) -> None:
        """Under the lock, so writers wait only while their updates are carried over and the files are written."""
        if current and (base := self.base):
            if current.changes.last != base.changes.last:
                parts, manifest = self._updated(parts, manifest, _difference(base, current))
            if receipts := _new(base.value(RECEIPTS), current.value(RECEIPTS)):
                parts = {
                    **parts,
                    RECEIPTS.name: RECEIPTS.to_arrays({**RECEIPTS.read(parts.get(RECEIPTS.name)), **receipts}),
                }
        amendments.replace(self.folder, parts, manifest, monitor.warn)

    def _updated(
        self, parts: Mapping[str, Arrays], manifest: Manifest, batch: update.Batch
    ) -> tuple[dict[str, Arrays], Manifest]:
        with storage.trial_folder(self.folder) as trial:
            with storage.locked(trial, create=True):
                storage.publish(trial, parts, manifest)
            for outcome in update.apply(Snapshot.open(trial), [batch], lambda _: None):
                if isinstance(outcome, Exception):
                    raise outcome
            updated_parts, updated = amendments.whole(Snapshot.open(trial))
        return updated_parts, replace(updated, cause=manifest.cause)


def _difference(base: Snapshot, current: Snapshot) -> update.Batch:
    """From the two versions themselves, since compactions may have dropped the logs between them."""
    before, after = base.given_items(), current.given_items()
    items = {part: _new(before[part], now) for part, now in after.items()}
    taken_away = dict.fromkeys(base.descriptions.keys() - current.descriptions.keys(), "")
    items["descriptions"] = {**items["descriptions"], **taken_away}
    items["numbers"] = dict.fromkeys(before["numbers"].keys() - after["numbers"].keys()) | {**items["numbers"]}
    withdrawn = base.verdicts.of.keys() - current.verdicts.of.keys()
    given = as_given(items, {VERDICTS.name: as_judged(dict.fromkeys(withdrawn, WITHDRAWN))})
    return update.Batch(_lacking(current.graph, base.graph), _lacking(base.graph, current.graph), given, override=True)


def _new(before: Items, now: Items) -> Items:
    return {key: item for key, item in now.items() if before.get(key) != item}


def _lacking(graph: Graph, other: Graph) -> Triples:
    """The triples of one graph that the other does not have."""
    ids = other.encode(Triples(graph.entities.texts, graph.relations.texts, graph.triples))
    return named(graph, graph.triples[~other.holds(ids)])
