"""Counted places, which bound what goes on at once."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from hornbeam.service.failures import overloaded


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
