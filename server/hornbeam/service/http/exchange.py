"""One call over HTTP. It goes through the gate on a thread, as gRPC's do."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from typing import Any, TypeVar

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.admission.gate import Gate
from hornbeam.service.calls import Arrival, Call
from hornbeam.service.failures import Failure
from hornbeam.service.http import json_forms
from hornbeam.service.http.connection import Connection
from hornbeam.service.http.endpoints import Endpoint

T = TypeVar("T")

# The second header keeps nginx from holding lines back.
_OF_A_STREAM = [(b"content-type", json_forms.JSON_LINES.encode()), (b"x-accel-buffering", b"no")]


class Exchange:
    """An ASGI response. Starlette's own stream would swallow the request's body, which is read while answers go out."""

    def __init__(
        self, request: Request, endpoint: Endpoint, gate: Gate, max_bytes: int, threads: Executor, edit: bool
    ) -> None:
        self._request, self._endpoint, self._gate = request, endpoint, gate
        self._max_bytes, self._threads = max_bytes, threads
        self._connection: Connection = request.state.connection
        arrival = Arrival(
            peer=self._connection.peer,
            authorization=request.headers.get("authorization", ""),
            certificate=self._connection.certificate,
            request_id=request.headers.get("x-request-id", ""),
            admin_needs_token=not edit,
        )
        self._call, self._streaming = Call(arrival, self._connection.hang_up), False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        call = self._call
        try:
            try:
                with self._connection.serving(call):
                    body = await self._connection.loop.run_in_executor(self._threads, self._run, send)
                response = Response(body, media_type=json_forms.JSON)
            except Failure as failure:
                response = json_forms.failure_response(failure)
            # Once a stream has begun its status is sent, so a failure is its last line.
            if self._streaming or not response.body:
                return await self._send_line(send, bytes(response.body), last=True)
            response.headers["x-request-id"] = call.request_id
            await response(scope, receive, send)
        finally:
            self._gate.record(self._endpoint.method, call)

    def _run(self, send: Send) -> bytes:
        """The one response, or nothing once a stream's have been sent."""
        method = self._endpoint.method
        if not method.gives_stream:
            return json_forms.response_line(self._gate.answer(method, self._messages(), self._call))
        with closing(self._gate.stream(method, self._messages(), self._call)) as responses:
            for response in responses:
                self._on_loop(self._send_line(send, json_forms.response_line(response)))
        return b""

    def _messages(self) -> Iterator[Any]:
        """A generator, so that nothing is awaited or parsed before the call is admitted."""
        request, method, limit = self._request, self._endpoint.method, self._max_bytes
        kind, model = method.request, request.path_params.get("model")
        if self._endpoint.verb == "GET":
            # Protobuf's JSON form takes numbers as strings too.
            yield json_forms.request_of(kind, json_forms.line_of(dict(request.query_params)), model, "the query")
        elif request.query_params:
            raise InvalidArgumentError("a POST takes its request as JSON in the body, not in the URL")
        elif method.takes_stream:
            for number, line in enumerate(json_forms.lines(self._chunks(), limit), 1):
                if line.strip():
                    yield json_forms.request_of(kind, line, model, f"line {number}")
        else:
            json_forms.check_size(int(request.headers.get("content-length", 0)), limit)
            yield json_forms.request_of(kind, json_forms.whole(self._chunks(), limit), model)

    def _chunks(self) -> Iterator[bytes]:
        """The request's body. One that is broken off must not pass for whole."""
        while (event := self._on_loop(self._request.receive()))["type"] == "http.request":
            yield event["body"]
            if not event["more_body"]:
                return
        self._call.cancel()
        self._call.check()

    def _on_loop(self, step: Awaitable[T]) -> T:
        return asyncio.run_coroutine_threadsafe(asyncio.wait_for(step, None), self._connection.loop).result()

    async def _send_line(self, send: Send, line: bytes, *, last: bool = False) -> None:
        if not self._streaming:
            self._streaming = True
            headers = [*_OF_A_STREAM, (b"x-request-id", self._call.request_id.encode())]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": line, "more_body": not last})
