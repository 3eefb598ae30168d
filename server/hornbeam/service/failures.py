"""The one mapping from errors to what a caller is told."""

from __future__ import annotations

import logging
import re
from collections.abc import Mapping

from grpc import StatusCode

from hornbeam import errors

logger = logging.getLogger("hornbeam.service")

_STATUS_OF: Mapping[type[BaseException], tuple[StatusCode, str]] = {
    errors.InvalidArgumentError: (StatusCode.INVALID_ARGUMENT, "INVALID_ARGUMENT"),
    errors.InputError: (StatusCode.INVALID_ARGUMENT, "INVALID_FILE"),
    errors.LimitError: (StatusCode.RESOURCE_EXHAUSTED, "LIMIT_EXCEEDED"),
    errors.PreconditionError: (StatusCode.FAILED_PRECONDITION, "PRECONDITION_FAILED"),
    errors.CancelledError: (StatusCode.CANCELLED, "CANCELLED"),
}
# These speak of the server's files, or quote code that is not ours.
_STATUS_OF_SERVER_SIDE: Mapping[type[BaseException], tuple[StatusCode, str]] = {
    errors.ConflictError: (StatusCode.ABORTED, "CONFLICT"),
    errors.DamagedModelError: (StatusCode.DATA_LOSS, "MODEL_DAMAGED"),
    errors.StorageError: (StatusCode.RESOURCE_EXHAUSTED, "STORAGE_FAILED"),
    errors.PluginError: (StatusCode.INTERNAL, "PLUGIN_FAILED"),
    errors.HornbeamError: (StatusCode.INTERNAL, "INTERNAL"),
}
_FOLDERS = re.compile(r"(?<![\w.])/(?:[^\s/'\"]+/)+")
# Clients drop trailers past 8 KiB, and the message stands in them twice, once with each byte escaped.
_MESSAGE_BYTES = 1000


class Failure(Exception):
    """An error as it goes on the wire. `reason` is that of google.rpc.ErrorInfo."""

    def __init__(self, code: StatusCode, reason: str, message: str) -> None:
        data, half = message.encode(errors="backslashreplace"), _MESSAGE_BYTES // 2
        if len(data) > _MESSAGE_BYTES:
            data = data[: half - 3] + b"..." + data[-half:]
        self.code, self.reason, self.message = code, reason, data.decode(errors="ignore")
        super().__init__(code, reason, self.message)

    def __str__(self) -> str:
        return self.message


def overloaded(what: str) -> Failure:
    return Failure(StatusCode.RESOURCE_EXHAUSTED, "OVERLOADED", f"the server is at its limit of {what}: try again soon")


def not_ready(why: str) -> Failure:
    return Failure(StatusCode.UNAVAILABLE, "NOT_READY", f"the server is {why}")


def check_limit(what: str, value: float, limit: int) -> None:
    """For a request that this server can never accept, so that a retry would be in vain."""
    if value > limit:
        raise Failure(StatusCode.INVALID_ARGUMENT, "LIMIT_EXCEEDED", f"{what} is {value:,}; the limit is {limit:,}")


def without_folders(text: str) -> str:
    return _FOLDERS.sub("", text)


def failure_of(error: BaseException) -> Failure:
    """What is not meant for callers goes to the log alone."""
    if isinstance(error, Failure):
        return error
    message = str(error)
    if isinstance(error, errors.NotFoundError):
        return Failure(StatusCode.NOT_FOUND, f"{error.kind.upper().replace(' ', '_')}_NOT_FOUND", message)
    for kind in type(error).__mro__:
        if kind in _STATUS_OF:
            return Failure(*_STATUS_OF[kind], message)
        if kind in _STATUS_OF_SERVER_SIDE:
            return Failure(*_STATUS_OF_SERVER_SIDE[kind], without_folders(message))
    if isinstance(error, MemoryError):
        return Failure(StatusCode.RESOURCE_EXHAUSTED, "OUT_OF_MEMORY", "the server ran out of memory")
    logger.error("unexpected error", exc_info=error)
    return Failure(StatusCode.INTERNAL, "INTERNAL", "internal error: the server's log has the cause")
