"""The files of the cache. Each stands alone, carries its checksum, and appears whole or not at all."""

from __future__ import annotations

import contextlib
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from hornbeam.atomic import replacing

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_PATIENCE_SECONDS = 120


def cache_folder() -> Path:
    """`HORNBEAM_CACHE_DIR`, or else the user's cache folder."""
    if chosen := os.environ.get("HORNBEAM_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "hornbeam"


def _checksum(entry: Path, content: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + content).digest()


def read(entry: Path) -> bytes | None:
    """Nothing if the entry is missing or damaged: damaged machine code would crash the process."""
    try:
        stored = entry.read_bytes()
    except OSError:
        return None
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(entry, content) else None


def write(entry: Path, content: bytes) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    with replacing(entry, sync=False) as file:
        file.write(_checksum(entry, content) + content)


@contextlib.contextmanager
def turn_to_compile(entry: Path) -> Iterator[None]:
    """Waits for any process that is compiling this entry. That only saves work, so it goes on if it gets no lock."""
    from filelock import FileLock  # slow to import, and a warm start does not come here

    path = entry.with_suffix(".lock")
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, NotImplementedError):
            entry.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(path, timeout=_PATIENCE_SECONDS))
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                path.unlink()
