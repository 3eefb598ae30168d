"""The messages of a stream, kept until the server has answered them, so that another try can send them again."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator
from typing import Any, Self

_MOST_KEPT = 1024  # far fewer than the batches whose keys a server remembers


class Unacknowledged:
    """One thread reads the source for all tries: that of a broken try could otherwise be stuck in it."""

    def __init__(self, source: Iterator[Any]) -> None:
        self._source, self._changed = source, threading.Condition()
        self._kept: deque[Any] = deque()
        self._acknowledged = self._tries = 0
        self._ended = self._closed = False
        self._failure: Exception | None = None

    def __enter__(self) -> Self:
        threading.Thread(target=self._read, name="hornbeam-batches", daemon=True).start()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        """A failure of the source is raised once all that came before it has been answered."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        if self._failure and kind is None:
            raise self._failure

    def messages(self) -> Iterator[Any]:
        """Those of a new try. Any earlier one ends."""
        with self._changed:
            self._tries += 1
            self._changed.notify_all()
            return self._from(self._acknowledged, self._tries)

    def acknowledge(self) -> None:
        with self._changed:
            self._kept.popleft()
            self._acknowledged += 1
            self._changed.notify_all()

    def _from(self, position: int, attempt: int) -> Iterator[Any]:
        while True:
            with self._changed:
                while (live := attempt == self._tries and not self._closed) and not self._ended:
                    if position < self._acknowledged + len(self._kept):
                        break
                    self._changed.wait()
                if not live or position == self._acknowledged + len(self._kept):
                    return
                message = self._kept[position - self._acknowledged]
            position += 1
            yield message

    def _read(self) -> None:
        try:
            for message in self._source:
                with self._changed:
                    self._kept.append(message)
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: len(self._kept) < _MOST_KEPT or self._closed)
                    if self._closed:
                        return
        except Exception as error:
            self._failure = error
        with self._changed:
            self._ended = True
            self._changed.notify_all()
