"""The accounts of a queue: who has had how much of its time, and how many items make a short turn."""

from __future__ import annotations

from collections.abc import Hashable

_TURN_SECONDS = 0.05  # long enough to hide the overhead of a batch
_GROWTH = 4


class Usage:
    """Seconds of work by party, against a clock that runs as an even share would.

    Nobody is ever behind the clock, so time spent away earns no credit, and a debt wears off.
    """

    def __init__(self) -> None:
        self._clock = 0.0
        self._ahead: dict[Hashable, float] = {}

    def of(self, party: Hashable) -> float:
        return self._ahead.get(party, self._clock)

    def charge(self, seconds: dict[Hashable, float], sharers: int) -> None:
        """`sharers` is the number of parties that want the queue, those that are charged included."""
        ahead = self._ahead | {party: self.of(party) + used for party, used in seconds.items()}
        self._clock += sum(seconds.values()) / sharers
        self._ahead = {party: used for party, used in ahead.items() if used > self._clock}


class Pace:
    """How many items to run at once, by what the last ones cost."""

    def __init__(self, first: int, most: int) -> None:
        self.items, self._most = min(first, most), most

    def learn(self, items: int, seconds: float) -> None:
        fitting = int(items * _TURN_SECONDS / max(seconds, 1e-9))
        self.items = max(1, min(fitting, _GROWTH * self.items, self._most))
