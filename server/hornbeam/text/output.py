"""Writing a text file so that a failure leaves the old one as it was."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from hornbeam import atomic
from hornbeam.errors import StorageError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[IO[str]]:
    """A UTF-8 file that takes the place of `path` once it is whole. A device or a pipe is written directly."""
    direct = os.path.exists(path) and not os.path.isfile(path)
    try:
        with (
            open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n")
            if direct
            else atomic.replacing(Path(path).resolve(), text=True)
        ) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StorageError(f"{os.fspath(path)}: cannot be written: {str(error.strerror).lower()}") from None
