"""The gRPC server itself: its port, its threads and its credentials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from grpc_health.v1.health import SERVICE_NAME as HEALTH_SERVICE

from hornbeam.errors import HornbeamError
from hornbeam.service.admission.certificates import Certificates
from hornbeam.service.admission.gate import Gate, Method
from hornbeam.service.catalog import Catalog
from hornbeam.service.config import Config, split_address
from hornbeam.service.grpc.handlers import Handlers
from hornbeam.service.grpc.health_service import Health
from hornbeam.service.grpc.reflection import reflection_services

_SPARE_THREADS = 32  # for health checks, and for refusing calls
_OPTIONS = {
    "grpc.so_reuseport": 0,  # or a second server would share the port in silence
    "grpc.keepalive_time_ms": 60_000,  # frees the streams of callers that have vanished
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.min_ping_interval_without_data_ms": 5000,
}
# gRPC refuses a message past its own limit unread, and shows the handler a cancelled call. So its limit lies above
# ours, where it only guards memory, and the handlers refuse the rest with a reason.
_READ_PAST_LIMIT = 12 << 20


class Listener:
    """It listens from the start, and answers as the gate lets it."""

    def __init__(
        self,
        config: Config,
        services: Mapping[str, Sequence[Method]],
        gate: Gate,
        catalog: Catalog,
        certificates: Certificates | None,
    ) -> None:
        limits = config.limits
        threads = limits.max_calls + limits.max_streams + _SPARE_THREADS
        most_read = min(limits.max_message_bytes + _READ_PAST_LIMIT, 2**31 - 1)
        options = {**_OPTIONS, "grpc.max_receive_message_length": most_read}
        self._pool = ThreadPoolExecutor(threads, "hornbeam-call")
        self._server = server = grpc.server(self._pool, options=list(options.items()), maximum_concurrent_rpcs=threads)
        self.health, handlers = Health(services, gate, catalog), Handlers(config, gate)
        gated = {**services, **reflection_services([*services, HEALTH_SERVICE])}
        server.add_generic_rpc_handlers([self.health.handlers(), *(handlers.of(*service) for service in gated.items())])
        try:
            if certificates:
                port = server.add_secure_port(config.listen, _credentials(certificates))
            else:
                port = server.add_insecure_port(config.listen)
        except RuntimeError:
            raise HornbeamError(f"cannot listen on {config.listen}: it is in use, or not this machine's") from None
        self.address = f"{split_address(config.listen)[0]}:{port}"
        server.start()

    def stop(self, grace_seconds: float) -> None:
        self.health.close()
        self._server.stop(grace_seconds).wait()
        self._pool.shutdown()


def _credentials(certificates: Certificates) -> grpc.ServerCredentials:
    in_use = certificates.current

    def configuration() -> grpc.ServerCertificateConfiguration:
        return grpc.ssl_server_certificate_configuration([(in_use.key, in_use.chain)], in_use.client_authority)

    def newer() -> Any:
        """gRPC asks before each handshake. None keeps what it has."""
        nonlocal in_use
        if certificates.current is in_use:
            return None
        in_use = certificates.current
        return configuration()

    return grpc.dynamic_ssl_server_credentials(configuration(), newer, in_use.client_authority is not None)
