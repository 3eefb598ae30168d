"""What a call needs of its connection and ASGI does not give: its certificate, its loss, and a way to cut it."""

from __future__ import annotations

import asyncio
import select
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast

from hornbeam.service.calls import Call

_SECONDS_BETWEEN_LOOKS = 0.1
_CLOSED_BY_PEER = getattr(select, "POLLRDHUP", select.POLLHUP)  # Linux has an event of its own for it


class Connection(asyncio.Protocol):
    """It stands between the socket and whatever protocol speaks HTTP, and passes every event on."""

    def __init__(
        self, http: Callable[[Connection], asyncio.Protocol], idle_seconds: float, open: set[Connection]
    ) -> None:
        self.loop = asyncio.get_running_loop()
        self._http, self._idle_seconds, self._open = http(self), idle_seconds, open
        self._calls: set[Call] = set()
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport, self._socket = cast(asyncio.Transport, transport), transport.get_extra_info("socket")
        host, port, *_ = transport.get_extra_info("peername") or ("", 0)
        self.peer = f"ipv6:[{host}]:{port}" if ":" in host else f"ipv4:{host}:{port}"  # as gRPC writes it
        self.certificate = _name_in(transport.get_extra_info("peercert") or {})
        self._open.add(self)
        self._http.connection_made(transport)
        self._watch()

    def data_received(self, data: bytes) -> None:
        self._http.data_received(data)

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def connection_lost(self, error: Exception | None) -> None:
        self._open.discard(self)
        self._http.connection_lost(error)
        self._watch()

    def hang_up(self) -> None:
        """From any thread."""
        with suppress(RuntimeError):  # the loop has closed
            self.loop.call_soon_threadsafe(self._cut)

    @contextmanager
    def serving(self, call: Call) -> Iterator[None]:
        """The call is cancelled if its caller leaves. Meanwhile the gate watches over idleness."""
        self._calls.add(call)
        self._watch()
        try:
            yield
        finally:
            self._calls.discard(call)
            self._watch()

    def _watch(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self not in self._open:
            for call in self._calls:
                call.cancel()
        elif self._calls:
            self._timer = self.loop.call_later(_SECONDS_BETWEEN_LOOKS, self._look_for_caller)
        else:
            # Uvicorn's own timer stops at a request's first byte, and waits for ever on a response that is not read.
            self._timer = self.loop.call_later(self._idle_seconds, self._cut)

    def _look_for_caller(self) -> None:
        """Reading pauses after a large body, an offer to upgrade or a second request, and then sees no end."""
        events = select.poll()
        if self._socket.fileno() >= 0:  # under TLS it closes a moment before the loss is reported
            events.register(self._socket, _CLOSED_BY_PEER)
        if events.poll(0):
            self._cut()
        self._watch()

    def _cut(self) -> None:
        if self in self._open:
            self._transport.abort()


def _name_in(certificate: Any) -> str:
    """The one that gRPC finds, so that a caller is the same by either protocol."""
    subject = [pair for part in certificate.get("subject", ()) for pair in part]
    names = [name for kind, name in subject if kind == "commonName"]
    names += [name for kind, name in certificate.get("subjectAltName", ()) if isinstance(name, str)]
    return str(names[0]) if names else ",".join(f"{kind}={name}" for kind, name in subject)
