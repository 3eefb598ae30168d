"""The runner whose units are Dask tasks."""

from __future__ import annotations

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Iterator
from concurrent import futures
from itertools import chain, islice
from typing import Any

from distributed import Client, KilledWorker
from distributed.client import ClosedClientError

from hornbeam.distributed.job import Job
from hornbeam.distributed.parcels import Parcel, common_arrays, dump, load
from hornbeam.distributed.versions import check_version, version_probe
from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.monitor import Monitor
from hornbeam.work import Result, Shared, Unit

# One runs, one waits on the worker, and the others cover the round trip through the scheduler.
TASKS_PER_THREAD = 4
# A task costs Dask several milliseconds, so quick units go together.
MAX_UNITS_PER_TASK, _TASK_SECONDS = 8, 0.25
_POLL_SECONDS = 0.1
_CLOSING_SECONDS = 2


class DaskRunner:
    """`parcel_of` turns what units share into files, which each worker is sent unless it has them."""

    def __init__(self, client: Client, parcel_of: Callable[[Any], Parcel]) -> None:
        if not isinstance(client, Client) or client.asynchronous:
            raise InvalidArgumentError(f"client must be a blocking distributed.Client, not {client!r:.80}")
        self._client, self._parcel_of = client, parcel_of
        self._packed: tuple[Any, Parcel] | None = None
        with _cluster_errors(client):
            self.workers: int = max(sum(client.nthreads().values()), 1)
            version = client.run_on_scheduler(version_probe())
        check_version("the Dask scheduler", *version)

    def map(
        self,
        function: Callable[[Shared, Unit, Monitor], Result],
        shared: Shared,
        units: Iterable[Unit],
        monitor: Monitor,
    ) -> Iterator[tuple[int, Result]]:
        monitor.check()
        units = iter(units)
        if not (first := list(islice(units, 2))):
            return
        if self._packed is None or self._packed[0] is not shared:
            self._packed = shared, self._parcel_of(shared)
        common = common_arrays(first)
        job, tasks = Job(self._client, self._packed[1], common), _Tasks(chain(first, units))
        running: dict[futures.Future[Any], int] = {}
        supplying, threads = self._start(job.supply()), None
        try:
            while True:
                monitor.check()
                if job.threads != threads:
                    threads, self.workers = job.threads, job.threads or 1
                    if threads == 0:
                        monitor.warn("the Dask cluster has no workers: waiting for one")
                for position, some in islice(tasks, max(TASKS_PER_THREAD * self.workers - len(running), 0)):
                    running[self._start(job.compute(dump((function, some), common)))] = position
                if not running:
                    return
                done = futures.wait([supplying, *running], _POLL_SECONDS, futures.FIRST_COMPLETED).done
                with _cluster_errors(self._client):
                    finished = [(future.result(), running.pop(future)) for future in done]
                for pickled, position in finished:
                    results, seconds = load(pickled)
                    tasks.unit_seconds.append(seconds)
                    yield from enumerate(results, position)
        finally:
            if self._client.status == "running":
                for future in (supplying, *running):
                    future.cancel()
                with contextlib.suppress(Exception):  # what ended the work matters more
                    self._start(job.close()).result(_CLOSING_SECONDS)

    def _start(self, coroutine: Coroutine[Any, Any, Any]) -> futures.Future[Any]:
        loop: Any = self._client.loop
        return asyncio.run_coroutine_threadsafe(coroutine, loop.asyncio_loop)


class _Tasks:
    """Runs of consecutive units, each with its first position. The slowest of the latest tasks sets their length."""

    def __init__(self, units: Iterator[Any]) -> None:
        self._units, self._position = units, 0
        self.unit_seconds: deque[float] = deque([_TASK_SECONDS], TASKS_PER_THREAD)

    def __iter__(self) -> Iterator[tuple[int, list[Any]]]:
        seconds = max(*self.unit_seconds, _TASK_SECONDS / MAX_UNITS_PER_TASK)
        while some := list(islice(self._units, max(int(_TASK_SECONDS / seconds), 1))):
            self._position += len(some)
            yield self._position - len(some), some


@contextlib.contextmanager
def _cluster_errors(client: Client) -> Iterator[None]:
    lost = "lost the connection to the Dask scheduler"
    if client.status != "running":
        raise HornbeamError(lost)
    try:
        yield
    except KilledWorker as error:
        cause = "every Dask worker that took one unit of work died: they may need more memory"
        raise HornbeamError(cause) from error
    except (OSError, futures.CancelledError, ClosedClientError) as error:
        raise HornbeamError(f"{lost} ({error})") from error
