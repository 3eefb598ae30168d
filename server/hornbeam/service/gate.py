"""What every RPC passes through: credentials, admission, the mapping of errors, its log line and its metrics."""

from __future__ import annotations

import logging
import re
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc
from google.protobuf import any_pb2, message_factory
from google.protobuf.descriptor_pb2 import MethodOptions
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2
from google.rpc.status_pb2 import Status
from grpc import StatusCode

from hornbeam.errors import InvalidArgumentError
from hornbeam.service import telemetry
from hornbeam.service.access import Tokens
from hornbeam.service.calls import Call
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure, failure_of, not_ready
from hornbeam.service.resources import Resources
from hornbeam.service.scheduling.places import Places

_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)


class Gate:
    def __init__(self, config: Config, tokens: Tokens, resources: Resources, metrics: telemetry.Metrics) -> None:
        self.closed_because: str | None = "warming up"
        self._read_only, self._tokens, self._resources, self._metrics = config.read_only, tokens, resources, metrics

    def handlers(self, service: Any, servicer: object, *, harmless: bool = False) -> grpc.GenericRpcHandler:
        """Serve the methods of a service's descriptor. Only those declared free of side effects need no admin."""
        handlers = {}
        for method in service.methods:
            changes = not harmless and method.GetOptions().idempotency_level != MethodOptions.NO_SIDE_EFFECTS
            handlers[method.name] = self._handler(method, getattr(servicer, method.name), changes)
        return grpc.method_handlers_generic_handler(service.full_name, handlers)

    def _handler(self, method: Any, behaviour: Callable[[Any, Call], Any], changes: bool) -> Any:
        # Every request is taken as a stream of bytes, so that nothing is awaited or parsed before a call is admitted.
        kind = message_factory.GetMessageClass(method.input_type)

        def begin(messages: Iterator[bytes], call: Call) -> Any:
            requests = _parsed(kind, messages)
            request = requests if method.client_streaming else next(requests, None)
            if request is None:
                raise InvalidArgumentError("the call has no request message")
            return behaviour(request, call)

        def unary(messages: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            with self._admitted(method.name, context, self._resources.calls, changes) as call:
                return bytes(begin(messages, call).SerializeToString())

        def streaming(messages: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
            with self._admitted(method.name, context, self._resources.streams, changes) as call:
                for response in begin(messages, call):
                    yield response.SerializeToString()

        if method.server_streaming:
            return grpc.stream_stream_rpc_method_handler(streaming)
        return grpc.stream_unary_rpc_method_handler(unary)

    @contextmanager
    def _admitted(self, method: str, context: grpc.ServicerContext, places: Places, changes: bool) -> Iterator[Call]:
        started, call, caller, failure = time.perf_counter(), Call(), None, None
        metadata = {key: value for key, value in context.invocation_metadata() if isinstance(value, str)}
        given = metadata.get("x-request-id", "")
        request_id = given if _REQUEST_ID.fullmatch(given) else secrets.token_hex(8)
        telemetry.request_id.set(request_id)
        trailers: list[tuple[str, str | bytes]] = [("x-request-id", request_id)]
        peer = context.peer()
        if not context.add_callback(call.cancel):
            call.cancel()
        try:
            caller = self._tokens.identify(metadata.get("authorization", ""))
            if changes and not caller.is_admin:
                raise Failure(StatusCode.PERMISSION_DENIED, "ADMIN_REQUIRED", f"{method} needs the admin role")
            if changes and self._read_only:
                raise Failure(StatusCode.FAILED_PRECONDITION, "READ_ONLY", "this server is a read-only replica")
            if self.closed_because:
                raise not_ready(self.closed_because)
            with places.take():
                yield call
        except (Exception, GeneratorExit) as error:
            left = isinstance(error, GeneratorExit | grpc.RpcError) or call.cancelled
            failure = _departure(context) if left else failure_of(error)
            if isinstance(error, GeneratorExit):
                raise
            # The frames of its traceback refer back to it, and hold the request.
            error.__traceback__ = None
        finally:
            call.cancel()
            seconds = time.perf_counter() - started
            fields = {"request_id": request_id, "caller": caller and caller.name, "peer": peer}
            record = partial(self._record, method, call, failure, seconds, fields)
            # Once the response is on its way, so that the caller does not wait for the log.
            if not context.add_callback(record):
                record()
        if failure:
            context.set_trailing_metadata((*trailers, ("grpc-status-details-bin", _status(failure))))
            context.abort(failure.code, failure.message)
        context.set_trailing_metadata(tuple(trailers))

    def _record(self, method: str, call: Call, failure: Failure | None, seconds: float, fields: dict[str, Any]) -> None:
        code = failure.code if failure else StatusCode.OK
        self._metrics.calls.labels(method, code.name).inc()
        self._metrics.latency.labels(method).observe(seconds)
        telemetry.log(
            "call",
            logging.ERROR if code in (StatusCode.INTERNAL, StatusCode.DATA_LOSS) else logging.INFO,
            method=method,
            code=code.name,
            seconds=round(seconds, 6),
            model=call.model,
            queries=call.queries or None,
            **fields,
            reason=failure and failure.reason,
            error=failure and failure.message,
        )


def _parsed(kind: Any, messages: Iterator[bytes]) -> Iterator[Any]:
    for message in messages:
        try:
            yield kind.FromString(message)
        except DecodeError:
            raise InvalidArgumentError(f"the message is not a valid {kind.DESCRIPTOR.name}") from None


def _departure(context: grpc.ServicerContext) -> Failure:
    # The caller's clock ends a call a moment before the server's would.
    if context.time_remaining() < 0.01:
        return Failure(StatusCode.DEADLINE_EXCEEDED, "DEADLINE_EXCEEDED", "the deadline has passed")
    return Failure(StatusCode.CANCELLED, "CANCELLED", "the call was cancelled")


def _status(failure: Failure) -> bytes:
    info = any_pb2.Any()
    info.Pack(error_details_pb2.ErrorInfo(reason=failure.reason, domain="hornbeam"))
    return bytes(Status(code=failure.code.value[0], message=failure.message, details=[info]).SerializeToString())
