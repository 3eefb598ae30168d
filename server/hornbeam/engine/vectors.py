"""Two operations that LLVM does not find in plain loops. It compiles both for any processor."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from hornbeam.arrays import Array

BLOCK_WORDS = 8
"""A block is one cache line."""


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


def _prefetch(_context: Any, array: Any, _position: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address = builder.gep(_data(context, builder, array, arguments[0]), [arguments[1]])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        to_read, in_all_caches, as_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [builder.bitcast(address, cgutils.voidptr_t), to_read, in_all_caches, as_data])

    return numba.void(array, numba.int64), emit


def _unite_blocks(_context: Any, blocks: Any, _origin: Any, groups: Any, sums: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        block = ir.VectorType(ir.IntType(64), BLOCK_WORDS)
        source = builder.bitcast(_data(context, builder, blocks, arguments[0]), block.as_pointer())
        target = builder.bitcast(_data(context, builder, sums, arguments[3]), block.as_pointer())
        listed = context.make_array(groups)(context, builder, arguments[2])
        once, twice = (cgutils.alloca_once_value(builder, ir.Constant(block, None)) for _ in range(2))
        with cgutils.for_range(builder, listed.nitems) as loop:
            group = builder.zext(builder.load(builder.gep(listed.data, [loop.index])), ir.IntType(64))
            row = builder.load(builder.gep(source, [builder.add(arguments[1], group)]), align=8)
            builder.store(builder.or_(builder.load(twice), builder.and_(builder.load(once), row)), twice)
            builder.store(builder.or_(builder.load(once), row), once)
        for place, total in enumerate((once, twice)):
            builder.store(builder.load(total), builder.gep(target, [cgutils.int32_t(place)]), align=8)

    return numba.void(blocks, numba.int64, groups, sums), emit


prefetch = cast(Callable[[Array, int], None], intrinsic(_prefetch))
"""Start to load an item of a contiguous array. A position outside it does no harm."""
unite_blocks = cast(Callable[[Array, int, Array, Array], None], intrinsic(_unite_blocks))
"""`(blocks, origin, groups, sums)`: of the blocks at `origin` plus each group, write the bits that any has to the first
block of `sums`, and those that two have to the second. The groups are uint32, and all three arrays contiguous."""
