"""Asking a server for its health. This module imports little, since a probe runs every few seconds."""

from __future__ import annotations

import socket
import ssl
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from hornbeam.errors import HornbeamError
from hornbeam.service.config import split_address


class Trust(NamedTuple):
    """The PEM files of a TLS client, and the name that it expects in the server's certificate."""

    ca: Path | None = None
    key: Path | None = None
    cert: Path | None = None
    server_name: str | None = None


def statuses(
    address: str, services: Sequence[str], trust: Trust | None, token: str | None, seconds: float
) -> list[str]:
    """For each service, SERVING, NOT_SERVING or SERVICE_UNKNOWN."""
    split_address(address)
    # The question is about this very server, not about a proxy's view of it.
    target, options = f"dns:///{address}", [("grpc.enable_http_proxy", 0)]
    if trust is None:
        channel = grpc.insecure_channel(target, options)
    else:
        pem = [path.read_bytes() if path else None for path in (trust.ca, trust.key, trust.cert)]
        named = [*options, ("grpc.default_authority", trust.server_name or address)]
        channel = grpc.secure_channel(target, grpc.ssl_channel_credentials(*pem), named)
    with channel:
        check, metadata = HealthStub(channel).Check, [("authorization", f"Bearer {token.strip()}")] if token else []
        asked = [check.future(HealthCheckRequest(service=service), seconds, metadata) for service in services]
        return [_status(answer, address, trust) for answer in asked]


def trusting_only(certificate: Path, client: Trust, address: str, seconds: float) -> Trust:
    """Trust the server that shows this certificate, whatever its name. gRPC must be told the name, so look first."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.set_alpn_protocols(["h2"])
    host, port = split_address(address)
    try:
        context.load_verify_locations(certificate)
        if client.cert:
            context.load_cert_chain(client.cert, client.key, password="")
        with socket.create_connection((host.strip("[]"), port), seconds) as plain, context.wrap_socket(plain) as secure:
            shown: Any = secure.getpeercert()
    except OSError as error:
        raise HornbeamError(f"{address} does not answer with the certificate in {certificate}: {error}") from None
    names = [name for kind, name in shown.get("subjectAltName", ()) if kind in ("DNS", "IP Address")]
    names += [name for part in shown["subject"] for kind, name in part if kind == "commonName"]
    return client._replace(ca=certificate, server_name=names[0].replace("*", "any") if names else None)


def _status(answer: Any, address: str, trust: Trust | None) -> str:
    if answer.code() == grpc.StatusCode.OK:
        return str(HealthCheckResponse.ServingStatus.Name(answer.result().status))
    if answer.code() == grpc.StatusCode.NOT_FOUND:
        return "SERVICE_UNKNOWN"
    if answer.code() == grpc.StatusCode.UNAUTHENTICATED:
        raise HornbeamError(f"{address} tells of a model only with a valid token: give --token-file or HORNBEAM_TOKEN")
    how = "without TLS" if trust is None else "with TLS" if trust.cert else "with TLS and no client certificate"
    raise HornbeamError(f"{address} does not answer {how}: {answer.details()}")
