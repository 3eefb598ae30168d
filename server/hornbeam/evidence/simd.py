"""Vectors of 32 floats for kernels, held in registers.

Numba's own vectoriser leaves the sums of a matrix product in memory, which is several times slower, and BLAS would
make them depend on its thread count. LLVM splits these vectors into whatever the processor has.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NewType, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from hornbeam.arrays import Array

VECTOR_SIZE = 32
Vector = NewType("Vector", object)

_FLOATS, _WORDS = ir.VectorType(ir.FloatType(), VECTOR_SIZE), ir.VectorType(ir.IntType(32), VECTOR_SIZE)
_ONE_BITS = 0x3F800000


class _VectorType(types.Type):  # type: ignore[misc]
    pass


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


register_model(_VectorType)(_VectorModel)
_VECTOR = _VectorType("Vector")


def _all(kind: Any, value: float) -> Any:
    return ir.Constant(kind, [value] * VECTOR_SIZE)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(arguments))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{VECTOR_SIZE}f32"), arguments
    )


def _pointer(context: Any, builder: Any, kind: Any, table: Any, row: Any, column: Any) -> Any:
    array, check = context.make_array(kind)(context, builder, table), context.enable_boundscheck
    first = cgutils.get_item_pointer(context, builder, kind, array, [row, column], boundscheck=check)
    return builder.bitcast(first, _FLOATS.as_pointer())


def _is_table(kind: Any) -> bool:
    return bool(kind.dtype == types.float32 and kind.ndim == 2 and kind.layout == "C")


def _load(_context: Any, table: Any, row: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature.args[0], *arguments), align=4)

    return (_VECTOR(table, types.intp, types.intp), emit) if _is_table(table) else None


def _store(_context: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[3], _pointer(context, builder, signature.args[0], *arguments[:3]), align=4)
        return context.get_dummy_value()

    return (types.none(table, types.intp, types.intp, _VECTOR), emit) if _is_table(table) else None


def _from_column(_context: Any, table: Any, column: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        array.data = builder.gep(array.data, [arguments[1]])
        return array._getvalue()

    return (table(table, types.intp), emit) if _is_table(table) else None


def _splat(_context: Any, value: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_all(_FLOATS, 0.0), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _all(_WORDS, 0))

    return _VECTOR(types.float32), emit


def _total(_context: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        sums, width = arguments[0], VECTOR_SIZE
        while width := width // 2:
            half = ir.VectorType(ir.IntType(32), width)
            low, high = (ir.Constant(half, list(range(first, first + width))) for first in (0, width))
            sums = builder.fadd(builder.shuffle_vector(sums, sums, low), builder.shuffle_vector(sums, sums, high))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(_VECTOR), emit


def _multiply_add(_context: Any, one: Any, other: Any, added: Any) -> Any:
    return _VECTOR(_VECTOR, _VECTOR, _VECTOR), lambda _c, builder, _s, arguments: _call(builder, "fmuladd", *arguments)


def _unary(emit: Callable[[Any, Any], Any]) -> Callable[[Vector], Vector]:
    def typed(_context: Any, vector: Any) -> Any:
        return _VECTOR(_VECTOR), lambda _c, builder, _s, arguments: emit(builder, *arguments)

    return cast(Callable[[Vector], Vector], intrinsic(typed))


def _binary(emit: Callable[[Any, Any, Any], Any]) -> Callable[[Vector, Vector], Vector]:
    def typed(_context: Any, one: Any, other: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), lambda _c, builder, _s, arguments: emit(builder, *arguments)

    return cast(Callable[[Vector, Vector], Vector], intrinsic(typed))


def _where_positive(builder: Any, tested: Any, value: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", tested, _all(_FLOATS, 0.0)), value, _all(_FLOATS, 0.0))


def _curve(builder: Any, scaled: Any) -> Any:
    bits = builder.bitcast(builder.fadd(scaled, _all(_FLOATS, 1.0)), _WORDS)
    return builder.fmul(builder.sitofp(builder.sub(bits, _all(_WORDS, _ONE_BITS)), _FLOATS), _all(_FLOATS, 2.0**-23))


load = cast(Callable[[Array, int, int], Vector], intrinsic(_load))
"""`table[row, column : column + VECTOR_SIZE]`, of a contiguous table of 32-bit floats."""
store = cast(Callable[[Array, int, int, Vector], None], intrinsic(_store))
from_column = cast(Callable[[Array, int], Array], intrinsic(_from_column))
"""Like `table[:, column:]`, but it still counts as contiguous, and its shape is still the table's."""
splat = cast(Callable[[float], Vector], intrinsic(_splat))
total = cast(Callable[[Vector], float], intrinsic(_total))
multiply_add = cast(Callable[[Vector, Vector, Vector], Vector], intrinsic(_multiply_add))
add = _binary(lambda builder, one, other: builder.fadd(one, other))
multiply = _binary(lambda builder, one, other: builder.fmul(one, other))
divide = _binary(lambda builder, one, other: builder.fdiv(one, other))
larger = _binary(lambda builder, one, other: builder.select(builder.fcmp_ordered(">", one, other), one, other))
where_positive = _binary(_where_positive)
"""The second where the first is above zero, and zero elsewhere."""
root = _unary(lambda builder, vector: _call(builder, "sqrt", vector))
curves = _unary(_curve)
"""`measures.curve` of each."""
