"""What a worker process runs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from hornbeam.api.building import build
from hornbeam.api.model import Model
from hornbeam.records import FitResult


def create(folder: Path, **arguments: Any) -> None:
    build(folder, **arguments)


def fit(folder: Path, *, scheduler: str | None, threads: int | None, **arguments: Any) -> FitResult:
    if scheduler is None:
        return Model.open(folder).fit(threads=threads, **arguments)
    from hornbeam.distributed import connect

    with connect(scheduler) as client:
        return Model.open(folder).fit(client=client, **arguments)


def set_thresholds(folder: Path, **arguments: Any) -> None:
    Model.open(folder).set_thresholds(**arguments)
