"""Writing a text file so that a failure leaves the old one as it was."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from hornbeam.errors import StorageError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[TextIO]:
    """A UTF-8 file that takes the place of `path` once it is whole. A device or a pipe is written directly."""
    direct = os.path.exists(path) and not os.path.isfile(path)
    target = Path(path) if direct else Path(path).resolve()
    aside = target if direct else target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
    try:
        with open(aside, "w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
            yield file
        if not direct:
            aside.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StorageError(f"{os.fspath(path)}: cannot be written: {str(error.strerror).lower()}") from None
    finally:
        if not direct and aside.exists():
            aside.unlink()
