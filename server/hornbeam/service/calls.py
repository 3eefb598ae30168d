"""One RPC as the gate and the servicers see it, whichever door it came through."""

from __future__ import annotations

import math
import re
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from hornbeam.monitor import Monitor
from hornbeam.service.failures import Failure

_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)


class Arrival(NamedTuple):
    """What a door knows of a call before its first message."""

    peer: str = ""  # the connection
    authorization: str = ""
    certificate: str = ""  # the name in the caller's certificate, under mutual TLS
    request_id: str = ""  # as the caller gave it
    deadline: float = math.inf  # by `time.monotonic`
    admin_needs_token: bool = False  # even on a server that asks for none


class Caller(NamedTuple):
    name: str  # for the log
    is_admin: bool
    key: str = ""  # tells callers apart; empty on a server that asks for no credentials


class Call(Monitor):
    """It is cancelled when the RPC ends for any reason, a deadline included.

    `hang_up` breaks the call off without a status. It frees a thread that the caller keeps blocked.
    """

    def __init__(self, arrival: Arrival | None = None, hang_up: Callable[[], object] = lambda: None) -> None:
        super().__init__()
        self.arrival, self.hang_up = arrival or Arrival(), hang_up
        given = self.arrival.request_id
        self.request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        self.caller = Caller("", is_admin=False)  # until the gate has identified it
        self.model: str | None = None  # once it is known to exist
        self.asked = self.queries = 0  # how many queries a stream has taken in, and how many a call has had answered
        self.failure: Failure | None = None
        self.seconds = 0.0  # how long it took
        self.blocked_since: float | None = None
        self._active_at = time.monotonic()
        self._callbacks: list[Callable[[], object]] = []

    @property
    def party(self) -> str:
        """Whom its work is charged to."""
        return self.caller.key or self.arrival.peer

    @property
    def idle_seconds(self) -> float:
        """How long the server has had nothing to do for it."""
        if self.asked > self.queries or self.blocked_since is not None:
            return 0.0
        return time.monotonic() - self._active_at

    def note_activity(self) -> None:
        self._active_at = time.monotonic()

    @contextmanager
    def blocked(self) -> Iterator[None]:
        """Surrounds a wait that only the caller, or `hang_up`, can end."""
        self.blocked_since = time.monotonic()
        try:
            yield
        finally:
            self.note_activity()
            self.blocked_since = None

    def on_end(self, callback: Callable[[], object]) -> None:
        """The callback may be run twice."""
        self._callbacks.append(callback)
        if self.cancelled:
            self.cancel()

    def end(self, failure: Failure) -> None:
        """Stop its work, and give its caller this cause."""
        self.failure = self.failure or failure
        self.cancel()

    def cancel(self) -> None:
        super().cancel()
        callbacks, self._callbacks = self._callbacks, []
        for callback in callbacks:
            callback()
