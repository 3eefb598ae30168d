"""One RPC as the servicers see it, and the counted places that keep their number bounded."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hornbeam.monitor import Monitor
from hornbeam.service.failures import overloaded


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


class Places:
    """A limit on what goes on at once. Past it a caller is refused, not queued."""

    def __init__(self, limit: int, what: str) -> None:
        self.taken = 0
        self._limit, self._what = limit, what
        self._lock = threading.Lock()

    @contextmanager
    def take(self, count: int = 1) -> Iterator[None]:
        with self._lock:
            # Alone, any request gets in: it could otherwise be told to retry for ever.
            if self.taken and self.taken + count > self._limit:
                raise overloaded(f"{self._limit:,} {self._what}")
            self.taken += count
        try:
            yield
        finally:
            with self._lock:
                self.taken -= count
