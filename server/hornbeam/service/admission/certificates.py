"""The server's TLS files, which may change while it runs."""

from __future__ import annotations

import logging
import ssl
from pathlib import Path
from typing import NamedTuple

from hornbeam.errors import InputError
from hornbeam.service.config import Config
from hornbeam.service.telemetry import log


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
            trial.verify_mode, trial.sslobject_class = ssl.CERT_REQUIRED, _LoggedHandshake
            trial.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # as for gRPC, the authority need not be a root
        return trial


class _LoggedHandshake(ssl.SSLObject):
    """asyncio drops a refused caller without a word to either side."""

    def do_handshake(self) -> None:
        try:
            super().do_handshake()
        except ssl.SSLCertVerificationError as error:
            log("certificate refused", logging.WARNING, error=error.verify_message)
            raise
