"""Who may call: where the server listens, its certificates, and bearer tokens."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import logging
import re
import ssl
import threading
import time
from pathlib import Path
from typing import NamedTuple

import grpc

from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.service.calls import Caller
from hornbeam.service.config import Config, split_address
from hornbeam.service.failures import Failure
from hornbeam.service.telemetry import log
from hornbeam.text import read_lines

_ROLES = ("read-only", "admin")
_TOKEN = re.compile(r"[!-~]{16,}")
_SECONDS_TO_SETTLE = 0.25


def is_loopback(address: str) -> bool:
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
    for address in [config.listen] if config.http is None else [config.listen, config.http]:
        if not (is_loopback(address) or protected or config.insecure):
            raise InvalidArgumentError(
                f"{address} is open to other machines: give --tls-cert and --tls-key with --tokens or "
                "--tls-client-ca, or pass --insecure to do without"
            )
    if config.metrics and not (is_loopback(config.metrics) or config.public_metrics or config.insecure):
        raise InvalidArgumentError(
            f"metrics need no credentials: pass --public-metrics to serve them on {config.metrics}"
        )


class Pem(NamedTuple):
    key: bytes
    chain: bytes
    client_authority: bytes | None


class Certificates:
    """The server's TLS files, as they were when they last fitted together."""

    def __init__(self, key: Path, chain: Path, client_authority: Path | None) -> None:
        self._key, self._chain, self._client_authority = key, chain, client_authority
        self.current = self._read()
        self.context = self._checked()  # the same files, for HTTP

    @classmethod
    def of(cls, config: Config) -> Certificates | None:
        return (
            cls(config.tls_key, config.tls_cert, config.tls_client_ca) if config.tls_key and config.tls_cert else None
        )

    def reload(self) -> None:
        if (found := self._read()) != self.current:
            context = self._checked()
            # The check reads the files again, and they may be changing.
            if self._read() == found:
                self.current, self.context = found, context
                log("certificates loaded")

    def _read(self) -> Pem:
        authority = self._client_authority.read_bytes() if self._client_authority else None
        return Pem(self._key.read_bytes(), self._chain.read_bytes(), authority)

    def _checked(self) -> ssl.SSLContext:
        """gRPC would say only that it cannot bind the address."""
        trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            trial.load_cert_chain(self._chain, self._key, password="")
        except ssl.SSLError:
            cause = f"is not a PEM certificate whose unencrypted key is in {self._key}"
            raise InputError(cause, str(self._chain)) from None
        if self._client_authority:
            try:
                trial.load_verify_locations(self._client_authority)
            except ssl.SSLError:
                raise InputError("holds no PEM certificate", str(self._client_authority)) from None
            trial.verify_mode = ssl.CERT_REQUIRED
        return trial


class Tokens:
    """The lines `ROLE TOKEN [NAME]` of a file. Without a file, every caller is an admin."""

    def __init__(self, path: Path | None) -> None:
        self._required = path is not None
        # A pipe can be read only once.
        self._watched = path if path and not path.is_fifo() else None
        self._callers = _read_tokens(path) if path else {}
        self._reloading = threading.Lock()
        if path and not self._callers:
            raise InputError("holds no token", str(path))

    def reload(self) -> bool:
        """Return whether the tokens have changed. A file that is gone holds none; an error leaves them as they were."""
        with self._reloading:
            seen = self._callers
            # A file that is being saved is missing or short for a moment, which must not end anyone's calls.
            while (found := self._found()) != seen:
                seen = found
                time.sleep(_SECONDS_TO_SETTLE)
            if found == self._callers:
                return False
            self._callers = found
        if found:
            log("tokens loaded", tokens=len(found))
        else:
            log("no tokens", logging.ERROR, error=f"{self._watched} is missing or empty, so every call is refused")
        return True

    def identify(self, authorization: str, certificate: str = "") -> Caller:
        if not self._required:
            return Caller(certificate, is_admin=True, key=certificate)
        scheme, _, token = authorization.partition(" ")
        # Digests are all of one length, and each is compared, so the time taken says nothing of any token.
        offered = _digest(token.strip())
        matches = [caller for digest, caller in self._callers.items() if hmac.compare_digest(digest, offered)]
        if scheme.lower() != "bearer" or not matches:
            raise Failure(grpc.StatusCode.UNAUTHENTICATED, "UNAUTHENTICATED", "the call needs a valid bearer token")
        return matches[0]

    def _found(self) -> dict[str, Caller]:
        if self._watched is None:
            return self._callers
        return _read_tokens(self._watched) if self._watched.exists() else {}


def _read_tokens(path: Path) -> dict[str, Caller]:
    """By the token's digest. An error never quotes the file."""
    callers = {}
    for number, line in read_lines(path):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        role, token, name = [*line.split(maxsplit=2), "", ""][:3]
        if role not in _ROLES:
            raise InputError("expected ROLE TOKEN [NAME], with the role read-only or admin", str(path), number)
        if not _TOKEN.fullmatch(token):
            raise InputError("a token is at least 16 printable ASCII characters", str(path), number)
        if (digest := _digest(token)) in callers:
            raise InputError("repeats the token of an earlier line", str(path), number)
        callers[digest] = Caller(name.strip() or f"line {number}", is_admin=role == "admin", key=digest)
    return callers


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
