"""Where a client connects, and as whom."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from weakref import WeakSet

import grpc

from hornbeam_client.attempts import Attempts
from hornbeam_client.replicas import Replicas
from hornbeam_client.window import Window

DEFAULT_ADDRESS = "127.0.0.1:50051"

_OPTIONS = {
    "grpc.service_config_disable_resolution": 1,
    "grpc.max_receive_message_length": 256 << 20,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 2000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.use_local_subchannel_pool": 1,
}
# A server that vanished or froze leaves a ping, or a new connection, unanswered. grpcio waits for a ping as long as
# `ping_timeout_ms` says, whatever `keepalive_timeout_ms` is, and for a connection `min_reconnect_backoff_ms`.
_KEEPALIVE_OPTIONS = (
    "grpc.keepalive_time_ms",
    "grpc.keepalive_timeout_ms",
    "grpc.http2.ping_timeout_ms",
    "grpc.min_reconnect_backoff_ms",
)
_NEVER_PROXIED = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True, kw_only=True)
class Tls:
    """Paths of PEM files. Without `ca` the public authorities are trusted. `cert` and `key` are for mutual TLS.

    `server_name` is the name to expect in the server's certificate; it defaults to the first address's host.
    """

    ca: str | os.PathLike[str] | None = None
    cert: str | os.PathLike[str] | None = None
    key: str | os.PathLike[str] | None = None
    server_name: str | None = None


class Connection:
    """What the two clients share: the replicas, the caller's token, and how long to keep trying."""

    def __init__(
        self,
        address: str | Sequence[str] = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        retry_seconds: float = 10,
        keepalive_seconds: float = 20,
    ) -> None:
        """`address` is "HOST:PORT", or several of them to balance over, in a list or joined by commas.

        A server that is silent for `keepalive_seconds` is pinged, and counts as lost after as long again.
        """
        addresses = [part.strip() for part in address.split(",")] if isinstance(address, str) else list(address)
        if not addresses:
            raise ValueError("give at least one address")
        if not keepalive_seconds > 0:
            raise ValueError(f"keepalive_seconds must be above 0, not {keepalive_seconds}")
        for one in addresses:
            _host_of(one)  # before any channel is open
        credentials = None if tls is None else _credentials(tls)
        common: dict[str, Any] = {**_OPTIONS, **dict.fromkeys(_KEEPALIVE_OPTIONS, int(1000 * keepalive_seconds))}

        def open_channel(one: str) -> grpc.Channel:
            config = {"loadBalancingConfig": [{"round_robin": {}}], "healthCheckConfig": {"serviceName": ""}}
            options = {
                **common,
                "grpc.service_config": json.dumps(config),
                "grpc.default_authority": one if tls is None else tls.server_name or addresses[0],
                "grpc.enable_http_proxy": int(_host_of(one) not in _NEVER_PROXIED),
            }
            if credentials is None:
                return grpc.insecure_channel(f"dns:///{one}", list(options.items()))
            return grpc.secure_channel(f"dns:///{one}", credentials, list(options.items()))

        self._metadata = (("authorization", f"Bearer {token.strip()}"),) if token else ()
        self._replicas = Replicas(addresses, open_channel, self._metadata)
        self._retry_seconds = retry_seconds
        self._windows: WeakSet[Window] = WeakSet()

    def _attempts(self, model: str, timeout: float | None, repeatable: bool = True) -> Attempts:
        return Attempts(self._replicas, self._metadata, self._retry_seconds, model, timeout, repeatable)

    def _close(self) -> None:
        self._replicas.close()
        # An idle stream has no call whose end would wake it.
        for window in list(self._windows):
            window.abandon()


def _host_of(address: str) -> str:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise ValueError(f"an address is HOST:PORT, not {address!r}")
    return host.strip("[]")


def _credentials(tls: Tls) -> grpc.ChannelCredentials:
    if (tls.cert is None) != (tls.key is None):
        raise ValueError("give both a certificate and its key, or neither")
    pem = [None if path is None else Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)]
    return grpc.ssl_channel_credentials(*pem)
