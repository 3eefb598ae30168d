"""The ASGI application. Calls go through the gate on threads, as gRPC's do; the rest is answered on the loop."""

from __future__ import annotations

import asyncio
import functools
import logging
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from grpc import StatusCode

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.admission.gate import Gate
from hornbeam.service.catalog import Catalog
from hornbeam.service.config import Limits
from hornbeam.service.failures import Failure, not_ready
from hornbeam.service.http import json_forms
from hornbeam.service.http.assets import Assets
from hornbeam.service.http.exchange import JSON, Exchange, Receive, Send
from hornbeam.service.http.openapi import document
from hornbeam.service.http.origins import Origins
from hornbeam.service.http.routes import Route, split_path
from hornbeam.service.telemetry import log


class Application:
    def __init__(
        self,
        routes: Mapping[str, Route],
        origins: Origins,
        gate: Gate,
        catalog: Catalog,
        limits: Limits,
        threads: Executor,
    ) -> None:
        self._routes, self._origins, self._gate, self._catalog = routes, origins, gate, catalog
        self._max_bytes, self._threads, self._assets = limits.max_message_bytes, threads, Assets()

    async def __call__(self, scope: Mapping[str, Any], receive: Receive, send: Send) -> None:
        exchange = Exchange(scope, receive, send)
        try:
            self._origins.check(exchange.headers)
        except Failure as failure:
            log("request refused", logging.WARNING, peer=exchange.connection.peer, error=failure.message)
            return await exchange.fail(failure)
        path, model = split_path(exchange.path)
        route = self._routes.get(path)
        verbs = ["POST"] if route and route.verb == "POST" else ["GET", "HEAD"]
        if route and exchange.verb in verbs:
            return await self._call(exchange, route, model)
        try:
            page = None if route else self._page(exchange.path)
        except Failure as failure:
            return await exchange.fail(failure)
        if page and exchange.verb in verbs:
            return await exchange.respond(200, *page)
        refusal = Failure(StatusCode.UNIMPLEMENTED, "METHOD_NOT_ALLOWED", f"{exchange.path} takes {verbs[0]}")
        await exchange.fail(refusal, {"allow": ", ".join(verbs)})

    def _page(self, path: str) -> tuple[str, bytes]:
        """The type and content of what needs no token. None of it tells of a model."""
        if path == "/readyz" and (self._gate.closed_because or not self._catalog.ready):
            raise not_ready(self._gate.closed_because or "without a model that it needs")
        if path in ("/healthz", "/readyz"):
            return "text/plain", b"ok\n"
        if path == "/openapi.json":
            return JSON, self._openapi
        if asset := self._assets.find(path):
            return asset
        cause = f"there is nothing at {path}: /openapi.json lists the calls, and those that change a model need gRPC"
        raise Failure(StatusCode.NOT_FOUND, "PATH_NOT_FOUND", cause)

    @functools.cached_property
    def _openapi(self) -> bytes:
        return json_forms.line_of(document(self._routes.values()))

    async def _call(self, exchange: Exchange, route: Route, model: str | None) -> None:
        method, call, requests = route.method, exchange.call, self._requests(exchange, route, model)

        def answer() -> bytes:
            return json_forms.response_line(self._gate.answer(method, requests, call))

        def stream() -> bytes:
            with closing(self._gate.stream(method, requests, call)) as responses:
                for response in responses:
                    exchange.wait(exchange.stream(json_forms.response_line(response)))
            return b""

        try:
            with exchange.connection.serving(call):
                work = stream if method.gives_stream else answer
                body = await asyncio.get_running_loop().run_in_executor(self._threads, work)
            await (exchange.stream(body, last=True) if method.gives_stream else exchange.respond(200, JSON, body))
        except Failure as failure:
            await exchange.fail(failure)
        finally:
            self._gate.record(method, call)

    def _requests(self, exchange: Exchange, route: Route, model: str | None) -> Iterator[Any]:
        """A generator, so that nothing is awaited or parsed before the call is admitted."""
        kind = route.method.request
        if route.verb == "GET":
            yield json_forms.request_of(kind, json_forms.body_of_query(exchange.query), model, "the query")
        elif exchange.query:
            raise InvalidArgumentError("a POST takes its request as JSON in the body, not in the URL")
        elif route.method.takes_stream:
            for number, line in enumerate(json_forms.lines(exchange.chunks(), self._max_bytes), 1):
                if line.strip():
                    yield json_forms.request_of(kind, line, model, f"line {number}")
        else:
            json_forms.check_size(int(exchange.headers.get("content-length", 0)), self._max_bytes)
            yield json_forms.request_of(kind, json_forms.whole(exchange.chunks(), self._max_bytes), model)
