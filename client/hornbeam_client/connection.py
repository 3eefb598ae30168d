"""Where a client connects, and as whom."""

from __future__ import annotations

import json
import os
import socket
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import grpc

from hornbeam_api.v1 import clustering_pb2_grpc, evaluation_pb2_grpc, model_pb2_grpc, prediction_pb2_grpc
from hornbeam_client.errors import Attempts, ServiceError

DEFAULT_ADDRESS = "127.0.0.1:50051"

_STUBS = (
    prediction_pb2_grpc.PredictionServiceStub,
    evaluation_pb2_grpc.EvaluationServiceStub,
    clustering_pb2_grpc.ClusteringServiceStub,
    model_pb2_grpc.ModelServiceStub,
)
_OPTIONS = {
    "grpc.service_config": json.dumps(
        {"loadBalancingConfig": [{"round_robin": {}}], "healthCheckConfig": {"serviceName": ""}}
    ),
    "grpc.service_config_disable_resolution": 1,
    "grpc.max_receive_message_length": 256 << 20,
    "grpc.initial_reconnect_backoff_ms": 100,
    "grpc.max_reconnect_backoff_ms": 2000,
    # Pings reveal a server that vanished without closing its connections.
    "grpc.keepalive_time_ms": 20_000,
    "grpc.keepalive_timeout_ms": 20_000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.use_local_subchannel_pool": 1,
}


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
    """What the two clients share: a channel, its methods by name, and the caller's token."""

    def __init__(
        self,
        address: str | Sequence[str] = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        retry_seconds: float = 10,
    ) -> None:
        """`address` is "HOST:PORT", or several of them to balance over, in a list or joined by commas."""
        addresses = [part.strip() for part in address.split(",")] if isinstance(address, str) else list(address)
        if not addresses:
            raise ValueError("give at least one address")
        host = _split(addresses[0])[0]
        target = f"dns:///{addresses[0]}" if len(addresses) == 1 else _fixed_target(addresses)
        options: dict[str, Any] = dict(_OPTIONS)
        if host in ("localhost", "127.0.0.1", "::1"):
            options["grpc.enable_http_proxy"] = 0
        options["grpc.default_authority"] = (tls and tls.server_name) or addresses[0]
        if tls is None:
            self._channel = grpc.insecure_channel(target, list(options.items()))
        else:
            if (tls.cert is None) != (tls.key is None):
                raise ValueError("give both a certificate and its key, or neither")
            pem = [None if path is None else Path(path).read_bytes() for path in (tls.ca, tls.key, tls.cert)]
            self._channel = grpc.secure_channel(target, grpc.ssl_channel_credentials(*pem), list(options.items()))
        self._methods = {name: method for stub in _STUBS for name, method in vars(stub(self._channel)).items()}
        self._metadata = (("authorization", f"Bearer {token.strip()}"),) if token else ()
        self._retry_seconds = retry_seconds

    def _start(self, method: str, argument: Any, attempts: Attempts, *, as_future: bool = False) -> Any:
        invoke = self._methods[method].future if as_future else self._methods[method]
        return invoke(argument, timeout=attempts.timeout, metadata=self._metadata)


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdecimal() or int(port) > 65535:
        raise ValueError(f"an address is HOST:PORT, not {address!r}")
    return host.strip("[]"), int(port)


def _fixed_target(addresses: Sequence[str]) -> str:
    """gRPC balances over a list only if it holds numeric addresses of one family."""
    numeric = []
    for host, port in map(_split, addresses):
        try:
            found = [str(entry[4][0]) for entry in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
        except OSError as error:
            raise ServiceError(grpc.StatusCode.UNAVAILABLE, f"cannot resolve {host!r}: {error.strerror}") from None
        numeric += [f"[{ip}]:{port}" if ":" in ip else f"[::ffff:{ip}]:{port}" for ip in found]
    return "ipv6:" + ",".join(numeric)
