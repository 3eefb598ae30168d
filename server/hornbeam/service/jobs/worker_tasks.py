"""What a worker process runs."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hornbeam.api.learn import refresh as refreshing
from hornbeam.api.learn import train as training
from hornbeam.api.learn.build import build
from hornbeam.api.model import Model
from hornbeam.errors import CancelledError, LimitError
from hornbeam.monitor import Monitor
from hornbeam.records import FitResult, ModelInfo


def create(folder: Path, **arguments: Any) -> None:
    build(folder, **arguments)


def train(folder: Path, *, train: list[Path], max_seconds: int, monitor: Monitor, **arguments: Any) -> ModelInfo:
    with _within(max_seconds, monitor):
        return training.train(folder, train, monitor=monitor, **arguments).info()


def refresh(folder: Path, *, max_seconds: int, monitor: Monitor, **arguments: Any) -> ModelInfo:
    with _within(max_seconds, monitor):
        return refreshing.refresh(folder, monitor=monitor, **arguments).info()


def fit(folder: Path, *, scheduler: str | None, threads: int | None, **arguments: Any) -> FitResult:
    if scheduler is None:
        return Model.open(folder).fit(threads=threads, **arguments)
    from hornbeam.distributed import connect

    with connect(scheduler) as client:
        return Model.open(folder).fit(client=client, **arguments)


def set_thresholds(folder: Path, **arguments: Any) -> None:
    Model.open(folder).set_thresholds(**arguments)


@contextmanager
def _within(seconds: int, monitor: Monitor) -> Iterator[None]:
    timer = threading.Timer(seconds, monitor.cancel)
    timer.start()
    try:
        yield
    except CancelledError:
        if timer.finished.is_set():
            raise LimitError(f"the job took longer than the limit of {seconds:,} seconds") from None
        raise
    finally:
        timer.cancel()
