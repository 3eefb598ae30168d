"""Writing a file aside and renaming it into place, so that it appears whole or not at all."""

from __future__ import annotations

import contextlib
import os
import re
import uuid
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import IO, Any

UNFINISHED_NAME = re.compile(r"\.writing-[0-9a-f]{32}")
"""What a killed writer leaves beside its file."""


@contextlib.contextmanager
def replacing(path: Path, *, text: bool = False, sync: bool = True, permissions: int = 0o666) -> Iterator[IO[Any]]:
    """A new file, binary or UTF-8, that takes the place of `path` if the block ends normally.

    `sync` puts the content on the disk before the rename; `sync_folder` makes the rename last too.
    The umask applies to `permissions`.
    """
    aside = path.with_name(f".writing-{uuid.uuid4().hex}")
    how: dict[str, Any] = {"encoding": "utf-8", "errors": "backslashreplace", "newline": "\n"} if text else {}
    try:
        with open(aside, "x" if text else "xb", opener=partial(os.open, mode=permissions), **how) as file:
            yield file
            if sync:
                file.flush()
                os.fsync(file.fileno())
        os.replace(aside, path)
    except BaseException:
        with contextlib.suppress(OSError):
            aside.unlink()
        raise


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
