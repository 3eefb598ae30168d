"""What a worker process runs."""

from __future__ import annotations

from contextlib import nullcontext
from pathlib import Path
from typing import Any

from hornbeam.model.building import build
from hornbeam.model.model import Model
from hornbeam.model.types import FitResult


def create(folder: Path, **arguments: Any) -> None:
    build(folder, **arguments)


def fit(folder: Path, *, scheduler: str | None, **arguments: Any) -> FitResult:
    with _cluster(scheduler) as client:
        return Model.open(folder).fit(client=client, **arguments)


def set_thresholds(folder: Path, **arguments: Any) -> None:
    Model.open(folder).set_thresholds(**arguments)


def _cluster(scheduler: str | None) -> Any:
    if scheduler is None:
        return nullcontext()
    from hornbeam.distributed import connect

    return connect(scheduler)
