"""Makes numba's dispatchers, with Hornbeam's cache if this numba allows it, and else with numba's own."""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from hornbeam.kernel_cache.entries import cache_folder
from hornbeam.kernel_cache.fingerprint import fingerprint, toolchain

_UNDOCUMENTED_OPTIONS = ("_nrt", "no_cpython_wrapper", "no_cfunc_wrapper")


def dispatcher_for(function: Callable[..., Any], *, cached: bool, **options: Any) -> Any:
    if numba.config.DISABLE_JIT:
        return function
    if cells := function.__closure__:
        # Symbols are named after the function and a counter, so closures that were compiled by different processes
        # could share one, and run each other's code.
        function.__qualname__ += "_" + fingerprint(*(cell.cell_contents for cell in cells))
    options = {name: value for name, value in options.items() if name not in _missing_options()}
    dispatcher = numba.njit(**options)(function)
    if cached:
        try:
            importlib.import_module("hornbeam.kernel_cache.private_hooks").attach(dispatcher)
        except (ImportError, AttributeError):
            return _with_public_cache(function, options) or dispatcher
    return dispatcher


@functools.cache
def _missing_options() -> tuple[str, ...]:
    """Kernels are slower without these options, and give the same results."""
    try:
        known = importlib.import_module("numba.core.cpu").CPUTargetOptions
    except (ImportError, AttributeError):
        return _UNDOCUMENTED_OPTIONS
    return tuple(name for name in _UNDOCUMENTED_OPTIONS if not hasattr(known, name))


def _with_public_cache(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """`cache=True` sees edits to the function's own file alone, so each state of the source gets its own folder."""
    packages = {"hornbeam", function.__module__.partition(".")[0]}
    folder = cache_folder() / f"numba-{fingerprint(toolchain(), *map(_package_fingerprint, sorted(packages)))}"
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        with contextlib.suppress(OSError, RuntimeError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):  # else numba would choose a folder of its own
                return numba.njit(cache=True, **options)(function)
        return None
    finally:
        numba.config.CACHE_DIR = usual


@functools.cache
def _package_fingerprint(package: str) -> str:
    home = Path(getattr(sys.modules[package], "__file__", None) or "")
    files = sorted(home.parent.rglob("*.py")) if home.name == "__init__.py" else [home]
    return fingerprint(*(file.read_bytes() for file in files if file.is_file()))
