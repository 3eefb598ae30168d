"""Storing a fit beside whatever else has been stored since its model was opened."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from hornbeam.arrays import Arrays
from hornbeam.errors import ConflictError
from hornbeam.store import storage
from hornbeam.store.snapshot import Snapshot
from hornbeam.store.storage import Manifest


def basis_of(manifest: Manifest) -> str:
    """Identifies all that a fit depends on."""
    built = [manifest["parts"][part]["checksum"] for part in ("graph", "splits", "rules")]
    return storage.checksum_of([built, manifest["settings"]])


def store(
    snapshot: Snapshot, parts: Mapping[str, Arrays], update: Callable[[Manifest], None], *, builds_on: str | None = None
) -> Snapshot:
    """Store parts made from `snapshot`, with the changes that `update` makes to the current manifest.

    `builds_on` names a part that the new ones carry over from, which therefore must not have changed.
    """

    def describe() -> Manifest:
        current, name = storage.read_manifest(snapshot.folder), snapshot.folder.name
        if basis_of(current) != basis_of(snapshot.manifest):
            raise ConflictError(f"model {name!r} was built anew meanwhile: open it again and retry")
        if current["parts"].get(builds_on) != snapshot.manifest["parts"].get(builds_on):
            raise ConflictError(f"the clusters of model {name!r} changed meanwhile: open it again and retry")
        update(current)
        return current

    storage.commit(snapshot.folder, parts, describe)
    return Snapshot.open(snapshot.folder, snapshot)
