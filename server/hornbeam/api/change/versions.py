"""A model's earlier versions, going back to one, and moving one as a file."""

from __future__ import annotations

import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from hornbeam.choices import Aggregation
from hornbeam.errors import DamagedModelError, InvalidArgumentError, NotFoundError, PreconditionError
from hornbeam.records import Version
from hornbeam.store import amendments, storage
from hornbeam.store.history import earlier_manifests
from hornbeam.store.log import Entry, Log, whole_lines
from hornbeam.store.manifest import Manifest
from hornbeam.store.scratch import scratch_in
from hornbeam.store.snapshot import Snapshot
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import MODEL

LISTED_UPDATES = 10
"""Of each log, the latest so many. The versions before them can be rolled back to as well."""
_SHORTEST_PREFIX = 6


class Kept(NamedTuple):
    described: Version
    manifest: Manifest
    log: Sequence[Entry]  # its whole entries
    entries: int  # how many of those belong to this version

    def open(self, folder: Path) -> Snapshot:
        return Snapshot.of(folder, self.manifest, Log().extended(self.log[: self.entries]))

    def updates_lacking_in(self, other: Manifest | None) -> int:
        """All its changes from updates, unless the other is an export of this version or of one in its log."""
        count, last = self.manifest.updates, self.manifest.changes.last
        shared = other.changes.last if other and other.origin == self.manifest.origin else None
        count *= last != shared
        for entry in self.log[: self.entries]:
            count = 0 if entry.version == shared else count + entry.size
        return count


def kept_versions(folder: Path) -> Iterator[Kept]:
    """Newest first. A version may come more than once. No pack is read, so a damaged model has its versions too."""
    current = storage.read_manifest(folder)
    with storage.storage_errors(folder, "read"):
        stored = [current, *(each.manifest for each in earlier_manifests(folder, current).values())]
    for manifest in stored:
        if manifest is not current and not all((folder / name).exists() for name in manifest.files):
            continue
        log, _ = _log_of(folder, manifest)
        fitted = [name for name in Aggregation if name in manifest.parts]
        triples = manifest.parts["graph"]["arrays"]["neighbours"]["shape"][0] // 2 + log.added - log.removed
        for count in range(len(log.entries), 0, -1):
            entry = log.entries[count - 1]
            if entry.changes_anything:
                described = Version(entry.version, _utc(entry.time), "update", triples, fitted, False)
                yield Kept(described, manifest, log.entries, count)
            triples += len(entry.removed) - len(entry.added)
        named = manifest.version, _utc(manifest.time), manifest.cause
        yield Kept(Version(*named, triples, fitted, False), manifest, log.entries, 0)


def _log_of(folder: Path, manifest: Manifest) -> tuple[Log, str]:
    """As far as it is whole, and what is lost beyond that."""
    if manifest.log is None:
        return Log(), ""
    with storage.storage_errors(folder, "read"):
        try:
            log, damaged = whole_lines(folder / manifest.log)
        except FileNotFoundError:
            return Log(), f"{manifest.log} is missing, so all its updates are lost"
    if not damaged:
        return log, ""
    since = _utc(log.entries[-1].time if log.entries else manifest.time)
    return log, (
        f"the updates after version {(log.last or manifest.version)[:12]} of {since} are lost: send them again. "
        f"They can be read in the last {len(damaged):,} line(s) of {manifest.log}, of which the first is damaged"
    )


def _utc(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def list_versions(folder: Path) -> list[Version]:
    listed: dict[str, Version] = {}
    updates = 0  # of the log that is being read, whose manifest's own version comes after them
    for kept in kept_versions(folder):
        updates = updates + 1 if kept.entries else 0
        if updates <= LISTED_UPDATES:
            first = listed.setdefault(kept.described.version, kept.described)
            listed[first.version] = replace(first, time=min(first.time, kept.described.time))
    current, *earlier = listed.values()
    return [replace(current, current=True), *earlier]


def roll_back(folder: Path, version: str | None, warn: Callable[[str], None]) -> None:
    """The version that it leaves is kept in turn, so a second rollback without a version undoes the first.

    If the log is damaged, the version before is that of its last whole update.
    """
    with storage.locked(folder):
        kept = list(kept_versions(folder))
        _, loss = _log_of(folder, kept[0].manifest)
        if version is None and loss:
            version = kept[0].described.version
        target = _chosen(folder, [each.described.version for each in kept], version)
        # The oldest copy is another one than a damaged current one.
        found = next(each for each in reversed(kept) if each.described.version == target)
        if target == kept[0].described.version and _opens(folder):
            return
        amendments.replace(folder, *amendments.folded(found.open(folder)), lambda _: None)
    if loss:
        warn(loss)


def _chosen(folder: Path, versions: list[str], wanted: str | None) -> str:
    if wanted is None:
        if before := next((version for version in versions if version != versions[0]), None):
            return before
        raise PreconditionError(f"model {folder.name!r} has no earlier version")
    matches = {version for version in versions if len(wanted) >= _SHORTEST_PREFIX and version.startswith(wanted)}
    if len(matches) > 1:
        raise InvalidArgumentError(f"{len(matches)} versions begin with {wanted!r}: give more of it")
    if not matches:
        raise NotFoundError("version", wanted, f"model {folder.name!r} keeps none of that name")
    return matches.pop()


def _opens(folder: Path) -> bool:
    try:
        Snapshot.open(folder)
    except DamagedModelError:
        return False
    return True


def export(snapshot: Snapshot, file: Path, force: bool) -> None:
    """A ZIP archive of a folder that holds this version alone."""
    with writing(file, MODEL, force) as stream, scratch_in(file.parent) as scratch:
        folder = scratch / "model"
        with storage.locked(folder, create=True):
            amendments.replace(folder, *amendments.whole(snapshot), lambda _: None)
        with zipfile.ZipFile(stream.buffer, "w", strict_timestamps=False) as archive:
            for name in storage.MANIFEST, *sorted(storage.read_manifest(folder).files):
                archive.write(folder / name, name)
