"""The paths of the HTTP API and of the explorer."""

from __future__ import annotations

import functools
import logging
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any

from grpc import StatusCode
from starlette.applications import Starlette
from starlette.convertors import StringConvertor, register_url_convertor
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Receive, Scope, Send

from hornbeam.service.admission.gate import Gate
from hornbeam.service.catalog import Catalog
from hornbeam.service.failures import Failure, not_ready
from hornbeam.service.http.endpoints import Endpoint
from hornbeam.service.http.exchange import Exchange
from hornbeam.service.http.json_forms import JSON, failure_response, line_of
from hornbeam.service.http.openapi import document
from hornbeam.service.http.origins import Origins
from hornbeam.service.telemetry import log


class _ModelName(StringConvertor):
    regex = r"(?![^/]*:[A-Za-z]+$)[^/]+"  # `toy:predict` is a call, not a name


register_url_convertor("model_name", _ModelName())


def application(
    endpoints: Sequence[Endpoint],
    origins: Origins,
    gate: Gate,
    catalog: Catalog,
    max_bytes: int,
    threads: Executor,
    edit: bool,
) -> ASGIApp:
    """Only the endpoints need a token. Nothing else tells of a model. With `edit`, a change needs none either."""
    files = StaticFiles(packages=[("hornbeam.pages", "explorer"), ("hornbeam.pages", "assets")])
    described = functools.cache(lambda: line_of(document(endpoints)))

    async def explorer(request: Request) -> Response:
        return await files.get_response("index.html", request.scope)

    async def openapi(_: Request) -> Response:
        return Response(described(), media_type=JSON)

    async def alive(_: Request) -> Response:
        return PlainTextResponse("ok\n")

    async def ready(request: Request) -> Response:
        if gate.closed_because or not catalog.ready:
            return failure_response(not_ready(gate.closed_because or "without a model that it needs"))
        return await alive(request)

    def route(endpoint: Endpoint) -> Route:
        async def call(request: Request) -> Exchange:
            return Exchange(request, endpoint, gate, max_bytes, threads, edit)

        path = endpoint.path.replace("{model}", "{model:model_name}") if endpoint.verb == "GET" else endpoint.path
        return Route(path, call, methods=[endpoint.verb])

    pages = {"/": explorer, "/openapi.json": openapi, "/healthz": alive, "/readyz": ready}
    routed = Starlette(
        routes=[*map(route, endpoints), *(Route(*page) for page in pages.items()), Mount("/static", files)],
        exception_handlers={404: _not_found, 405: _wrong_verb},
    )
    routed.router.redirect_slashes = False  # behind a proxy the server does not know its own address

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        try:
            origins.check(Headers(scope=scope))
        except Failure as failure:
            log("request refused", logging.WARNING, peer=scope["state"]["connection"].peer, error=failure.message)
            return await failure_response(failure)(scope, receive, send)
        await routed(scope, receive, send)

    return guarded


async def _not_found(request: Request, _: Exception) -> Response:
    path = request.scope["path"]
    cause = f"there is nothing at {path}: /openapi.json lists the calls, and the others need gRPC"
    return failure_response(Failure(StatusCode.NOT_FOUND, "PATH_NOT_FOUND", cause))


async def _wrong_verb(request: Request, error: Any) -> Response:
    allowed = error.headers or {}
    cause = f"{request.scope['path']} takes {allowed.get('Allow', 'GET')}"
    return failure_response(Failure(StatusCode.UNIMPLEMENTED, "METHOD_NOT_ALLOWED", cause), allowed)
