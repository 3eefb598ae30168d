"""A digest of all that numba reads to compile a function: its bytecode, its options, and the globals that it names.

Callees are followed to any depth, and constants count by value, however they were imported or computed. Comments, line
numbers and the rest of a module do not count. What is digested is the code that runs, not the files on disk now.
An `@overload` is noticed only in the module of the function that it implements.
"""

from __future__ import annotations

import dis
import enum
import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np

_LIBRARIES = {"numba", "numpy", "llvmlite", *sys.stdlib_module_names}
_CODE_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "ENABLE_AVX", "DEBUGINFO_DEFAULT")
_PLAIN = (bool, int, float, complex, str, bytes, type(None), range, slice, np.generic, np.dtype, np.ufunc)


def toolchain() -> tuple[str, ...]:
    """The versions and settings under which the same function gives the same machine code."""
    settings = (repr(getattr(numba.config, name, None)) for name in _CODE_SETTINGS)
    return (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__, *settings)


def fingerprint(*values: Any) -> str:
    """Equal in every process for kernels, numba types and constants that compile alike."""
    return hashlib.sha256("\0".join(_describe(values, {})).encode()).hexdigest()[:32]


def _describe(value: Any, seen: dict[int, int]) -> Iterator[str]:
    yield type(value).__name__
    if isinstance(value, enum.Enum):
        yield from _describe((type(value), value.name), seen)
    elif isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, (tuple, frozenset)):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value if isinstance(value, tuple) else sorted(value, key=repr):
            yield from _describe(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype!r} {value.shape} {value.strides} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, numba.types.Type):
        # A named tuple's type prints neither its module nor its fields.
        yield str(value)
        members = tuple(value) if isinstance(value, numba.types.BaseTuple) else ()
        yield from _describe((getattr(value, "instance_class", None), members), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, CodeType):
        yield from _describe_code(value, None, seen)
    elif callable(value):
        yield f"{getattr(value, '__module__', '')}.{getattr(value, '__qualname__', '')}"
        yield from _describe_callable(value, seen)


def _describe_callable(value: Any, seen: dict[int, int]) -> Iterator[str]:
    if id(value) in seen:
        yield str(seen[id(value)])
        return
    seen[id(value)] = len(seen)
    if isinstance(value, enum.EnumMeta):
        yield repr(value.__members__)
    elif isinstance(value, type):
        yield repr((getattr(value, "_fields", None), getattr(value, "_field_defaults", None)))
    elif isinstance(value, FunctionType):
        if not _in_library(value.__module__):
            yield from _describe_function(value, seen)
            if value.__name__ in value.__globals__ and (path := value.__globals__.get("__file__")):
                yield hashlib.sha256(Path(path).read_bytes()).hexdigest()  # for the sake of its `@overload`
    elif isinstance(function := getattr(value, "__wrapped__", None), FunctionType):  # a kernel or an intrinsic
        yield repr([sorted(getattr(value, name, {}).items()) for name in ("targetoptions", "locals")])
        if not _in_library(function.__module__):
            yield from _describe_function(function, seen)


def _describe_function(function: FunctionType, seen: dict[int, int]) -> Iterator[str]:
    yield from _describe_code(function.__code__, function.__doc__, seen)
    cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _describe((function.__defaults__, cells), seen)
    names = sorted(_names(function.__code__))
    spaces = [function.__globals__, *(vars(cell) for cell in cells if _is_own_module(cell))]
    for space in spaces:  # grows, so that `package.module.CONSTANT` is found
        for name in names:
            if name in space and not (space is function.__globals__ and _is_namesake(name, function)):
                yield name
                yield from _describe(space[name], seen)
                if _is_own_module(space[name]) and all(vars(space[name]) is not other for other in spaces):
                    spaces.append(vars(space[name]))


def _describe_code(code: CodeType, docstring: str | None, seen: dict[int, int]) -> Iterator[str]:
    yield (code.co_code + code.co_exceptiontable).hex()
    yield repr((code.co_argcount, code.co_flags, code.co_names, code.co_varnames, code.co_freevars))
    yield from _describe(tuple(None if item is docstring else item for item in code.co_consts), seen)


def _is_namesake(name: str, function: FunctionType) -> bool:
    """A plain function may only share its name with a field. What it names can change as more is imported."""
    return isinstance(function.__globals__[name], FunctionType) and not _loads_global(function.__code__, name)


def _loads_global(code: CodeType, name: str) -> bool:
    return any(each.opname == "LOAD_GLOBAL" and each.argval == name for each in dis.get_instructions(code)) or any(
        _loads_global(inner, name) for inner in code.co_consts if isinstance(inner, CodeType)
    )


def _names(code: CodeType) -> set[str]:
    return set(code.co_names).union(*(_names(inner) for inner in code.co_consts if isinstance(inner, CodeType)))


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _is_own_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and not _in_library(value.__name__)
