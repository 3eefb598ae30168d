"""The standard health service.

grpc_health's own servicer sends while it holds a lock that gRPC's one polling thread takes when a watcher leaves,
so a caller that disconnects during a change of status deadlocks the server.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import grpc
from grpc_health.v1.health import SERVICE_NAME
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse, HealthListRequest, HealthListResponse

from hornbeam.service.admission.gate import Gate
from hornbeam.service.calls import Arrival, Call
from hornbeam.service.catalog import Catalog
from hornbeam.service.failures import Failure

_MODELS = "models/"
_SECONDS_TO_TELL = 1


class Health:
    """The server (the name ""), and each of its services, is ready when its catalog is.

    `models/NAME` is one model. That question needs a token, since its answer shows whether the model exists.
    """

    def __init__(self, services: Iterable[str], gate: Gate, catalog: Catalog) -> None:
        self._services, self._gate, self._catalog = {"", *services}, gate, catalog
        self._closed = False
        self._watchers: set[Callable[[], None]] = set()

    def handlers(self) -> grpc.GenericRpcHandler:
        """Requests are taken as streams, so that the wait for one can be bounded."""
        unary, streaming = grpc.stream_unary_rpc_method_handler, grpc.stream_stream_rpc_method_handler
        methods: dict[str, Any] = {
            "Check": unary(self._check, HealthCheckRequest.FromString, HealthCheckResponse.SerializeToString),
            "List": unary(self._list, HealthListRequest.FromString, HealthListResponse.SerializeToString),
            "Watch": streaming(self._watch, HealthCheckRequest.FromString, HealthCheckResponse.SerializeToString),
        }
        return grpc.method_handlers_generic_handler(SERVICE_NAME, methods)

    def tell_watchers(self) -> None:
        """Call it after each change to the gate or the catalog."""

        def tell_all() -> None:
            for tell in list(self._watchers):
                tell()

        # A watcher that does not read would block its sender.
        teller = threading.Thread(target=tell_all, name="hornbeam-health", daemon=True)
        teller.start()
        teller.join(_SECONDS_TO_TELL)

    def close(self) -> None:
        """End the watches, which would otherwise hold up a stop."""
        self._closed = True
        self.tell_watchers()

    def _response(self, service: str, context: grpc.ServicerContext) -> HealthCheckResponse:
        """Or a `Failure` raised."""
        healthy: bool | None = None
        if service in self._services:
            healthy = not self._gate.closed_because and self._catalog.ready
        elif service.startswith(_MODELS):
            self._gate.identify(Arrival(authorization=str(dict(context.invocation_metadata()).get("authorization"))))
            healthy = not self._gate.closed_because and self._catalog.serves(service.removeprefix(_MODELS))
        if healthy is None:
            return HealthCheckResponse(status=HealthCheckResponse.SERVICE_UNKNOWN)
        return HealthCheckResponse(status=HealthCheckResponse.SERVING if healthy else HealthCheckResponse.NOT_SERVING)

    def _request(self, requests: Iterator[Any], context: grpc.ServicerContext) -> Any:
        with self._gate.awaiting(Call(hang_up=context.cancel)):
            request = next(requests, None)
        if request is None:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, "the call has no request message")
        return request

    def _check(self, requests: Iterator[Any], context: grpc.ServicerContext) -> HealthCheckResponse:
        try:
            response = self._response(self._request(requests, context).service, context)
        except Failure as failure:
            context.abort(failure.code, failure.message)
        if response.status == HealthCheckResponse.SERVICE_UNKNOWN:
            context.abort(grpc.StatusCode.NOT_FOUND, "unknown service")
        return response

    def _list(self, requests: Iterator[Any], context: grpc.ServicerContext) -> HealthListResponse:
        """It leaves out the models, whose names are not for callers without a token."""
        self._request(requests, context)
        return HealthListResponse(statuses={service: self._response(service, context) for service in self._services})

    def _watch(self, requests: Iterator[Any], context: grpc.ServicerContext, send: Callable[[object], None]) -> None:
        service, sending = self._request(requests, context).service, threading.Lock()
        sent = None

        def tell() -> None:
            nonlocal sent
            with sending:
                ended = self._closed
                try:
                    if (response := self._response(service, context)) != sent:
                        send(sent := response)
                except Failure as failure:
                    context.set_code(failure.code)
                    context.set_details(failure.message)
                    ended = True
                if ended and context.is_active():
                    send(None)

        self._watchers.add(tell)
        if not context.add_callback(lambda: self._watchers.discard(tell)):
            self._watchers.discard(tell)
        tell()

    # Every balancing client keeps a watch open. This way it holds no thread.
    vars(_watch)["experimental_non_blocking"] = True
