"""The messages of a caller's stream, awaited in a way that the server can give up."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

from grpc import StatusCode

from hornbeam.service.calls import Call
from hornbeam.service.failures import Failure


class Inbox(Iterator[Any]):
    """A door's read cannot be interrupted, so another thread does it, one message at a time and only when asked."""

    def __init__(self, messages: Iterator[Any], call: Call, idle_seconds: float) -> None:
        self._call, self._idle_seconds = call, idle_seconds
        self._wanted = threading.Semaphore(0)
        self._arrived: SimpleQueue[Any] = SimpleQueue()  # None is the end
        call.on_end(self._wake)
        threading.Thread(target=self._read, args=(messages,), name="hornbeam-inbox", daemon=True).start()

    def __next__(self) -> Any:
        self._call.check()
        self._call.note_activity()
        self._wanted.release()
        while (patience := self._idle_seconds - self._call.idle_seconds) > 0:
            with suppress(Empty):
                message = self._arrived.get(timeout=patience)
                self._call.check()
                if message is None:
                    self._arrived.put(None)  # for any later read
                    raise StopIteration
                if isinstance(message, Exception):
                    raise message
                return message
        cause = f"the stream was idle for {self._idle_seconds:g} seconds: open a new one"
        raise Failure(StatusCode.UNAVAILABLE, "STREAM_IDLE", cause)

    def _wake(self) -> None:
        self._wanted.release()
        self._arrived.put(None)

    def _read(self, messages: Iterator[Any]) -> None:
        try:
            while self._wanted.acquire() and not self._call.cancelled:
                self._arrived.put(next(messages, None))
        except Exception as error:
            self._arrived.put(error.with_traceback(None))
