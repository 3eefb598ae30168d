"""Bearer tokens, from a file that may change while the server runs."""

from __future__ import annotations

import hashlib
import hmac
import io
import json
import logging
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path

from grpc import StatusCode

from hornbeam.errors import InputError
from hornbeam.service.calls import Caller
from hornbeam.service.failures import Failure
from hornbeam.service.telemetry import log

_ROLES = ("read-only", "admin")
_TOKEN = re.compile(r"[!-~]{16,}")
_SECONDS_TO_SETTLE = 0.25


class Tokens:
    """The lines `ROLE TOKEN [NAME]` of a file. Without a file, every caller is an admin."""

    def __init__(self, path: Path | None) -> None:
        self._required = path is not None
        # A pipe can be read only once.
        self._watched = path if path and not path.is_fifo() else None
        self._callers, faults = _read(path) if path else ({}, [])
        self._reloading = threading.Lock()
        if path and (faults or not self._callers):
            raise faults[0] if faults else InputError("holds no token", str(path))

    def reload(self, on_change: Callable[[], None]) -> None:
        """Only the file's sound lines hold from now on. Its first fault is raised after that."""
        if self._watched is None:
            return
        with self._reloading:
            seen, (found, faults) = self._callers, _read(self._watched)
            # A file that is being saved is missing or short for a moment, which must not end anyone's calls.
            while found != seen:
                time.sleep(_SECONDS_TO_SETTLE)
                seen, (found, faults) = found, _read(self._watched)
            if found != self._callers:
                self._callers = found
                on_change()
                if found:
                    log("tokens loaded", tokens=len(found))
                else:
                    log("no tokens", logging.ERROR, error=f"{self._watched} gives no token, so every call is refused")
        if faults:
            raise faults[0]

    def identify(self, authorization: str, certificate: str = "") -> Caller:
        if not self._required:
            return Caller(certificate, is_admin=True, key=certificate)
        scheme, _, token = authorization.partition(" ")
        # Digests are all of one length, and each is compared, so the time taken says nothing of any token.
        offered = _digest(token.strip())
        matches = [caller for digest, caller in self._callers.items() if hmac.compare_digest(digest, offered)]
        if scheme.lower() != "bearer" or not matches:
            raise Failure(StatusCode.UNAUTHENTICATED, "UNAUTHENTICATED", "the call needs a valid bearer token")
        return matches[0]


def _read(path: Path) -> tuple[dict[str, Caller], list[InputError]]:
    """The callers by their token's digest, and the faults, which never quote the file."""
    try:
        data = path.read_bytes()
    except OSError as error:
        return {}, [InputError(f"cannot be read: {error.strerror}", str(path))]
    callers: dict[str, Caller] = {}
    faults = []
    # A stray byte spoils no more than its own line.
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(data), json.detect_encoding(data), "replace"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        role, token, name = [*line.split(maxsplit=2), "", ""][:3]
        if role not in _ROLES:
            faults.append(("expected ROLE TOKEN [NAME], with the role read-only or admin", number))
        elif not _TOKEN.fullmatch(token):
            faults.append(("a token is at least 16 printable ASCII characters", number))
        else:
            caller = Caller(name.strip() or f"line {number}", is_admin=role == "admin", key=_digest(token))
            if earlier := callers.get(caller.key):
                faults.append(("repeats the token of an earlier line", number))
                caller = caller if earlier.is_admin else earlier  # the lesser role holds
            callers[caller.key] = caller
    return callers, [InputError(cause, str(path), number) for cause, number in faults]


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
