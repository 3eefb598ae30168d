"""Requests, responses and failures as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from google.protobuf import json_format
from grpc import StatusCode
from starlette.responses import Response

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.failures import Failure

JSON, JSON_LINES = "application/json", "application/jsonl"
_ADVICE = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "1"}, 503: {"retry-after": "1"}}
# As google/rpc/code.proto maps them. Any other code is 500.
_STATUS_OF_CODE = {
    StatusCode.CANCELLED: 499,
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.DEADLINE_EXCEEDED: 504,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ALREADY_EXISTS: 409,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.UNAUTHENTICATED: 401,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.FAILED_PRECONDITION: 400,
    StatusCode.ABORTED: 409,
    StatusCode.OUT_OF_RANGE: 400,
    StatusCode.UNIMPLEMENTED: 501,
    StatusCode.UNAVAILABLE: 503,
}


def line_of(value: object) -> bytes:
    """In ASCII, so that no name can break a line or steer a terminal."""
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def response_line(message: Any) -> bytes:
    return line_of(json_format.MessageToDict(message, always_print_fields_with_no_presence=True))


def _status_of(failure: Failure) -> int:
    if failure.reason == "METHOD_NOT_ALLOWED":
        return 405
    if (failure.code, failure.reason) == (StatusCode.RESOURCE_EXHAUSTED, "LIMIT_EXCEEDED"):
        return 413  # 429 would invite a retry
    return _STATUS_OF_CODE.get(failure.code, 500)


def failure_response(failure: Failure, headers: Mapping[str, str] = {}) -> Response:
    """In the form of Google's AIP-193."""
    info = {"@type": "type.googleapis.com/google.rpc.ErrorInfo", "reason": failure.reason, "domain": "hornbeam"}
    status = _status_of(failure)
    error = {"code": status, "status": failure.code.name, "message": failure.message, "details": [info]}
    return Response(line_of({"error": error}), status, {**_ADVICE.get(status, {}), **headers}, JSON)


def check_size(size: int, limit: int) -> None:
    if size > limit:
        cause = f"the message is larger than max-message-bytes ({limit})"
        raise Failure(StatusCode.RESOURCE_EXHAUSTED, "LIMIT_EXCEEDED", cause)


def whole(chunks: Iterable[bytes], limit: int) -> bytes:
    body = bytearray()
    for chunk in chunks:
        body += chunk
        check_size(len(body), limit)
    return bytes(body)


def lines(chunks: Iterable[bytes], limit: int) -> Iterator[bytes]:
    line = bytearray()
    for chunk in chunks:
        for position, piece in enumerate(chunk.split(b"\n")):
            if position:
                yield bytes(line)
                line.clear()
            line += piece
            check_size(len(line), limit)
    yield bytes(line)


def request_of(kind: Any, body: bytes, model: str | None, where: str = "the body") -> Any:
    """An empty body is an empty message."""
    try:
        text = body.decode("utf-8-sig").strip() or "{}"
        if not text.startswith("{"):
            raise json_format.ParseError("it must be one JSON object")
        request = json_format.Parse(text, kind())
    except UnicodeDecodeError:
        raise InvalidArgumentError(f"{where} is not UTF-8") from None
    except (json_format.ParseError, RecursionError) as error:
        cause = " ".join(str(error).split())
        raise InvalidArgumentError(f"{where} is not a valid {kind.DESCRIPTOR.name}: {cause}") from None
    if model is not None:
        if request.model not in ("", model):
            raise InvalidArgumentError(f"the path names the model {model!r}, and {where} names {request.model!r}")
        request.model = model
    return request
