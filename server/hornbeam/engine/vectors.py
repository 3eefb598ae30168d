"""Operations that LLVM does not find in plain loops. It compiles them all for any processor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from hornbeam.arrays import Array

BLOCK_WORDS = 8
"""A block is one cache line."""
OVERRUN = 8
"""`write_chosen` may spoil this many items past those that it writes."""

# For each byte, the places of its set bits.
_PLACES = np.array([sorted(range(8), key=lambda place: ~byte >> place & 1) for byte in range(256)], np.uint8)
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


def _spread(builder: Any, value: Any, count: int) -> Any:
    vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, count), None), value, _I32(0))
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_I32, count), None))


def _prefetch(_context: Any, array: Any, _position: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address = builder.gep(_data(context, builder, array, arguments[0]), [arguments[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, in_all_caches, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, in_all_caches, as_data])

    return numba.void(array, numba.int64), emit


def _unite_blocks(_context: Any, blocks: Any, _origin: Any, groups: Any, flags: Any, sums: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        block = ir.VectorType(_I64, BLOCK_WORDS)
        source = builder.bitcast(_data(context, builder, blocks, arguments[0]), block.as_pointer())
        target = builder.bitcast(_data(context, builder, sums, arguments[4]), block.as_pointer())
        listed = context.make_array(groups)(context, builder, arguments[2])
        masks = _data(context, builder, flags, arguments[3])
        once, twice, flagged = (cgutils.alloca_once_value(builder, ir.Constant(block, None)) for _ in range(3))
        with cgutils.for_range(builder, listed.nitems) as loop:
            group = builder.zext(builder.load(builder.gep(listed.data, [loop.index])), _I64)
            row = builder.load(builder.gep(source, [builder.add(arguments[1], group)]), align=8)
            mask = builder.bitcast(_spread(builder, builder.load(builder.gep(masks, [loop.index])), 16), block)
            for total, added in (twice, builder.and_(builder.load(once), row)), (flagged, builder.and_(mask, row)):
                builder.store(builder.or_(builder.load(total), added), total)
            builder.store(builder.or_(builder.load(once), row), once)
        for place, total in enumerate((once, twice, flagged)):
            builder.store(builder.load(total), builder.gep(target, [_I32(place)]), align=8)

    return numba.void(blocks, numba.int64, groups, flags, sums), emit


def _load_vector(builder: Any, data: Any, position: Any, count: int) -> Any:
    vector = ir.VectorType(data.type.pointee, count)
    return builder.load(builder.bitcast(builder.gep(data, [position]), vector.as_pointer()), align=1)


def _write_chosen(_context: Any, values: Any, _first: Any, _bits: Any, out: Any, _end: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        source, target = _data(context, builder, values, arguments[0]), _data(context, builder, out, arguments[3])
        table = context.insert_const_bytes(builder.module, _PLACES.tobytes(), "places_of_bits")
        first, bits, end, eight = arguments[1], arguments[2], arguments[4], ir.VectorType(_I32, 8)
        for start in map(_I64, range(0, 64, 8)):
            byte = builder.and_(builder.lshr(bits, start), _I64(255))
            places = builder.zext(_load_vector(builder, table, builder.mul(byte, _I64(8)), 8), eight)
            items, chosen = _load_vector(builder, source, builder.add(first, start), 8), ir.Constant(eight, None)
            for place in map(_I32, range(8)):  # LLVM makes one permutation of these
                item = builder.extract_element(items, builder.extract_element(places, place))
                chosen = builder.insert_element(chosen, item, place)
            builder.store(chosen, builder.bitcast(builder.gep(target, [end]), eight.as_pointer()), align=4)
            end = builder.add(end, builder.ctpop(byte))
        return end

    return numba.int64(values, numba.int64, numba.uint64, out, numba.int64), emit


def _bits_at(_context: Any, words: Any, _first: Any, _place: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        loaded = _load_vector(builder, _data(context, builder, words, arguments[0]), arguments[1], 64)
        bits = builder.and_(loaded, _spread(builder, builder.shl(_I64(1), arguments[2]), 64))
        return builder.bitcast(builder.icmp_unsigned("!=", bits, ir.Constant(bits.type, None)), _I64)

    return numba.uint64(words, numba.int64, numba.int64), emit


prefetch = cast(Callable[[Array, int], None], intrinsic(_prefetch))
"""Start to load an item of a contiguous array. A position outside it does no harm."""
unite_blocks = cast(Callable[[Array, int, Array, Array, Array], None], intrinsic(_unite_blocks))
"""`(blocks, origin, groups, flags, sums)`: of the blocks at `origin` plus each group, write three blocks to `sums`: the
bits that any has, those that two have, and those of the flagged groups. The groups are uint32, each flag is an int32 of
0 or -1, and all arrays are contiguous."""
write_chosen = cast(Callable[[Array, int, int, Array, int], int], intrinsic(_write_chosen))
"""`(values, first, bits, out, end)`: of the 64 values from `first` on, write those whose bit is set to `out` from `end`
on, and return the new end. Both arrays are contiguous uint32."""
bits_at = cast(Callable[[Array, int, int], int], intrinsic(_bits_at))
"""`(words, first, place)`: a word of the bits at one place in the 64 contiguous words from `first` on."""
