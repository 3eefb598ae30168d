"""The decorators that compile kernels. `kernel_cache` keeps what they compile."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from hornbeam.kernel_cache.dispatchers import dispatcher_for

F = TypeVar("F", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
"""Wrap what a kernel loads from an unsigned array before doing sums with it: numba makes a float of mixed signs."""
unsigned = cast(Callable[[Any], int], np.uint64)
"""An index of this type spares a hot loop numba's test for negative indexes."""


def _compile(function: F, **options: Any) -> F:
    # Left unset, `forceinline` is inherited from the first caller, and whole steps are copied to each of their calls.
    usual: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": False}
    return cast(F, dispatcher_for(function, **usual | options))


def kernel(function: F) -> F:
    """A compiled entry point that allocates nothing, so it counts no references.

    Reference counts are atomic writes to memory that threads share, and would dominate inner loops.
    """
    return _compile(function, cached=True, _nrt=False)


def allocating_kernel(function: F) -> F:
    """A compiled entry point that may create arrays."""
    return _compile(function, cached=True)


def step(function: F) -> F:
    """A function that only kernels call (calling it from Python crashes). It allocates nothing.

    A long one is compiled once for all its callers, where an `inline` function is compiled again at each call.
    """
    return _compile(function, cached=True, _nrt=False, no_cpython_wrapper=True)


def inline(function: F) -> F:
    """A small `step` that is merged into its callers, so that its arrays need not be passed."""
    return _compile(function, cached=False, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _bit_count(emit: Callable[[Any, Any], Any]) -> Callable[[Any], int]:
    def typed(_context, word):  # type: ignore[no-untyped-def]
        return numba.int64(numba.uint64), lambda _context, builder, _signature, args: emit(builder, args[0])

    return cast(Callable[[Any], int], intrinsic(typed))


popcount = _bit_count(lambda builder, word: builder.ctpop(word))
trailing_zeros = _bit_count(lambda builder, word: builder.cttz(word, ir.Constant(ir.IntType(1), 0)))
