"""A runner that keeps each finished unit of a fit on disk, so that the same fit resumes after a crash."""

from __future__ import annotations

import contextlib
import shutil
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from hornbeam.arrays import Array
from hornbeam.atomic import replacing
from hornbeam.monitor import Monitor
from hornbeam.store.manifest import checksum_of
from hornbeam.store.storage import CHECKPOINTS, storage_errors
from hornbeam.work import Runner

Shared = TypeVar("Shared")
Unit = TypeVar("Unit")


class Checkpoints:
    """`identity` holds everything that the units' results depend on."""

    def __init__(self, model_folder: Path, identity: object, runner: Runner) -> None:
        self._model_folder = model_folder
        self._folder = model_folder / CHECKPOINTS / checksum_of(identity)
        self._runner = runner

    def map(
        self,
        stage: str,
        function: Callable[[Shared, Unit, Monitor], dict[str, Array]],
        shared: Shared,
        keys: Sequence[int],
        unit_of: Callable[[int], Unit],
        monitor: Monitor,
    ) -> Iterator[tuple[int, dict[str, Array]]]:
        """Yield each key with its result, read from disk where an earlier run left it."""
        missing = []
        for key in keys:
            if (result := self._load(self._folder / f"{stage}-{key}.npz")) is None:
                missing.append(key)
            else:
                yield key, result
        if len(missing) < len(keys):
            monitor.warn(f"resuming: {len(keys) - len(missing)} of {len(keys)} units of {stage} were already done")
        for position, result in self._runner.map(function, shared, map(unit_of, missing), monitor):
            self._save(self._folder / f"{stage}-{missing[position]}.npz", result)
            yield missing[position], result

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        with contextlib.suppress(OSError):
            self._folder.parent.rmdir()

    @staticmethod
    def _load(path: Path) -> dict[str, Array] | None:
        # Checkpoints are not synced: the archive's own CRCs expose one that a crash cut short.
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def _save(self, path: Path, result: dict[str, Array]) -> None:
        # The folder vanishes when the model is deleted, or when an identical fit finishes first.
        with storage_errors(self._model_folder), contextlib.suppress(FileNotFoundError):
            self._folder.parent.mkdir(exist_ok=True)
            self._folder.mkdir(exist_ok=True)
            with replacing(path, sync=False) as file:
                np.savez(file, allow_pickle=False, **result)
