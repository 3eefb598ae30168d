"""The ways in which a stored model changes: by a fit, by updates, and by being replaced."""

from __future__ import annotations

import dataclasses
import shutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from hornbeam.arrays import Arrays
from hornbeam.choices import Aggregation
from hornbeam.errors import ConflictError, HornbeamError
from hornbeam.store import storage
from hornbeam.store.log import Entry, append, line_for
from hornbeam.store.manifest import FORMAT_VERSION, Manifest, checksum_of
from hornbeam.store.parts import LOGGED_PARTS
from hornbeam.store.snapshot import Snapshot

OF_ONE_GRAPH = "similarity", "max_ranks"  # parts that only save later fits some work, and that an update outdates
_LEAST_LOG_BYTES, _MOST_LOG_BYTES, _GRAPH_BYTES_PER_LOG_BYTE = 1 << 18, 1 << 23, 32


def basis_of(snapshot: Snapshot) -> str:
    """Identifies all that a fit depends on, updates included."""
    origin, last = snapshot.manifest.origin, snapshot.changes.last
    return checksum_of([origin, last]) if last else origin


def store(
    snapshot: Snapshot,
    parts: Mapping[str, Arrays],
    update: Callable[[Manifest], Manifest],
    cause: str,
    *,
    builds_on: str = "",
) -> Snapshot:
    """Store parts made from `snapshot`, with what `update` makes of the current manifest.

    `builds_on` names a part that the new ones carry over from, which therefore must not have changed.
    """
    with storage.locked(snapshot.folder):
        current, name = _current_of(snapshot), snapshot.folder.name
        if current.manifest.parts.get(builds_on) != snapshot.manifest.parts.get(builds_on):
            raise ConflictError(f"the clusters of model {name!r} changed meanwhile: open it again and retry")
        if basis_of(current) != basis_of(snapshot):
            parts = {part: arrays for part, arrays in parts.items() if part not in OF_ONE_GRAPH}
        changed, manifest = folded(current)
        manifest = dataclasses.replace(update(manifest), version="", cause=cause)
        storage.publish(snapshot.folder, {**changed, **parts}, manifest)
    return Snapshot.open(snapshot.folder, current)


def _current_of(snapshot: Snapshot) -> Snapshot:
    """The stored version, which must stem from the same build."""
    if storage.read_manifest(snapshot.folder).origin != snapshot.manifest.origin:
        raise ConflictError(f"model {snapshot.folder.name!r} was built anew meanwhile: open it again and retry")
    return Snapshot.open(snapshot.folder, snapshot)


def folded(snapshot: Snapshot) -> tuple[dict[str, Arrays], Manifest]:
    """The same version without a log: the parts that the log has changed, and a manifest to store them under."""
    manifest, entries = snapshot.manifest, snapshot.log.entries
    parts: dict[str, Arrays] = {}
    if snapshot.log.last:
        manifest = dataclasses.replace(
            manifest,
            cause="update",
            changes=snapshot.changes,
            updates=snapshot.updates,
            version=snapshot.version,
            time=next(entry.time for entry in reversed(entries) if entry.changes_anything),
            parts={part: entry for part, entry in manifest.parts.items() if part not in OF_ONE_GRAPH},
        )
        parts = {"graph": snapshot.contents.graph.to_arrays(), "splits": snapshot.contents.splits}
    parts |= {part.name: part.to_arrays(snapshot.value(part)) for part in LOGGED_PARTS if part.logged(entries)}
    return parts, manifest


def whole(snapshot: Snapshot) -> tuple[dict[str, Arrays], Manifest]:
    """The same with every part, for another folder."""
    changed, manifest = folded(snapshot)
    return {**{part: snapshot.parts[part] for part in manifest.parts}, **changed}, dataclasses.replace(
        manifest, parts={}
    )


def record(current: Snapshot, entries: Sequence[Entry]) -> Snapshot:
    """Make updates durable, under the lock. Where the log would grow too long, it is folded into the parts instead."""
    folder = current.folder
    if current.manifest.log is None or current.manifest.format_version < FORMAT_VERSION:
        if not entries:
            return current
        storage.publish(folder, *folded(current), with_log=True)
        current = Snapshot.open(folder, current)
    room = current.manifest.parts["graph"]["bytes"] // _GRAPH_BYTES_PER_LOG_BYTE
    line = line_for(current.log, entries) if entries else b""
    # Applied before it is stored, so that no batch which cannot be applied is ever in a log.
    after = current.with_log(current.log.with_line(entries, line)) if entries else current
    if not entries or after.log.size <= min(max(room, _LEAST_LOG_BYTES), _MOST_LOG_BYTES):
        append(folder / str(current.manifest.log), current.log, line)
        return after
    storage.publish(folder, *folded(after), compacts=True)
    return Snapshot.open(folder, after)


def replace(folder: Path, parts: Mapping[str, Arrays], manifest: Manifest, warn: Callable[[str], None]) -> None:
    """Under the lock: put another model in the place of any that the folder holds. Its jobs do not carry over."""
    try:
        old = storage.read_manifest(folder)
    except HornbeamError:
        old = None
    build = max([*storage.job_folders(folder), old.build if old else -1]) + 1
    storage.publish(folder, parts, dataclasses.replace(manifest, build=build))
    shutil.rmtree(folder / storage.CHECKPOINTS, ignore_errors=True)
    if dropped := [name for name in Aggregation if old and name in old.parts and name not in {*parts, *manifest.parts}]:
        warn(
            f"model {folder.name!r} has lost its fit of {' and '.join(dropped)}: fit it again, or roll back. "
            "A build can repeat the fits of the model that it replaces (--repeat-fits)"
        )
