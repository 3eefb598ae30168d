"""Bearer tokens, from a file that may change while the server runs."""

from __future__ import annotations

import hashlib
import hmac
import logging
import re
import threading
import time
from pathlib import Path

import grpc

from hornbeam.errors import InputError
from hornbeam.service.calls import Caller
from hornbeam.service.failures import Failure
from hornbeam.service.telemetry import log
from hornbeam.text import read_lines

_ROLES = ("read-only", "admin")
_TOKEN = re.compile(r"[!-~]{16,}")
_SECONDS_TO_SETTLE = 0.25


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
