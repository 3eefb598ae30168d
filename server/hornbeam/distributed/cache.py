"""A worker's folder of received files."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO

from hornbeam.distributed.parcels import Recipe
from hornbeam.errors import DamagedModelError

KEPT_FILES = 32
_ARRIVING = ".arriving-"
_ABANDONED_SECONDS = 3600


def open_files(folder: Path, recipe: Recipe) -> dict[str, Any]:
    """Those of the recipe's files that are here and whole."""
    opened = {}
    for name, opener in recipe.openers.items():
        try:
            os.utime(folder / name)
            opened[name] = opener(folder)
        except FileNotFoundError:
            continue
        except DamagedModelError:
            (folder / name).unlink(missing_ok=True)
    if len(opened) < len(recipe.openers):
        _make_room(folder, recipe.openers)
    return opened


def append(folder: Path, upload: str, chunk: bytes) -> None:
    with (folder / f"{_ARRIVING}{upload}").open("ab") as file:
        file.write(chunk)


@contextlib.contextmanager
def taken(folder: Path, upload: str) -> Iterator[BinaryIO]:
    """An upload that is read once and not kept."""
    arrived = folder / f"{_ARRIVING}{upload}"
    try:
        with arrived.open("rb") as file:
            yield file
    finally:
        arrived.unlink(missing_ok=True)


def finish(folder: Path, upload: str, name: str) -> None:
    """Nothing is synced: a file that a crash damaged fails its checksum, and is sent again."""
    arrived = folder / f"{_ARRIVING}{upload}"
    # Workers with one folder keep the first copy, and so share its pages.
    if (folder / name).exists():
        arrived.unlink()
    else:
        arrived.replace(folder / name)


def _make_room(folder: Path, needed: Collection[str]) -> None:
    """Remove what was used longest ago. Open memory maps outlive their files."""
    used = {}
    for path in folder.iterdir():
        with contextlib.suppress(OSError):  # another worker may be doing the same
            if not path.name.startswith(_ARRIVING):
                used[path] = path.stat().st_mtime
            elif path.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                path.unlink()
    others = sorted((path for path in used if path.name not in needed), key=used.__getitem__, reverse=True)
    for path in others[max(KEPT_FILES - len(needed), 0) :]:
        with contextlib.suppress(OSError):
            path.unlink()
