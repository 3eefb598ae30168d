"""Makes numba's dispatchers, with the cache behind them.

All use of numba's private names is here and in `libraries`. They are why pyproject.toml bounds numba's version.
"""

from __future__ import annotations

import contextlib
import gc
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.core.sigutils import normalize_signature

from hornbeam.kernel_cache import entries
from hornbeam.kernel_cache.fingerprint import fingerprint, toolchain
from hornbeam.kernel_cache.libraries import Pipeline, called_by, stands_alone
from hornbeam.kernel_cache.notice import announce_compiling

_FORMAT = 2  # of an entry


def dispatcher_for(function: Callable[..., Any], *, cached: bool, **options: Any) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    if cells := function.__closure__:
        # Symbols are named after the function and a counter, so closures that were compiled by different processes
        # could share one, and run each other's code.
        function.__qualname__ += "_" + fingerprint(*(cell.cell_contents for cell in cells))
    dispatcher: Any = numba.njit(pipeline_class=Pipeline, **options)(function)
    if cached:
        dispatcher._cache = cache = _Cache(dispatcher)
        dispatcher.compile = cache.compile
    return dispatcher


class _Cache(NullCache):  # type: ignore[misc]
    """A cache that cannot fail: what it cannot read is compiled and written anew, what it cannot write is not kept."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._compile = dispatcher.compile
        self._processor = dispatcher.targetctx.codegen().magic_tuple()
        self._turns: list[contextlib.ExitStack] = []

    def compile(self, signature: Any) -> Any:
        """numba's `compile`, which calls the two methods below. Its turn ends even if compiling fails."""
        with global_compiler_lock, contextlib.ExitStack() as turn:
            self._turns.append(turn)
            turn.callback(self._turns.pop)
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        entry = self._entry(signature)
        if compiled := _load(entry, context):
            return compiled
        announce_compiling()
        self._turns[-1].enter_context(entries.turn_to_compile(entry))
        if gc.isenabled():  # compiling makes so many objects that collections would take a tenth of its time
            gc.disable()
            self._turns[-1].callback(gc.enable)
        return _load(entry, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            if not compiled.library.has_dynamic_globals:  # addresses that hold in this process alone
                stored = compiled._reduce(), called_by(compiled.library), stands_alone(compiled)
                _note_calls(compiled, *stored)
                entries.write(self._entry(signature), dumps(stored))

    def _entry(self, signature: Any) -> Path:
        function = self._dispatcher.py_func
        key = fingerprint(_FORMAT, toolchain(), self._processor, self._dispatcher, normalize_signature(signature))
        return entries.cache_folder() / str(function.__module__) / f"{function.__name__}-{key}.kernel"


def _load(entry: Path, context: Any) -> Any:
    with contextlib.suppress(Exception):
        if content := entries.read(entry):
            # numba would first import all that it needs to compile, which takes half a second. Loading needs only this.
            rtsys.initialize(context)
            reduced, called, alone = pickle.loads(content)
            for symbol, code in called.items():
                if not context.codegen()._engine.is_symbol_defined(symbol):
                    context.codegen().unserialize_library(code)
            compiled = CompileResult._rebuild(context, *reduced)
            _note_calls(compiled, reduced, called, alone)
            return compiled
    return None


def _note_calls(compiled: Any, reduced: Any, called: dict[str, Any], alone: bool) -> None:
    """An entry holds all the code that it calls, so that it does not depend on other files."""
    compiled.library.called = called
    compiled.library.alone = {compiled.fndesc.mangled_name: reduced[0]} if alone else {}
