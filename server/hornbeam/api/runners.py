"""Where a call's units of work run, and how a model or a graph reaches the workers of a cluster."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.arrays import Array, Arrays
from hornbeam.distributed import require_dask
from hornbeam.distributed.parcels import Parcel, Recipe
from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.graph import Graph
from hornbeam.store.log import Log
from hornbeam.store.manifest import Manifest, checksum_of
from hornbeam.store.packs import PackEntry, open_pack, write_pack
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, Runner


def runner_for(threads: int | None, client: Any = None) -> Runner:
    """Local threads, or the workers of a Dask client."""
    if client is None:
        return LocalRunner(threads)
    if threads is not None:
        raise InvalidArgumentError("give threads or a cluster, not both: each Dask worker has its own --nthreads")
    require_dask()
    from hornbeam.distributed.runner import DaskRunner

    return DaskRunner(client, _parcel_of)


def _parcel_of(shared: Snapshot | Graph) -> Parcel:
    if isinstance(shared, Snapshot):
        checksum = checksum_of([shared.manifest.parts, shared.version])
        packs = [(entry, shared.parts[part]) for part, entry in shared.manifest.parts.items()]
        return _parcel(checksum, packs, partial(_snapshot_from, Path(shared.folder.name), shared.manifest, shared.log))
    arrays = shared.to_arrays()
    with tempfile.TemporaryDirectory() as folder:
        entry = write_pack(Path(folder), "graph", arrays)
    return _parcel(entry["checksum"], [(entry, arrays)], partial(_graph_from, entry["file"]))


def _parcel(checksum: str, packs: list[tuple[PackEntry, Any]], assemble: Callable[[Any], Any]) -> Parcel:
    by_file = {entry["file"]: (entry, arrays) for entry, arrays in packs}
    openers = {name: partial(open_pack, entry=entry) for name, (entry, _) in by_file.items()}
    return Parcel(Recipe(checksum, openers, assemble), lambda name, size: _chunks(*by_file[name], size))


def _chunks(entry: PackEntry, arrays: Arrays, size: int) -> Iterator[bytes]:
    """A pack's bytes, from its open arrays: a newer version of the model may have removed the file."""
    for start in range(0, entry["bytes"], size):
        chunk = np.zeros(min(size, entry["bytes"] - start), np.uint8)
        for name, placed in entry["arrays"].items():
            data = np.ascontiguousarray(arrays[name], placed["dtype"]).reshape(-1).view(np.uint8)
            skipped, first = max(start - placed["offset"], 0), max(placed["offset"] - start, 0)
            piece = data[skipped:][: len(chunk[first:])]
            chunk[first : first + len(piece)] = piece
        yield chunk.tobytes()


def _snapshot_from(folder: Path, manifest: Manifest, log: Log, files: Mapping[str, dict[str, Array]]) -> Snapshot:
    return Snapshot(folder, manifest, {part: files[entry["file"]] for part, entry in manifest.parts.items()}, log)


def _graph_from(name: str, files: Mapping[str, Arrays]) -> Graph:
    return Graph.from_arrays(files[name])
