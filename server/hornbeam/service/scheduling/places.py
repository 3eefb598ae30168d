"""Counted places, which bound what goes on at once, and how much of it is one caller's."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from hornbeam.service.calls import Call, Caller
from hornbeam.service.failures import overloaded

_KEPT_FOR_ADMINS = 1 / 8


class Places:
    """Past the limit a caller is refused, not queued.

    A caller may hold `share` of the places that the others leave, so that a few greedy ones still leave some.
    """

    def __init__(self, limit: int, what: str, share: float) -> None:
        self.taken = 0
        self._limit, self._what, self._share = limit, what, share
        self._limit_of_readers = max(1, int(limit * (1 - _KEPT_FOR_ADMINS)))
        self._held: Counter[str] = Counter()  # by the caller's key
        self._lock = threading.Lock()

    @contextmanager
    def take(self, call: Call, count: int = 1) -> Iterator[None]:
        caller = call.caller
        with self._lock:
            self._check(caller, count)
            self.taken += count
            self._held[caller.key] += count
        try:
            yield
        finally:
            with self._lock:
                self.taken -= count
                self._held[caller.key] -= count
                if not self._held[caller.key]:
                    del self._held[caller.key]

    def _check(self, caller: Caller, count: int) -> None:
        limit, held = self._limit if caller.is_admin else self._limit_of_readers, self._held[caller.key]
        # Alone, any request gets in: it could otherwise be told to retry for ever.
        if self.taken and self.taken + count > limit:
            raise overloaded(f"{limit:,} {self._what}" + ("" if caller.is_admin else " for read-only callers"))
        share = max(1, int(self._share * (limit - (self.taken - held))))
        if caller.key and held and held + count > share:
            raise overloaded(f"{share:,} {self._what} for this caller")
