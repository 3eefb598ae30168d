"""A model's earlier versions, going back to one, and moving one as a file."""

from __future__ import annotations

import contextlib
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from hornbeam.choices import Aggregation
from hornbeam.errors import DamagedModelError, InputError, InvalidArgumentError, NotFoundError, PreconditionError
from hornbeam.monitor import Monitor
from hornbeam.records import Version
from hornbeam.store import amendments, storage
from hornbeam.store.history import earlier_manifests
from hornbeam.store.log import LOG_NAME, Log, read_log
from hornbeam.store.manifest import Manifest
from hornbeam.store.packs import PACK_NAME
from hornbeam.store.scratch import scratch_in
from hornbeam.store.snapshot import Snapshot
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import MODEL

LISTED_UPDATES = 10
"""Of each log, the latest so many. The versions before them can be rolled back to as well."""
_SHORTEST_PREFIX = 6


class _Kept(NamedTuple):
    described: Version
    manifest: Manifest
    log: Log | None  # None if it is damaged
    entries: int  # how many of the log's belong to it


def _kept(folder: Path) -> Iterator[_Kept]:
    """Newest first. A version may come more than once. No pack is read, so a damaged model has its versions too."""
    current = storage.read_manifest(folder)
    with storage.storage_errors(folder, "read"):
        stored = [current, *(each.manifest for each in earlier_manifests(folder, current).values())]
    for manifest in stored:
        if manifest is not current and not all((folder / name).exists() for name in manifest.files):
            continue
        sound = None
        with contextlib.suppress(OSError, DamagedModelError):
            sound = read_log(folder / manifest.log) if manifest.log else Log()
        log = sound or Log()
        fitted = [name for name in Aggregation if name in manifest.parts]
        triples = manifest.parts["graph"]["arrays"]["neighbours"]["shape"][0] // 2 + log.added - log.removed
        for count in range(len(log.entries), 0, -1):
            entry = log.entries[count - 1]
            if entry.changes_anything:
                described = Version(entry.version, _utc(entry.time), "update", triples, fitted, False)
                yield _Kept(described, manifest, log, count)
            triples += len(entry.removed) - len(entry.added)
        named = manifest.version, _utc(manifest.time), manifest.cause
        yield _Kept(Version(*named, triples, fitted, False), manifest, sound, 0)


def _utc(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def list_versions(folder: Path) -> list[Version]:
    listed: dict[str, Version] = {}
    updates = 0  # of the log that is being read, whose manifest's own version comes after them
    for kept in _kept(folder):
        updates = updates + 1 if kept.entries else 0
        if updates <= LISTED_UPDATES:
            first = listed.setdefault(kept.described.version, kept.described)
            listed[first.version] = replace(first, time=min(first.time, kept.described.time))
    current, *earlier = listed.values()
    return [replace(current, current=True), *earlier]


def roll_back(folder: Path, version: str | None) -> None:
    """The version that it leaves is kept in turn, so a second rollback without a version undoes the first."""
    with storage.locked(folder):
        kept = list(_kept(folder))
        if version is None and kept[0].log is None:
            version = kept[0].described.version
        target = _chosen(folder, [each.described.version for each in kept], version)
        # The oldest copy is another one than a damaged current one.
        found = next(each for each in reversed(kept) if each.described.version == target)
        if target == kept[0].described.version and _opens(folder):
            return
        entries = found.log.entries[: found.entries] if found.log else ()
        snapshot = Snapshot.of(folder, found.manifest, Log().extended(entries))
        amendments.replace(folder, *amendments.folded(snapshot), lambda _: None)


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


def import_file(folder: Path, file: Path, monitor: Monitor) -> None:
    if not file.is_file():
        raise InputError("is not a file that `hornbeam export` wrote: name the model's folder first", str(file))
    storage.check_destination(folder)
    with storage.trial_folder(folder) as trial:
        monitor.stage("Checking the file")
        try:
            with zipfile.ZipFile(file) as archive:
                trial.mkdir()
                for name in filter(_belongs_to_a_model, archive.namelist()):
                    with archive.open(name) as source, (trial / name).open("wb") as target:
                        shutil.copyfileobj(source, target)
            snapshot = Snapshot.open(trial)
        except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, NotFoundError):
            raise InputError("is not a model that `hornbeam export` wrote, or is damaged", str(file)) from None
        except DamagedModelError as error:
            raise InputError(str(error).replace(f"model {folder.name!r}", "its model"), str(file)) from None
        monitor.stage("Writing the model")
        with storage.locked(folder, create=True):
            amendments.replace(folder, *amendments.whole(snapshot), monitor.warn)


def _belongs_to_a_model(name: str) -> bool:
    return name == storage.MANIFEST or bool(PACK_NAME.fullmatch(name) or LOG_NAME.fullmatch(name))
