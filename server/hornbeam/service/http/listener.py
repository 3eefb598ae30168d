"""The HTTP server itself: its port, its threads and its credentials."""

from __future__ import annotations

import os
import socket
import ssl
import threading
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, cast

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from hornbeam.errors import HornbeamError
from hornbeam.service.admission.certificates import Certificates
from hornbeam.service.admission.gate import Gate, Method
from hornbeam.service.catalog import Catalog
from hornbeam.service.config import Config, split_address
from hornbeam.service.http.application import application
from hornbeam.service.http.connection import Connection
from hornbeam.service.http.endpoints import endpoints_of
from hornbeam.service.http.origins import Origins

_SPARE_THREADS = 32  # for refusing calls
_SECONDS_TO_FLUSH = 2.0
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


class HttpListener:
    """It listens from the start, and answers as the gate lets it."""

    def __init__(
        self,
        address: str,
        config: Config,
        services: Mapping[str, Sequence[Method]],
        gate: Gate,
        catalog: Catalog,
        certificates: Certificates | None,
        edit: bool,
    ) -> None:
        limits = config.limits
        self._pool = ThreadPoolExecutor(limits.max_calls + limits.max_streams + _SPARE_THREADS, "hornbeam-http-call")
        self._connections: set[Connection] = set()

        def connection(app_state: object, **others: Any) -> Connection:
            """Each of its requests finds it in `request.state`."""
            return Connection(
                lambda made: H11Protocol(app_state={"connection": made}, **others),
                limits.max_idle_seconds,
                self._connections,
            )

        origins = Origins(config, address)
        settings = uvicorn.Config(
            application(endpoints_of(services), origins, gate, catalog, limits.max_message_bytes, self._pool, edit),
            http=cast(Any, connection),
            headers=list(_HEADERS.items()),
            loop="asyncio",
            interface="asgi3",
            ws="none",
            lifespan="off",
            workers=1,
            log_config=None,
            log_level="error",  # it warns of every offer to upgrade, which Java's client always makes
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=cast(int, limits.max_idle_seconds),
            ssl_context_factory=(lambda *_: _Renewed.of(certificates)) if certificates else None,
        )
        settings.load()
        port = _bound(address)
        self.address = f"{split_address(address)[0]}:{port.getsockname()[1]}"
        self._server = uvicorn.Server(settings)
        self._thread = threading.Thread(target=self._server.run, args=([port],), name="hornbeam-http", daemon=True)
        self._thread.start()

    def stop(self, grace_seconds: float) -> None:
        """The calls have ended, or had their time. Only their last responses may still be on the way."""
        self._server.should_exit = True
        self._thread.join(min(grace_seconds, _SECONDS_TO_FLUSH))
        while self._thread.is_alive():
            for connection in self._connections.copy():
                connection.hang_up()
            self._thread.join(0.1)
        self._pool.shutdown()


class _Renewed(ssl.SSLContext):
    """asyncio keeps one context for a port. This one hands each new connection to the latest."""

    _certificates: Certificates

    @classmethod
    def of(cls, certificates: Certificates) -> _Renewed:
        made = cls(ssl.PROTOCOL_TLS_SERVER)
        made._certificates = certificates
        return made

    def wrap_bio(self, *arguments: Any, **keywords: Any) -> ssl.SSLObject:
        return self._certificates.context.wrap_bio(*arguments, **keywords)


def _bound(address: str) -> socket.socket:
    host, number = split_address(address)
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    try:
        port = socket.create_server((host.strip("[]"), number), family=family, dualstack_ipv6=host == "[::]")
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None) or 0
        cause = os.strerror(code).lower() if code > 0 else "it is not this machine's"
        raise HornbeamError(f"cannot serve HTTP on {address}: {cause}") from None
    # Connections inherit it. Without it a body would wait 40 ms for its headers to be acknowledged.
    port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return port
