"""One RPC as the servicers see it."""

from __future__ import annotations

from collections.abc import Callable

from hornbeam.monitor import Monitor


class Call(Monitor):
    """It is cancelled when the RPC ends for any reason, a deadline included."""

    def __init__(self) -> None:
        super().__init__()
        self.model: str | None = None  # once it is known to exist
        self.queries = 0  # how many it has had answered
        self._callbacks: list[Callable[[], object]] = []

    def on_end(self, callback: Callable[[], object]) -> None:
        """The callback may be run twice."""
        self._callbacks.append(callback)
        if self.cancelled:
            self.cancel()

    def cancel(self) -> None:
        super().cancel()
        callbacks, self._callbacks = self._callbacks, []
        for callback in callbacks:
            callback()
