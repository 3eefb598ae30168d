"""The decorators that compile kernels, and where compiled code is kept.

numba's own cache raises where no folder is writable, and misses edits to callees in other files. This one
is keyed on the source of a kernel's module and of every project module that it imports.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
"""Wrap what a kernel loads from an unsigned array before doing sums with it: numba makes a float of mixed signs."""
unsigned = cast(Callable[[Any], int], np.uint64)
"""An index of this type spares a hot loop numba's test for negative indexes."""

_PROJECT_IMPORT = re.compile(r"^from (hornbeam[\w.]*) import \(?\s*(\w+)", re.MULTILINE)


@functools.cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    path = getattr(sys.modules.get(module), "__file__", None)
    source = Path(path).read_bytes() if path else b""
    found = _PROJECT_IMPORT.findall(source.decode())
    return source, [name for parent, child in found for name in (parent, f"{parent}.{child}")]


@functools.cache
def _source_key(module: str) -> str:
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    pending, seen = [module], {module}
    while pending:
        source, imports = _source_and_imports(pending.pop())
        digest.update(source)
        fresh = sorted(set(imports) - seen)
        seen.update(fresh)
        pending += fresh
    return digest.hexdigest()[:16]


def cache_folder() -> Path:
    """`HORNBEAM_CACHE_DIR`, or else the user's cache folder."""
    if chosen := os.environ.get("HORNBEAM_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "hornbeam"


@functools.cache
def _announce_compiling() -> None:
    logging.getLogger("hornbeam").warning(
        "Compiling kernels for this machine. This happens once per installation and can take half a minute."
    )


class _Locator:
    """The methods of numba's cache locators."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = function.__code__.co_filename
        self._key = _source_key(function.__module__)
        self._folder = cache_folder() / f"{function.__module__}-{self._key}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> _Locator:
        return cls(function)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._key

    def get_disambiguator(self) -> str:
        return "0"


class _CacheImpl(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that cannot fail: what it cannot read is compiled, and what it cannot write is not kept."""

    _impl_class = _CacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = None
        with contextlib.suppress(Exception):
            # numba would first import all that it needs to compile, which takes half a second. Loading needs only this.
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        if compiled is None:
            _announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def _compile(function: F, *, cached: bool, **options: Any) -> F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    if cached and not numba.config.DISABLE_JIT:
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """A compiled entry point that allocates nothing, so it counts no references.

    Reference counts are atomic writes to memory that threads share, and would dominate inner loops.
    """
    return _compile(function, cached=True, _nrt=False)


def allocating_kernel(function: F) -> F:
    """A compiled entry point that may create arrays."""
    return _compile(function, cached=True)


def step(function: F) -> F:
    """A function that only kernels call (calling it from Python crashes). It allocates nothing."""
    return _compile(function, cached=True, _nrt=False, no_cpython_wrapper=True)


def inline(function: F) -> F:
    """A small `step` that is merged into its callers, so that its arrays need not be passed."""
    return _compile(function, cached=False, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _bit_count(emit: Callable[[Any, Any], Any]) -> Callable[[Any], int]:
    def typed(_context, word):  # type: ignore[no-untyped-def]
        return numba.int64(numba.uint64), lambda _context, builder, _signature, args: emit(builder, args[0])

    return cast(Callable[[Any], int], intrinsic(typed))


popcount = _bit_count(lambda builder, word: builder.ctpop(word))
trailing_zeros = _bit_count(lambda builder, word: builder.cttz(word, numba.core.cgutils.false_bit))
