"""One request and its response, for the event loop and for the thread that runs its call."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine, Iterator, Mapping
from typing import Any, TypeVar

from hornbeam.service.calls import Arrival, Call
from hornbeam.service.failures import Failure
from hornbeam.service.http.connection import Connection
from hornbeam.service.http.json_forms import failure_line, status_of

T = TypeVar("T")
Receive = Callable[[], Coroutine[Any, Any, Mapping[str, Any]]]
Send = Callable[[Any], Coroutine[Any, Any, None]]

JSON, JSON_LINES = "application/json", "application/jsonl"
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "cross-origin-resource-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


class Exchange:
    def __init__(self, scope: Mapping[str, Any], receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        self.verb: str = scope["method"]
        self.path: str = scope["path"]
        self.query: bytes = scope["query_string"]
        self.headers: dict[str, str] = {key.decode(): value.decode("latin-1") for key, value in scope["headers"]}
        self.connection: Connection = scope["state"]["connection"]
        arrival = Arrival(
            peer=self.connection.peer,
            authorization=self.headers.get("authorization", ""),
            certificate=self.connection.certificate,
            request_id=self.headers.get("x-request-id", ""),
        )
        self.call = Call(arrival, self.connection.hang_up)
        self._streaming = False

    def chunks(self) -> Iterator[bytes]:
        """The request's body, for a thread. One that is broken off must not pass for whole."""
        while (event := self.wait(self._receive()))["type"] == "http.request":
            yield event["body"]
            if not event["more_body"]:
                return
        self.call.cancel()
        self.call.check()

    def wait(self, step: Coroutine[Any, Any, T]) -> T:
        """Lets a thread take a step on the loop."""
        return asyncio.run_coroutine_threadsafe(step, self.connection.loop).result()

    async def respond(self, status: int, kind: str, body: bytes, headers: Mapping[str, str] = {}) -> None:
        await self._start(status, {"content-type": kind, "content-length": str(len(body)), **headers})
        await self._send({"type": "http.response.body", "body": body})

    async def stream(self, line: bytes, *, last: bool = False) -> None:
        if not self._streaming:
            self._streaming = True
            # The second header keeps nginx from holding lines back.
            await self._start(200, {"content-type": JSON_LINES, "x-accel-buffering": "no"})
        await self._send({"type": "http.response.body", "body": line, "more_body": not last})

    async def fail(self, failure: Failure, headers: Mapping[str, str] = {}) -> None:
        """Once a stream has begun its status is sent, so the failure is its last line."""
        if self._streaming:
            return await self.stream(failure_line(failure), last=True)
        status = status_of(failure)
        advice = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "1"}, 503: {"retry-after": "1"}}
        await self.respond(status, JSON, failure_line(failure), {**advice.get(status, {}), **headers})

    async def _start(self, status: int, headers: Mapping[str, str]) -> None:
        listed = {**_HEADERS, "x-request-id": self.call.request_id, **headers}
        encoded = [(key.encode(), value.encode()) for key, value in listed.items()]
        await self._send({"type": "http.response.start", "status": status, "headers": encoded})
