"""The standard health service.

grpc_health's own servicer sends while it holds a lock that gRPC's one polling thread takes when a watcher leaves,
so a caller that disconnects during a change of status deadlocks the server.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse, HealthListResponse

_SECONDS_TO_TELL = 1


class Health:
    """All services are warm at the same moment, so they share a status."""

    def __init__(self, services: Iterable[str]) -> None:
        self._services = {"", *services}
        self._status = HealthCheckResponse.NOT_SERVING
        self._closed = False
        self._watchers: set[Callable[[], None]] = set()

    def open(self) -> None:
        self._status = HealthCheckResponse.SERVING
        self._tell_watchers()

    def close(self) -> None:
        """Report NOT_SERVING for good, and end the watches, which would otherwise hold up a drain."""
        self._status = HealthCheckResponse.NOT_SERVING
        self._closed = True
        self._tell_watchers()

    def Check(self, request: HealthCheckRequest, context: grpc.ServicerContext) -> HealthCheckResponse:
        if request.service not in self._services:
            context.abort(grpc.StatusCode.NOT_FOUND, "unknown service")
        return HealthCheckResponse(status=self._status)

    def List(self, *_: object) -> HealthListResponse:
        return HealthListResponse(statuses=dict.fromkeys(self._services, HealthCheckResponse(status=self._status)))

    def Watch(self, request: HealthCheckRequest, context: grpc.ServicerContext, send: Callable[[object], None]) -> None:
        sending, known = threading.Lock(), request.service in self._services
        sent: list[int] = []

        def tell() -> None:
            with sending:
                closed, status = self._closed, self._status if known else HealthCheckResponse.SERVICE_UNKNOWN
                if status not in sent[-1:]:
                    sent.append(status)
                    send(HealthCheckResponse(status=status))
                if closed:
                    send(None)

        self._watchers.add(tell)
        if not context.add_callback(lambda: self._watchers.discard(tell)):
            self._watchers.discard(tell)
        tell()

    # Every balancing client keeps a watch open. This way it holds no thread.
    vars(Watch)["experimental_non_blocking"] = True

    def _tell_watchers(self) -> None:
        def tell_all() -> None:
            for tell in list(self._watchers):
                tell()

        # A watcher that does not read would block its sender.
        teller = threading.Thread(target=tell_all, name="hornbeam-health", daemon=True)
        teller.start()
        teller.join(_SECONDS_TO_TELL)
