"""A pack: named arrays in one file, named after its checksum and opened by memory map."""

from __future__ import annotations

import contextlib
import math
import mmap
import os
import re
from pathlib import Path
from typing import TypedDict

import numpy as np
import xxhash

from hornbeam.arrays import Array, Arrays
from hornbeam.atomic import replacing
from hornbeam.errors import DamagedModelError

PACK_NAME = re.compile(r"[a-z_]+-[0-9a-f]{32}\.bin")

_ALIGNMENT = 64
# Writing over a file that is mapped kills the process. Windows forbids that itself, and removes no read-only file.
_PERMISSIONS = 0o444 if os.name == "posix" else 0o666


class ArrayEntry(TypedDict):
    dtype: str
    shape: list[int]
    offset: int


class PackEntry(TypedDict):
    """What the manifest says of a pack."""

    file: str
    bytes: int
    checksum: str
    arrays: dict[str, ArrayEntry]


def file_checksum(path: Path) -> str:
    """XXH3-128. It reads through a small buffer, so a checked model does not become resident."""
    digest, buffer = xxhash.xxh3_128(), memoryview(bytearray(2**18))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(buffer):
            digest.update(buffer[:size])
    return digest.hexdigest()


def write_pack(folder: Path, part: str, arrays: Arrays) -> PackEntry:
    digest, size, pieces = xxhash.xxh3_128(), 0, list[bytes | memoryview]()
    entries: dict[str, ArrayEntry] = {}
    for name, array in arrays.items():
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        entries[name] = {"dtype": array.dtype.str, "shape": list(array.shape), "offset": size}
        for data in (array.reshape(-1).view(np.uint8).data, bytes(_ALIGNMENT - array.nbytes % _ALIGNMENT)):
            digest.update(data)
            pieces.append(data)
            size += len(data)
    name = f"{part}-{digest.hexdigest()}.bin"
    with replacing(folder / name, permissions=_PERMISSIONS) as file:
        file.writelines(pieces)
    return {"file": name, "bytes": size, "checksum": digest.hexdigest(), "arrays": entries}


def open_pack(folder: Path, entry: PackEntry) -> dict[str, Array]:
    """Check the file against its entry, and map it read-only."""
    path, damaged = folder / entry["file"], f"model {folder.name!r} is damaged: {entry['file']}"
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        if status.st_mode & 0o222 & ~_PERMISSIONS:  # an earlier release wrote it, or it was copied
            with contextlib.suppress(OSError):
                path.chmod(status.st_mode & _PERMISSIONS)
        if (size := status.st_size) != entry["bytes"]:
            raise DamagedModelError(f"{damaged} has {size:,} bytes instead of {entry['bytes']:,}")
        if file_checksum(path) != entry["checksum"]:
            raise DamagedModelError(f"{damaged} does not match its checksum")
        memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return {
        name: np.frombuffer(memory, array["dtype"], math.prod(array["shape"]), array["offset"]).reshape(array["shape"])
        for name, array in entry["arrays"].items()
    }
