"""Trials are scored 64 at a time, one to each bit of a word and to each element of a vector.

LLVM does not find these two vector operations in plain loops. Each takes an array of 64 contiguous values.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from hornbeam.arrays import Array

TRIALS_AT_ONCE = 64


def _for_every_trial(builder: Any, value: Any) -> Any:
    zeros = ir.Constant(ir.VectorType(value.type, TRIALS_AT_ONCE), None)
    first = builder.insert_element(zeros, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, zeros, ir.Constant(ir.VectorType(ir.IntType(32), TRIALS_AT_ONCE), None))


def _address(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(data, ir.VectorType(context.get_data_type(array_type.dtype), TRIALS_AT_ONCE).as_pointer())


def _add_to_trials(_context: Any, values: Any, _bits: Any, _amount: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        address, amounts = _address(context, builder, values, arguments[0]), _for_every_trial(builder, arguments[2])
        mask = builder.bitcast(arguments[1], ir.VectorType(ir.IntType(1), TRIALS_AT_ONCE))
        chosen = builder.select(mask, amounts, ir.Constant(amounts.type, None))
        builder.store(builder.add(builder.load(address, align=1), chosen), address, align=1)

    return numba.void(values, numba.uint64, values.dtype), emit


def _equal_trials(_context: Any, values: Any, _wanted: Any) -> tuple[Any, Any]:
    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        vector = builder.load(_address(context, builder, values, arguments[0]), align=1)
        return builder.bitcast(
            builder.icmp_unsigned("==", vector, _for_every_trial(builder, arguments[1])), ir.IntType(64)
        )

    return numba.uint64(values, values.dtype), emit


add_to_trials = cast(Callable[[Array, int, int], None], intrinsic(_add_to_trials))
"""Add an amount to the values whose bit is set."""
equal_trials = cast(Callable[[Array, int], int], intrinsic(_equal_trials))
"""A bit for each value that equals the given one."""
