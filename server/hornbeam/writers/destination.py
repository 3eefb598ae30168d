"""Opening an output: it appears whole, never inside a model, and replaces only a file of its own kind."""

from __future__ import annotations

import os
import stat
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, cast

from hornbeam.atomic import replacing, sync_folder
from hornbeam.errors import InvalidArgumentError, StorageError
from hornbeam.writers.kinds import Kind

_SAMPLE_BYTES = 1 << 20
_PART_OF_A_MODEL = "*-" + "[0-9a-f]" * 32 + ".bin"


@contextmanager
def writing(path: str | os.PathLike[str], kind: Kind, force: bool = False) -> Iterator[TextIO]:
    """A UTF-8 file, whose `buffer` takes bytes. A device or a pipe is written directly.

    Open it before the work, so that a bad path fails before the time is spent.
    """
    path = Path(path)
    with write_errors(path):
        if path.is_dir():
            raise InvalidArgumentError(f"{path} is a folder: name the file to write")
        if path.exists() and not path.is_file():
            with path.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as stream:
                yield stream
            return
        refuse_inside_model(path)
        if not force:
            _refuse_other_kinds(path, kind)
        target = Path(os.path.realpath(path))
        permissions = stat.S_IMODE(target.stat().st_mode) if target.exists() else 0o666
        with replacing(target, text=True, permissions=permissions) as file:
            yield cast(TextIO, file)
            if not force:  # it may have been saved or edited meanwhile
                _refuse_other_kinds(path, kind)
        with suppress(OSError):  # a folder may be writable and not readable
            sync_folder(target.parent)


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StorageError(f"{path}: cannot be written: {str(error.strerror or error).lower()}") from error


def refuse_inside_model(path: Path) -> None:
    target = Path(os.path.realpath(path))
    for folder in target, *target.parents:
        if os.path.isfile(folder / "manifest.json") and any(folder.glob(_PART_OF_A_MODEL)):
            raise InvalidArgumentError(f"{path} is inside the model {folder}: choose a place outside it")


def _refuse_other_kinds(path: Path, kind: Kind) -> None:
    if not path.exists():
        return
    with path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
    with suppress(zlib.error):
        start = zlib.decompressobj(wbits=31).decompress(start, _SAMPLE_BYTES) if start[:2] == b"\x1f\x8b" else start
    if len(start) == _SAMPLE_BYTES:
        start = start[: start.rfind(b"\n") + 1] or start
    if start and not kind.recognises(start.decode(errors="replace")):
        cause = f"is not {kind.name} as Hornbeam writes it" if kind.is_marked else "may be your own"
        raise InvalidArgumentError(f"{path} exists, and {cause}: name another file, or pass --force")
