"""The one error that calls raise."""

from __future__ import annotations

from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from hornbeam_client.records import HornbeamError

_CODES = {code.value[0]: code for code in grpc.StatusCode}


class ServiceError(HornbeamError):
    """A failed call, or a failed item of a batch. `reason` is the server's code for the cause, if it gave one."""

    def __init__(self, code: grpc.StatusCode, message: str, reason: str = "", request_id: str = "") -> None:
        super().__init__(code, message, reason, request_id)
        self.code, self.message, self.reason, self.request_id = code, message, reason, request_id

    def __str__(self) -> str:
        return self.message


def item_error(error: Any) -> ServiceError:
    return ServiceError(_CODES.get(error.code, grpc.StatusCode.UNKNOWN), error.message, error.reason)


def deadline_error() -> ServiceError:
    return ServiceError(grpc.StatusCode.DEADLINE_EXCEEDED, "Deadline Exceeded")


def call_error(error: Any) -> ServiceError:
    trailers = dict(tuple(error.trailing_metadata() or ()))
    info = error_details_pb2.ErrorInfo()
    for detail in status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b"")).details:
        detail.Unpack(info)
    # gRPC itself refuses a burst that outruns the server's own count.
    reason = "OVERLOADED" if error.details() == "Concurrent RPC limit exceeded!" else info.reason
    return ServiceError(error.code(), error.details() or "", reason, trailers.get("x-request-id", ""))
