"""Array types and the few NumPy idioms that every layer shares."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = Mapping[str, Array]

_CACHE_LINE = 64


def frozen(values: Any, dtype: DTypeLike | None = None) -> Array:
    """A contiguous read-only view. Memory maps are read-only, and numba compiles once per mutability."""
    view = np.ascontiguousarray(values, dtype=dtype).view(np.ndarray)
    view.setflags(write=False)
    return view


def aligned_zeros(*shape: int) -> Array:
    """Of 32-bit floats, from the start of a cache line: a vector that straddles two lines takes two loads."""
    room = np.zeros((size := math.prod(shape)) + _CACHE_LINE // 4, np.float32)
    return room[-room.ctypes.data % _CACHE_LINE // 4 :][:size].reshape(shape)


def offsets_of(counts: Array, dtype: DTypeLike = np.int64) -> Array:
    """Where each of consecutive lists of these lengths starts, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, dtype)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def run_starts(sorted_keys: Array) -> Array:
    """The position of the first of each run of equal keys."""
    first = np.ones(len(sorted_keys), np.bool_)
    np.not_equal(sorted_keys[1:], sorted_keys[:-1], out=first[1:])
    return np.flatnonzero(first)


def concatenated_ranges(starts: Array, counts: Array) -> Array:
    """`start, start + 1, ...` for each start and count in turn."""
    offsets = offsets_of(counts)
    positions: Array = np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1])
    return positions


def stable_order(keys: Array) -> Array:
    """A stable argsort of non-negative integers.

    Where key and position fit one word this is a plain sort, which NumPy vectorises and argsort cannot match.
    """
    position_bits = max(len(keys) - 1, 0).bit_length()
    if len(keys) == 0 or int(keys.max()).bit_length() + position_bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys.astype(np.int64)
    packed <<= position_bits
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << position_bits) - 1
    return packed


def sorted_columns(*columns: Array) -> list[Array]:
    """Rows of non-negative 32-bit integers, sorted by the first column, then the second, and so on.

    Where a row fits one word, it is sorted as that: many times faster than by an order, and in half the memory.
    """
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > 64:
        order = np.lexsort(columns[::-1])
        return [column[order] for column in columns]
    packed = np.zeros(len(columns[0]), np.uint64)
    for column, width in zip(columns, widths, strict=True):
        packed <<= np.uint64(width)
        packed |= column.view(np.uint32)
    packed.sort()
    unpacked = []
    for column, width in zip(columns[::-1], widths[::-1], strict=True):
        unpacked.append(packed.astype(np.uint32))
        unpacked[-1] &= np.uint32((1 << width) - 1)
        unpacked[-1] = unpacked[-1].view(column.dtype)
        packed >>= np.uint64(width)
    return unpacked[::-1]


def check_array(arrays: Arrays, name: str, shape: tuple[int | None, ...], below: Array | int | None = None) -> None:
    """For arrays from elsewhere. None stands for any length. With `below` it holds integers from 0 up to that."""
    array = arrays[name]
    if array.ndim != len(shape) or any(want not in (None, has) for want, has in zip(shape, array.shape, strict=True)):
        raise ValueError(f"the array {name!r} has the wrong shape")
    if below is not None and (array.dtype.kind not in "iu" or ((array < 0) | (array >= below)).any()):
        raise ValueError(f"the array {name!r} holds a value that is out of range")
