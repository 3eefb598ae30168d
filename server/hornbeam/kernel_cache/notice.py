"""Tells the user why a command is slow to start."""

from __future__ import annotations

import functools
import logging


@functools.cache
def announce_compiling() -> None:
    logging.getLogger("hornbeam").warning(
        "Compiling kernels for this machine. This happens once per installation and can take half a minute."
    )
