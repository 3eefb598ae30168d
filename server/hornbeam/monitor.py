"""How long work reports progress and warnings, and learns that it should stop."""

from __future__ import annotations

import logging

from hornbeam.errors import CancelledError


class Monitor:
    """Pass one to any long call. Subclass it to show progress; methods may be called from any thread."""

    def __init__(self) -> None:
        # A byte that kernels can poll while they run without the interpreter lock.
        self.stop_flag = bytearray(1)

    def stage(self, name: str, total: int | None = None) -> None:
        """A new stage begins, of `total` steps if that is known."""

    def advance(self, steps: int = 1) -> None:
        """Some steps of the current stage are done."""

    def warn(self, message: str) -> None:
        """Something that the user should know, and that does not stop the work."""
        logging.getLogger("hornbeam").warning("%s", message)

    def note(self, message: str) -> None:
        """How the input was understood, where nothing seems wrong with it."""
        logging.getLogger("hornbeam").info("%s", message)

    def cancel(self) -> None:
        """Make the work raise `CancelledError` soon."""
        self.stop_flag[0] = 1

    @property
    def cancelled(self) -> bool:
        return bool(self.stop_flag[0])

    def check(self) -> None:
        if self.cancelled:
            raise CancelledError("the work was cancelled")
