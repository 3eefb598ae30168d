"""The seam between what is to be computed and where: local threads, or a cluster."""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import Protocol, TypeVar

from hornbeam.errors import InvalidArgumentError
from hornbeam.monitor import Monitor

Shared = TypeVar("Shared")
Unit = TypeVar("Unit")
Result = TypeVar("Result")


class Runner(Protocol):
    """Runs independent units of work."""

    @property
    def workers(self) -> int:
        """How many units run at once."""

    def map(
        self,
        function: Callable[[Shared, Unit, Monitor], Result],
        shared: Shared,
        units: Iterable[Unit],
        monitor: Monitor,
    ) -> Iterator[tuple[int, Result]]:
        """Yield `(position, function(shared, unit, monitor))` as each unit finishes.

        `function` is defined at module level, runs on one thread, may be run twice, and uses its monitor only
        to learn of cancellation. Units are drawn lazily and started in order, so give the costliest first.
        """


def in_order(results: Iterable[tuple[int, Result]]) -> Iterator[Result]:
    """The results of `Runner.map` in the order of their units, each as soon as all before it are done."""
    early: dict[int, Result] = {}
    wanted = 0
    for position, result in results:
        early[position] = result
        while wanted in early:
            yield early.pop(wanted)
            wanted += 1


def default_threads() -> int:
    """`HORNBEAM_THREADS`, or `NUMBA_NUM_THREADS`, or the cores that this process may use."""
    for variable in ("HORNBEAM_THREADS", "NUMBA_NUM_THREADS"):
        if value := os.environ.get(variable):
            if not value.isdecimal() or int(value) < 1:
                raise InvalidArgumentError(f"{variable} must be a positive whole number, not {value!r}")
            return int(value)
    return _usable_cores()


@functools.cache
def _usable_cores() -> int:
    """By the process's affinity and its container's quota."""
    from loky import cpu_count  # a command that runs no work need not load it

    return int(cpu_count())


def unit_bounds(queries: int, workers: int) -> list[int]:
    """Where to cut queries into units: large enough to hide their overhead, and shrinking so that all end together."""
    bounds = [0]
    while (left := queries - bounds[-1]) > 0:
        bounds.append(bounds[-1] + min(left, 512, max(16, left // (4 * workers))))
    return bounds


class LocalRunner:
    """Threads of this process. Kernels release the interpreter lock, so no numba threading layer is involved."""

    def __init__(self, threads: int | None = None) -> None:
        if threads is not None and threads < 1:
            raise InvalidArgumentError(f"threads must be at least 1, not {threads}")
        self.workers = threads or default_threads()

    def map(
        self,
        function: Callable[[Shared, Unit, Monitor], Result],
        shared: Shared,
        units: Iterable[Unit],
        monitor: Monitor,
    ) -> Iterator[tuple[int, Result]]:
        waiting = enumerate(units)
        if self.workers == 1 or (isinstance(units, list) and len(units) == 1):
            for position, unit in waiting:
                monitor.check()
                yield position, function(shared, unit, monitor)
            return
        running: dict[Future[Result], int] = {}
        pool = ThreadPoolExecutor(self.workers, "hornbeam-work")
        try:
            while True:
                monitor.check()
                for position, unit in islice(waiting, 2 * self.workers - len(running)):
                    running[pool.submit(function, shared, unit, monitor)] = position
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        except KeyboardInterrupt:
            monitor.cancel()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
