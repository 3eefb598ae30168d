"""Who may call: where the server listens, its certificates, and bearer tokens."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import re
import ssl
from pathlib import Path
from typing import NamedTuple

import grpc

from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure
from hornbeam.text import read_lines

_ROLES = ("read-only", "admin")
_TOKEN = re.compile(r"[!-~]{16,}")


class Caller(NamedTuple):
    name: str
    is_admin: bool


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not re.fullmatch(r"[\w.-]+|\[[\w:.%]+\]", host) or not port.isdecimal() or int(port) > 65535:
        raise InvalidArgumentError(f"an address is HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051, not {address!r}")
    return host, int(port)


def _is_loopback(address: str) -> bool:
    host = split_address(address)[0]
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def check_exposure(config: Config) -> None:
    """Refuse settings that would open the server to the network by oversight."""
    if (config.tls_cert is None) != (config.tls_key is None):
        raise InvalidArgumentError("--tls-cert and --tls-key go together")
    if config.tls_client_ca and not config.tls_cert:
        raise InvalidArgumentError("--tls-client-ca needs --tls-cert and --tls-key")
    protected = config.tls_cert and (config.tokens or config.tls_client_ca)
    if not (_is_loopback(config.listen) or protected or config.insecure):
        raise InvalidArgumentError(
            f"{config.listen} is open to other machines: give --tls-cert and --tls-key with --tokens or "
            "--tls-client-ca, or pass --insecure to do without"
        )
    if config.metrics and not (_is_loopback(config.metrics) or config.public_metrics or config.insecure):
        raise InvalidArgumentError(
            f"metrics need no credentials: pass --public-metrics to serve them on {config.metrics}"
        )


def server_credentials(config: Config) -> grpc.ServerCredentials | None:
    if config.tls_cert is None or config.tls_key is None:
        return None
    pair = config.tls_key.read_bytes(), config.tls_cert.read_bytes()
    authority = config.tls_client_ca.read_bytes() if config.tls_client_ca else None
    # gRPC would say only that it cannot bind the address.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(config.tls_cert, config.tls_key, password="")
    except ssl.SSLError:
        cause = f"is not a PEM certificate whose unencrypted key is in {config.tls_key}"
        raise InputError(cause, str(config.tls_cert)) from None
    if config.tls_client_ca:
        try:
            trial.load_verify_locations(config.tls_client_ca)
        except ssl.SSLError:
            raise InputError("holds no PEM certificate", str(config.tls_client_ca)) from None
    return grpc.ssl_server_credentials([pair], authority, require_client_auth=authority is not None)


class Tokens:
    """The lines `ROLE TOKEN [NAME]` of a file. Without a file, every caller is an admin."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._callers: dict[bytes, Caller] = {}
        self.reload()
        if path and not self._callers:
            raise InputError("holds no token", str(path))

    def reload(self) -> None:
        """An error leaves the tokens as they were, and never quotes the file."""
        # A pipe can be read only once.
        if self._path is None or (self._callers and self._path.is_fifo()):
            return
        callers = {}
        for number, line in read_lines(self._path):
            if not line.strip() or line.lstrip().startswith("#"):
                continue
            role, token, name = [*line.split(maxsplit=2), "", ""][:3]
            if role not in _ROLES:
                raise InputError(
                    "expected ROLE TOKEN [NAME], with the role read-only or admin", str(self._path), number
                )
            if not _TOKEN.fullmatch(token):
                raise InputError("a token is at least 16 printable ASCII characters", str(self._path), number)
            if _digest(token) in callers:
                raise InputError("repeats the token of an earlier line", str(self._path), number)
            callers[_digest(token)] = Caller(name.strip() or f"line {number}", role == "admin")
        self._callers = callers

    def identify(self, authorization: str) -> Caller:
        if self._path is None:
            return Caller("", is_admin=True)
        scheme, _, token = authorization.partition(" ")
        # Digests are all of one length, and each is compared, so the time taken says nothing of any token.
        offered = _digest(token.strip())
        matches = [caller for digest, caller in self._callers.items() if hmac.compare_digest(digest, offered)]
        if scheme.lower() != "bearer" or not matches:
            raise Failure(grpc.StatusCode.UNAUTHENTICATED, "UNAUTHENTICATED", "the call needs a valid bearer token")
        return matches[0]


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()
