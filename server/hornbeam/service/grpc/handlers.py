"""gRPC's handlers for the methods behind the gate."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import grpc
from google.protobuf import any_pb2
from google.protobuf.message import DecodeError
from google.rpc import error_details_pb2
from google.rpc.status_pb2 import Status

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.admission.gate import Gate, Method
from hornbeam.service.calls import Arrival, Call
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure


class Handlers:
    def __init__(self, config: Config, gate: Gate) -> None:
        self._gate, self._max_bytes, self._mutual = gate, config.limits.max_message_bytes, bool(config.tls_client_ca)

    def of(self, service: str, methods: Iterable[Method]) -> grpc.GenericRpcHandler:
        return grpc.method_handlers_generic_handler(service, {method.name: self._handler(method) for method in methods})

    def _handler(self, method: Method) -> Any:
        # Every request is taken as a stream of bytes, so that nothing is awaited or parsed before a call is admitted.
        def unary(messages: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            with self._call(method, context) as call:
                return bytes(self._gate.answer(method, self._parsed(method, messages, call), call).SerializeToString())

        def streaming(messages: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
            with (
                self._call(method, context) as call,
                closing(self._gate.stream(method, self._parsed(method, messages, call), call)) as responses,
            ):
                for response in responses:
                    yield response.SerializeToString()

        if method.gives_stream:
            return grpc.stream_stream_rpc_method_handler(streaming)
        return grpc.stream_unary_rpc_method_handler(unary)

    @contextmanager
    def _call(self, method: Method, context: grpc.ServicerContext) -> Iterator[Call]:
        call = Call(self._arrival(context), context.cancel)
        trailers = [("x-request-id", call.request_id)]
        if not context.add_callback(call.cancel):
            call.cancel()
        try:
            yield call
        except Failure as failure:
            context.set_trailing_metadata((*trailers, ("grpc-status-details-bin", _status(failure))))
            context.abort(failure.code, failure.message)
        else:
            context.set_trailing_metadata(tuple(trailers))
        finally:
            # Once the response is on its way, so that the caller does not wait for the log.
            record = partial(self._gate.record, method, call)
            if not context.add_callback(record):
                record()

    def _arrival(self, context: grpc.ServicerContext) -> Arrival:
        metadata = {key: value for key, value in context.invocation_metadata() if isinstance(value, str)}
        return Arrival(
            peer=context.peer(),
            authorization=metadata.get("authorization", ""),
            certificate=_certified_name(context) if self._mutual else "",
            request_id=metadata.get("x-request-id", ""),
            deadline=time.monotonic() + context.time_remaining(),
        )

    def _parsed(self, method: Method, messages: Iterator[bytes], call: Call) -> Iterator[Any]:
        try:
            for message in messages:
                if len(message) > self._max_bytes:
                    cause = f"the message is larger than max-message-bytes ({len(message)} vs. {self._max_bytes})"
                    raise Failure(grpc.StatusCode.RESOURCE_EXHAUSTED, "LIMIT_EXCEEDED", cause)
                yield method.request.FromString(message)
        except DecodeError:
            raise InvalidArgumentError(f"the message is not a valid {method.request.DESCRIPTOR.name}") from None
        except grpc.RpcError:
            call.cancel()


def _certified_name(context: grpc.ServicerContext) -> str:
    """A certificate may have no common name: those of SPIFFE have a URI alone."""
    properties: Any = context.auth_context()
    keys = ("x509_common_name", "x509_subject_alternative_name", "x509_subject")
    return next((name.decode(errors="replace") for key in keys for name in properties.get(key, ()) if name), "")


def _status(failure: Failure) -> bytes:
    info = any_pb2.Any()
    info.Pack(error_details_pb2.ErrorInfo(reason=failure.reason, domain="hornbeam"))
    return bytes(Status(code=failure.code.value[0], message=failure.message, details=[info]).SerializeToString())
