"""What the door needs of a connection and ASGI does not give: its certificate, its loss, and a way to cut it."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from hornbeam.service.calls import Call


class Connection(H11Protocol):
    """Each of its requests finds it in `scope["state"]["connection"]`."""

    def __init__(self, *, app_state: dict[str, Any], **others: Any) -> None:
        super().__init__(app_state={**app_state, "connection": self}, **others)
        self._calls: set[Call] = set()
        self._cutter: asyncio.TimerHandle | None = None
        self._lost = False

    @property
    def peer(self) -> str:
        """As gRPC writes it."""
        host, port = self.client or ("", 0)
        return f"ipv6:[{host}]:{port}" if ":" in host else f"ipv4:{host}:{port}"

    @property
    def certificate(self) -> str:
        """The name that gRPC finds in it, so that a caller is the same at both doors."""
        shown = self.transport.get_extra_info("peercert") or {}
        subject = [pair for part in shown.get("subject", ()) for pair in part]
        names = [name for kind, name in subject if kind == "commonName"]
        names += [name for kind, name in shown.get("subjectAltName", ()) if isinstance(name, str)]
        return str(names[0]) if names else ",".join(f"{kind}={name}" for kind, name in subject)

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._time_idleness()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._lost = True
        self._time_idleness()
        for call in self._calls:
            call.cancel()

    def hang_up(self) -> None:
        """From any thread."""
        with suppress(RuntimeError):  # the loop has closed
            self.loop.call_soon_threadsafe(self._cut)

    @contextmanager
    def serving(self, call: Call) -> Iterator[None]:
        """Meanwhile the gate watches over idleness."""
        self._calls.add(call)
        self._time_idleness()
        if self._lost:
            call.cancel()
        try:
            yield
        finally:
            self._calls.discard(call)
            self._time_idleness()

    def _time_idleness(self) -> None:
        """Uvicorn's own timer stops at a request's first byte, and waits for ever on a response that is not read."""
        if self._cutter:
            self._cutter.cancel()
        idle = not (self._calls or self._lost)
        self._cutter = self.loop.call_later(self.timeout_keep_alive, self._cut) if idle else None

    def _cut(self) -> None:
        if not self._lost:
            self.transport.abort()
