"""The candidates that a query's options allow, as a mask over the ids of one snapshot."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.errors import PreconditionError
from hornbeam.options import QueryOptions
from hornbeam.store.naming import exact_id
from hornbeam.store.snapshot import Snapshot

_REMEMBERED_MASKS = 16


def allowed_by(snapshot: Snapshot, options: QueryOptions) -> Array | None:
    """By entity, the spare ones too; or None if all are allowed. The same restriction gives the same array."""
    if not options.restricts:
        return None
    key, masks = (options.types, options.among, options.excluded), snapshot.masks
    if (mask := masks.get(key)) is None:
        mask = _mask(snapshot, options)
        if len(masks) >= _REMEMBERED_MASKS:
            masks.pop(next(iter(masks.copy()), None), None)  # other threads may be changing it
        masks[key] = mask
    return mask


def _mask(snapshot: Snapshot, options: QueryOptions) -> Array:
    def marks(entities: Array) -> Array:
        marked = np.zeros(len(snapshot.graph.precedence), np.bool_)
        marked[entities] = True
        return marked

    allowed = ~marks(_entity_ids(snapshot, options.excluded))
    if options.among:
        allowed &= marks(_entity_ids(snapshot, options.among))
    if options.types:
        if not len(snapshot.types.names):
            raise PreconditionError(f"model {snapshot.folder.name!r} has no types: build or train it with some")
        allowed &= marks(snapshot.types.members([exact_id(snapshot, "type", name) for name in sorted(options.types)]))
    return frozen(allowed)


def _entity_ids(snapshot: Snapshot, given: Iterable[str] | None) -> Array:
    names = list(given or ())
    ids = snapshot.graph.entities.lookup(names)
    for row in sorted(np.flatnonzero(ids < 0).tolist(), key=names.__getitem__):
        ids[row] = exact_id(snapshot, "entity", names[row])
    return ids
