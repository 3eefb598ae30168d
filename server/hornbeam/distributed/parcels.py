"""What travels to a worker once, and what travels with each unit."""

from __future__ import annotations

import io
import pickle
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_WORTH_SHARING_BYTES = 1 << 14


class Recipe(NamedTuple):
    """How a worker makes the object that units share from files, each named after its checksum."""

    checksum: str
    openers: Mapping[str, Callable[[Path], Any]]  # by file; each takes the folder, and raises for a damaged file
    assemble: Callable[[Mapping[str, Any]], Any]  # takes what the openers gave


class Parcel(NamedTuple):
    recipe: Recipe
    chunks: Callable[[str, int], Iterator[bytes]]  # the content of a file, in pieces of a size


def common_arrays(units: Sequence[object]) -> list[Any]:
    """The large arrays that are part of every one of several units."""
    found = [_large_arrays(unit) for unit in units]
    return [array for key, array in found[0].items() if all(key in other for other in found)] if found[1:] else []


def _large_arrays(unit: object) -> dict[int, Any]:
    found = {}

    def note(value: Any) -> int | None:
        if isinstance(value, np.ndarray) and value.nbytes >= _WORTH_SHARING_BYTES:
            found[id(value)] = value
            return 0
        return None

    _pickled(unit, note)
    return found


def dump(value: object, common: Sequence[Any] = ()) -> bytes:
    """A pickle that refers to the `common` arrays by position. The scheduler passes it on without opening it."""
    positions = {id(array): position for position, array in enumerate(common)}
    return _pickled(value, lambda part: positions.get(id(part)))


def load(data: bytes, common: Sequence[Any] = ()) -> Any:
    return _Unpickler(io.BytesIO(data), common).load()


def _pickled(value: object, reference: Callable[[Any], int | None]) -> bytes:
    file = io.BytesIO()
    # Protocol 5 keeps read-only arrays read-only, so kernels meet the signatures that they meet locally.
    _Pickler(file, reference).dump(value)
    return file.getvalue()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, reference: Callable[[Any], int | None]) -> None:
        super().__init__(file, 5)
        self._reference = reference

    def persistent_id(self, value: Any) -> int | None:
        return self._reference(value)


class _Unpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, common: Sequence[Any]) -> None:
        super().__init__(file)
        self._common = common

    def persistent_load(self, position: Any) -> Any:
        return self._common[position]
