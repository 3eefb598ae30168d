"""Work that blocks, turned into a stream of what it reports."""

from __future__ import annotations

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from hornbeam.monitor import Monitor
from hornbeam.records import Progress

T = TypeVar("T")

REPORT_SECONDS = 0.1
_MAX_WARNINGS = 100


class Reporter(Monitor):
    """Keeps the latest progress, and the events that nobody has taken yet. Warnings are events of type str."""

    def __init__(self) -> None:
        super().__init__()
        self.progress: Progress | None = None
        self.events: deque[Any] = deque()
        self._warnings = 0
        self._lock = threading.Lock()

    def stage(self, name: str, total: int | None = None) -> None:
        with self._lock:
            self.progress = Progress(name, 0, None if total is None else int(total))

    def advance(self, steps: int = 1) -> None:
        with self._lock:
            if self.progress:
                self.progress = self.progress._replace(done=self.progress.done + int(steps))

    def warn(self, message: str) -> None:
        self._warnings += 1
        if self._warnings <= _MAX_WARNINGS:
            self.events.append(message)
        elif self._warnings == _MAX_WARNINGS + 1:
            self.events.append(f"there are more than {_MAX_WARNINGS} warnings; the rest are left out")

    def follow(self, work: Callable[[], T], send: Callable[[Any], Any]) -> Generator[Any, None, T]:
        """Run the work on a thread, yield `send(event)` for each event and change of progress, and return its result.

        The work never waits for the reader, and is cancelled if the reader leaves.
        """
        with ThreadPoolExecutor(1, "hornbeam-task") as pool:
            future, shown = pool.submit(contextvars.copy_context().run, work), None
            try:
                while True:
                    finished = wait([future], REPORT_SECONDS).done
                    if self.progress != shown:
                        shown = self.progress
                        yield send(shown)
                    while self.events:
                        yield send(self.events.popleft())
                    if finished:
                        return future.result()
            finally:
                self.cancel()
