"""What happens when a process first finds a kernel missing. This module imports nothing heavy."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable

compile_first: Callable[[], bool] | None = None
"""The program sets this. It says whether it did so. As a library, Hornbeam starts no processes unasked."""


@functools.cache
def announce_compiling() -> None:
    if not (compile_first and compile_first()):
        logging.getLogger("hornbeam").warning(
            "Compiling the kernels that this work needs. `hornbeam compile` compiles all of them for later runs."
        )
