"""What the program does where it has not run before."""

from __future__ import annotations

import contextlib
import logging
import sys

from hornbeam.cli.console import progress
from hornbeam.errors import HornbeamError
from hornbeam.monitor import Monitor


def compile_first(*, quietly: bool = False) -> bool:
    """Compile the usual kernels, and say whether that was done just now. Else each is compiled when it is needed.

    `quietly` keeps lines of progress out of a log.
    """
    from hornbeam.service.precompile import is_new_installation, precompile

    with contextlib.suppress(HornbeamError, OSError):
        if is_new_installation():
            logging.getLogger("hornbeam").warning(
                "Compiling kernels for this machine. This happens once per installation."
            )
            with contextlib.nullcontext(Monitor()) if quietly and not sys.stderr.isatty() else progress() as monitor:
                precompile(monitor=monitor, usual_only=True)
            return True
    return False
