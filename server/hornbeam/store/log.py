"""The log of a model's updates since its manifest was written.

Each line is one commit: its batches as JSON, a tab, and a checksum that also covers the line before. A line is synced
before the next is begun, so only the last can be torn.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import xxhash

from hornbeam.errors import DamagedModelError
from hornbeam.store.migration import migrate_entry

LOG_NAME = re.compile(r"log-[0-9a-f]{32}\.txt")

_SECTOR = 512

Fact: TypeAlias = tuple[str, str, str]


class Entry(NamedTuple):
    """What one batch changed. `added` were absent and `removed` present, and no fact is in both."""

    version: str  # of the model after it
    time: float
    added: Sequence[Fact]
    removed: Sequence[Fact]
    items: Mapping[str, Mapping[str, Any]]  # by part, for those that it changed
    key: str  # by which a repeat is known; may be empty
    receipt: Sequence[Any]  # what to answer a repeat with

    @property
    def size(self) -> int:
        return len(self.added) + len(self.removed) + sum(map(len, self.items.values()))

    @property
    def changes_anything(self) -> bool:
        """One that does not is logged for its key: repeated after a later batch, it might undo that one."""
        return bool(self.added or self.removed or self.items)


class Log(NamedTuple):
    entries: tuple[Entry, ...] = ()
    added: int = 0
    removed: int = 0
    last: str = ""  # the version after the last entry that changed anything
    size: int = 0  # the bytes of its whole lines
    seal: bytes = b""  # the checksum that ends the last of them

    def extended(self, entries: Sequence[Entry]) -> Log:
        """In memory alone."""
        added, removed = sum(len(entry.added) for entry in entries), sum(len(entry.removed) for entry in entries)
        last = next((entry.version for entry in reversed(entries) if entry.changes_anything), self.last)
        return Log((*self.entries, *entries), self.added + added, self.removed + removed, last, self.size, self.seal)

    def with_line(self, entries: Sequence[Entry], line: bytes) -> Log:
        return self.extended(entries)._replace(size=self.size + len(line), seal=line.rpartition(b"\t")[2][:-1])

    def since(self, earlier: Log) -> Sequence[Entry] | None:
        """The entries that this one adds to a log that it was made from, or None if it was not."""
        count = len(earlier.entries)
        follows = count == 0 or (len(self.entries) >= count and self.entries[count - 1] is earlier.entries[-1])
        return self.entries[count:] if follows else None


def create_log(folder: Path) -> str:
    name = f"log-{uuid.uuid4().hex}.txt"
    with (folder / name).open("xb") as file:
        os.fsync(file.fileno())
    return name


def read_log(path: Path, known: Log | None = None) -> Log:
    """Only what follows `known` is read. A torn last line was never acknowledged, and is ignored."""
    log, damaged = whole_lines(path, known)
    if damaged:
        log, damaged = whole_lines(path)  # a writer may have replaced a torn line while it was being read
    if damaged:
        raise DamagedModelError(
            f"model {path.parent.name!r} is damaged: {path.name} does not match its checksums. "
            "`hornbeam rollback` goes back to the last whole update"
        )
    return log


def whole_lines(path: Path, known: Log | None = None) -> tuple[Log, list[bytes]]:
    """The log up to its first damaged line, and the lines from that one on."""
    known = known or Log()
    with path.open("rb") as file:
        if known.size:
            file.seek(known.size - len(known.seal) - 1)
            if file.read(len(known.seal) + 1) != known.seal + b"\n":  # a writer took back a line that it could not sync
                return whole_lines(path)
        *lines, rest = file.read().split(b"\n")
    size, seal, entries, whole = known.size, known.seal, list[Entry](), 0
    for line in lines:
        if not _is_sealed(seal, line):
            break
        payload, _, seal = line.rpartition(b"\t")
        entries += map(_entry_of, json.loads(payload))
        size, whole = size + len(line) + 1, whole + 1
    damaged = [*lines[whole:], *filter(None, [rest])]
    if len(damaged) == 1 and _is_torn(seal, damaged[0], is_ended=not rest):
        damaged = []
    return known.extended(entries)._replace(size=size, seal=seal) if entries else known, damaged


def _is_torn(seal: bytes, line: bytes, is_ended: bool) -> bool:
    """After a loss of power, the sectors that did not reach the disk read as zeros, and the file may be short."""
    if is_ended:
        return line.startswith(b"\0") or bytes(_SECTOR) in line
    return line.endswith(b"\0") or not _is_sealed(seal, line[:-1])  # or else it is whole but for a bad newline


def _is_sealed(before: bytes, line: bytes) -> bool:
    payload, _, stated = line.rpartition(b"\t")
    return stated == _seal(before, payload)


def _entry_of(fields: list[Any]) -> Entry:
    entry = Entry(*migrate_entry(fields))
    return entry._replace(added=[*map(tuple, fields[2])], removed=[*map(tuple, fields[3])])


def _seal(before: bytes, payload: bytes) -> bytes:
    return xxhash.xxh3_128_hexdigest(before + payload).encode()


def line_for(log: Log, entries: Sequence[Entry]) -> bytes:
    payload = json.dumps(entries, separators=(",", ":")).encode()
    return b"%s\t%s\n" % (payload, _seal(log.seal, payload))


def append(path: Path, log: Log, line: bytes) -> None:
    """Under the model's lock. An empty line only syncs, since a killed writer may have left that undone."""
    with path.open("r+b", buffering=0) as file:
        try:
            if file.seek(0, os.SEEK_END) != log.size:
                file.truncate(file.seek(log.size))
            left = memoryview(line)
            while left:
                left = left[file.write(left) :]
            os.fsync(file.fileno())
        except BaseException:
            with contextlib.suppress(OSError):
                file.truncate(log.size)
            raise
