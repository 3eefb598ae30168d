"""Folders for work in progress. Each is locked while in use, so that those of a killed process can be told apart."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock

SCRATCH_PREFIX = ".scratch-"
_LOCK = ".in-use"


@contextlib.contextmanager
def scratch_in(parent: Path) -> Iterator[Path]:
    remove_abandoned(parent)
    folder = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=parent))
    try:
        with FileLock(folder / _LOCK):
            (folder / "work").mkdir()
            yield folder / "work"
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned(parent: Path) -> None:
    # `work` is made under the lock, so a folder that has it and is not locked has no owner.
    for work in list(parent.glob(f"{SCRATCH_PREFIX}*/work")):
        with contextlib.suppress(OSError), FileLock(work.parent / _LOCK, timeout=0):
            shutil.rmtree(work.parent)
