"""Has LLVM work on each function once.

By itself numba optimises every function and generates its machine code, and then does both again within each caller,
and each caller's caller. Here a function that is merged into its callers gets no machine code of its own, and one that
is too large to be merged is called where it is.
"""

from __future__ import annotations

from itertools import islice
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_MOST_MERGED = 200  # instructions, and one more for each argument: LLVM would not merge a longer function


class Pipeline(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        kind = _Merged if self.state.flags.forceinline else _Library
        self.state.library = kind(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


def called_by(library: Any) -> dict[str, Any]:
    """By symbol, the machine code that has to be loaded before this library's, in that order."""
    called: dict[str, Any] = getattr(library, "called", {})
    return called


def stands_alone(compiled: Any) -> bool:
    function = compiled.library.get_function(compiled.fndesc.mangled_name)
    most = _MOST_MERGED + sum(1 for _ in function.arguments)
    return any(islice((True for block in function.blocks for _ in block.instructions), most, None))


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.called: dict[str, Any] = {}

    def add_linking_library(self, library: Any) -> None:
        self.called |= called_by(library) | (own := getattr(library, "alone", {}))
        if not own:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout  # the passes over the whole module do the rest


class _Merged(_Library):
    """Its callers optimise it."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        """numba would write the address of the function's environment into its machine code."""
        return SimpleNamespace(set_env=lambda *_: None)
