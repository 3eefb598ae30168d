"""What runs in a worker's process. The coroutines run on its event loop, so they leave slow steps to a thread."""

from __future__ import annotations

import asyncio
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from distributed import Worker, get_worker

from hornbeam.distributed import cache, versions  # noqa: F401 (it notes which code this process has loaded)
from hornbeam.distributed.parcels import Recipe, dump, load
from hornbeam.errors import StorageError
from hornbeam.monitor import Monitor

Result = TypeVar("Result")

_PATIENCE_SECONDS = 1
_FORGOTTEN_SECONDS = 600


class NotReady(NamedTuple):
    """In place of a result: this worker has not been given the job."""

    address: str


@dataclass
class _Job:
    """One call of `Runner.map`."""

    shared: Any = None
    common: Sequence[Any] = ()
    monitor: Monitor = field(default_factory=Monitor)
    used: float = field(default_factory=time.monotonic)


_jobs: dict[str, _Job] = {}
_latest: dict[str, Any] = {}  # the shared object of the last job, by checksum
_changed = threading.Condition()


def run_units(job_id: str, payload: bytes) -> bytes | NotReady:
    """The units' results, and the seconds that each took on average."""
    with _changed:
        job = _changed.wait_for(lambda: _jobs.get(job_id), _PATIENCE_SECONDS)
    if job is None:
        return NotReady(get_worker().address)
    job.used = started = time.monotonic()
    job.monitor.check()
    function, units = load(payload, job.common)
    results = []
    for unit in units:
        results.append(function(job.shared, unit, job.monitor))
        job.monitor.check()
    return dump((results, (time.monotonic() - started) / len(units)))


async def open_job(upload: str, last_chunk: bytes, job_id: str, recipe: bytes, dask_worker: Worker) -> list[str]:
    """Make ready for a job's units, or else name the files that are missing. The upload holds its common arrays."""
    return await _in_folder(dask_worker, _open_job, upload, last_chunk, job_id, recipe)


async def receive(upload: str, chunk: bytes, dask_worker: Worker) -> None:
    await _in_folder(dask_worker, cache.append, upload, chunk)


async def keep(upload: str, name: str, dask_worker: Worker) -> None:
    await _in_folder(dask_worker, cache.finish, upload, name)


def close_job(job_id: str) -> None:
    """Stop the job's running units. What is left of the job turns away any that are still on their way."""
    closed = _Job()
    closed.monitor.cancel()
    with _changed:
        _jobs.get(job_id, closed).monitor.cancel()
        _jobs[job_id] = closed
        _changed.notify_all()


def _open_job(folder: Path, upload: str, last_chunk: bytes, job_id: str, pickled_recipe: bytes) -> list[str]:
    recipe: Recipe = load(pickled_recipe)  # here and not on the event loop, since it imports the engine
    shared = _latest.get(recipe.checksum)
    if shared is None:
        opened = cache.open_files(folder, recipe)
        if missing := [name for name in recipe.openers if name not in opened]:
            return missing
        shared = recipe.assemble(opened)
    cache.append(folder, upload, last_chunk)
    with cache.taken(folder, upload) as file:
        common = pickle.load(file)
    with _changed:
        _latest.clear()
        _latest[recipe.checksum] = shared
        # A client that died closed nothing. One that is only slow gives its job again.
        for stale in [key for key, job in _jobs.items() if job.used < time.monotonic() - _FORGOTTEN_SECONDS]:
            del _jobs[stale]
        _jobs.setdefault(job_id, _Job(shared, common))
        _changed.notify_all()
    return []


async def _in_folder(worker: Worker, function: Callable[..., Result], upload: str, *arguments: Any) -> Result:
    # Dask removes `local_directory` with the process. Its parent lasts, so a restarted worker finds its files.
    folder = Path(worker.local_directory).parent / "hornbeam"
    try:
        folder.mkdir(exist_ok=True)
        return await asyncio.to_thread(function, folder, f"{upload}-{worker.id}", *arguments)
    except OSError as error:
        raise StorageError(f"the Dask worker {worker.address} cannot use {folder}: {error.strerror}") from None
