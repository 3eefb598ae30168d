"""What every call passes through: credentials, admission, the mapping of errors, its log line and its metrics.

A door makes a `Call`, passes it to `answer` or `stream`, sends what they give or raise, and then calls `record`.
"""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from google.protobuf import descriptor_pool, message_factory
from google.protobuf.descriptor_pb2 import MethodOptions
from grpc import StatusCode

from hornbeam.errors import InvalidArgumentError
from hornbeam.service import telemetry
from hornbeam.service.admission.inbox import Inbox
from hornbeam.service.admission.tokens import Tokens
from hornbeam.service.calls import Arrival, Call, Caller
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure, failure_of, not_ready
from hornbeam.service.resources import Resources

_SECONDS_TO_HEAR = 1  # for the caller of a call that the server has ended to take its last message


class Method(NamedTuple):
    name: str
    request: Any  # the class of its messages
    behaviour: Callable[[Any, Call], Any]
    takes_stream: bool
    gives_stream: bool
    changes: bool  # so it needs an admin


def methods_of(service: str, servicer: object) -> list[Method]:
    """Those of the service with this full name. Only those declared free of side effects need no admin."""
    return [
        Method(
            name=method.name,
            request=message_factory.GetMessageClass(method.input_type),
            behaviour=getattr(servicer, method.name),
            takes_stream=method.client_streaming,
            gives_stream=method.server_streaming,
            changes=method.GetOptions().idempotency_level != MethodOptions.NO_SIDE_EFFECTS,
        )
        for method in descriptor_pool.Default().FindServiceByName(service).methods
    ]


class Gate:
    def __init__(self, config: Config, tokens: Tokens, resources: Resources, metrics: telemetry.Metrics) -> None:
        self.closed_because: str | None = "warming up"
        self._config, self._tokens, self._resources, self._metrics = config, tokens, resources, metrics
        self._open: dict[Call, Method] = {}
        self._awaited: set[Call] = set()
        self._emptied = threading.Condition()

    def answer(self, method: Method, requests: Iterator[Any], call: Call) -> Any:
        """The response, or a `Failure` raised. No request is drawn before the call is admitted."""
        with self._admitted(method, call):
            return self._begin(method, requests, call)

    def stream(self, method: Method, requests: Iterator[Any], call: Call) -> Generator[Any, None, None]:
        """The same for a method that gives a stream. Close it if the caller leaves."""
        with self._admitted(method, call):
            for response in self._begin(method, requests, call):
                with call.blocked():
                    yield response
                call.check()

    def record(self, method: Method, call: Call) -> None:
        failure, arrival = call.failure, call.arrival
        code = failure.code if failure else StatusCode.OK
        self._metrics.calls.labels(method.name, code.name).inc()
        self._metrics.latency.labels(method.name).observe(call.seconds)
        telemetry.log(
            "call",
            logging.ERROR if code in (StatusCode.INTERNAL, StatusCode.DATA_LOSS) else logging.INFO,
            request_id=call.request_id,
            method=method.name,
            code=code.name,
            seconds=round(call.seconds, 6),
            model=call.model,
            queries=call.queries or None,
            caller=call.caller.name,
            certificate=arrival.certificate,
            peer=arrival.peer,
            reason=failure and failure.reason,
            error=failure and failure.message,
        )

    @contextmanager
    def awaiting(self, call: Call) -> Iterator[None]:
        """Bound the wait for a message of a call that needs no admission, such as a health check."""
        self._awaited.add(call)
        try:
            with call.blocked():
                yield
        finally:
            self._awaited.discard(call)

    def identify(self, arrival: Arrival) -> Caller:
        caller = self._tokens.identify(arrival.authorization, arrival.certificate)
        return caller._replace(is_admin=False) if arrival.admin_needs_token and not self._config.tokens else caller

    def end_revoked_calls(self) -> None:
        for call, method in self._open.copy().items():
            try:
                self._authorize(method, call)
            except Failure as failure:
                call.end(failure.with_traceback(None))

    def end_stalled_calls(self) -> None:
        """Hang up on callers that send no request or take no response. A status would not reach them."""
        now, seconds = time.monotonic(), self._config.limits.max_idle_seconds
        for call in [*self._open.copy(), *self._awaited.copy()]:
            since = call.blocked_since
            if since is not None and now - since > (_SECONDS_TO_HEAR if call.failure else seconds):
                cause = f"the caller kept the server waiting for {seconds:g} seconds"
                call.end(Failure(StatusCode.CANCELLED, "CALLER_STALLED", cause))
                call.hang_up()

    def wait_until_empty(self, seconds: float) -> None:
        with self._emptied:
            self._emptied.wait_for(lambda: not self._open, seconds)

    def _begin(self, method: Method, requests: Iterator[Any], call: Call) -> Any:
        if method.takes_stream:
            return method.behaviour(Inbox(requests, call, self._config.limits.max_idle_seconds), call)
        with call.blocked():
            request = next(requests, None)
        call.check()
        if request is None:
            raise InvalidArgumentError("the call has no request message")
        return method.behaviour(request, call)

    def _authorize(self, method: Method, call: Call) -> None:
        call.caller = self.identify(call.arrival)
        if method.changes and not call.caller.is_admin:
            raise Failure(StatusCode.PERMISSION_DENIED, "ADMIN_REQUIRED", f"{method.name} needs the admin role")

    @contextmanager
    def _admitted(self, method: Method, call: Call) -> Iterator[None]:
        started, failure = time.perf_counter(), None
        telemetry.request_id.set(call.request_id)
        # Listed before it is checked, so that neither a revocation nor a drain can miss it.
        self._open[call] = method
        try:
            self._authorize(method, call)
            if method.changes and self._config.read_only:
                raise Failure(StatusCode.FAILED_PRECONDITION, "READ_ONLY", "this server is a read-only replica")
            if self.closed_because:
                raise not_ready(self.closed_because)
            with (self._resources.streams if method.gives_stream else self._resources.calls).take(call):
                yield
        except GeneratorExit:
            failure = call.failure or _departure(call)
            raise
        except Exception as error:
            failure = call.failure or (_departure(call) if call.cancelled else failure_of(error))
            # The frames of its traceback refer back to it, and hold the request.
            error.__traceback__ = None
        finally:
            with self._emptied:
                del self._open[call]
                if not self._open:
                    self._emptied.notify_all()
            call.cancel()
            call.failure, call.seconds = failure, time.perf_counter() - started
        if failure:
            raise Failure(failure.code, failure.reason, failure.message)


def _departure(call: Call) -> Failure:
    # The caller's clock ends a call a moment before the server's would.
    if call.arrival.deadline - time.monotonic() < 0.01:
        return Failure(StatusCode.DEADLINE_EXCEEDED, "DEADLINE_EXCEEDED", "the deadline has passed")
    return Failure(StatusCode.CANCELLED, "CANCELLED", "the call was cancelled")
