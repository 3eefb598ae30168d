"""The one error that calls raise, and when a failed call is tried again."""

from __future__ import annotations

import random
import time
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

_CODES = {code.value[0]: code for code in grpc.StatusCode}
_REFUSED_UNTOUCHED = ("OVERLOADED", "NOT_READY")
# The server's own errors have a reason. Without one, these codes tell of a connection that broke.
_BROKEN = (grpc.StatusCode.CANCELLED, grpc.StatusCode.INTERNAL)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


class ServiceError(Exception):
    """A failed call, or a failed item of a batch. `reason` is the server's code for the cause, if it gave one."""

    def __init__(self, code: grpc.StatusCode, message: str, reason: str = "", request_id: str = "") -> None:
        super().__init__(code, message, reason, request_id)
        self.code, self.message, self.reason, self.request_id = code, message, reason, request_id

    def __str__(self) -> str:
        return self.message


def item_error(error: Any) -> ServiceError:
    return ServiceError(_CODES.get(error.code, grpc.StatusCode.UNKNOWN), error.message, error.reason)


def call_error(error: Any) -> ServiceError:
    trailers = dict(tuple(error.trailing_metadata() or ()))
    info = error_details_pb2.ErrorInfo()
    for detail in status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b"")).details:
        detail.Unpack(info)
    # gRPC itself refuses a burst that outruns the server's own count.
    reason = "OVERLOADED" if error.details() == "Concurrent RPC limit exceeded!" else info.reason
    return ServiceError(error.code(), error.details() or "", reason, trailers.get("x-request-id", ""))


class Attempts:
    """The deadline of one call, and the pauses between its tries."""

    def __init__(self, timeout: float | None, retry_seconds: float, *, repeatable: bool = True) -> None:
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._retry_seconds, self._repeatable = retry_seconds, repeatable
        self.progressed()

    @property
    def timeout(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    def progressed(self) -> None:
        """The server has answered, so a later failure gets the full time to recover."""
        self._give_up: float | None = None
        self._pause = _FIRST_PAUSE

    def pause_after(self, failure: grpc.RpcError) -> float:
        """How long to wait before the next try. Raises the failure if there is to be none."""
        error, now = call_error(failure), time.monotonic()
        lost = error.code is grpc.StatusCode.UNAVAILABLE or (error.code in _BROKEN and not error.reason)
        if self._give_up is None:
            self._give_up = min(now + self._retry_seconds, self._deadline or float("inf"))
        pause = self._pause * random.uniform(0.5, 1)
        if not (error.reason in _REFUSED_UNTOUCHED or (lost and self._repeatable)) or now + pause > self._give_up:
            raise error from None
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        return pause
