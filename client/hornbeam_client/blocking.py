"""The client whose calls block."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, Unpack, cast

import grpc

from hornbeam_client import browsing, fitting, learning, managing, querying, updating
from hornbeam_client.calls import Call, Operation, described_as
from hornbeam_client.connection import Connection
from hornbeam_client.errors import call_error, deadline_error
from hornbeam_client.records import Answer, QueryLike, keywords
from hornbeam_client.window import BATCH_SIZE, Window

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(operation: Callable[P, Operation[T]]) -> Callable[Concatenate[Client, P], T]:
    def method(self: Client, /, *args: P.args, **kwargs: P.kwargs) -> T:
        calls, response = operation(*args, **kwargs), None
        while True:
            try:
                call = calls.send(response)
            except StopIteration as stop:
                return cast(T, stop.value)
            response = self._send(call)

    return described_as(operation, method)


class Client(Connection):
    """A connection to a server, or to several replicas. Threads may share one."""

    predict = _blocking(querying.predict)
    score = _blocking(querying.score)
    explain = _blocking(querying.explain)
    explain_query = _blocking(querying.explain_query)
    evaluate = _blocking(querying.evaluate)
    search = _blocking(browsing.search)
    get_entity = _blocking(browsing.get_entity)
    list_facts = _blocking(browsing.list_facts)
    list_verdicts = _blocking(browsing.list_verdicts)
    list_types = _blocking(browsing.list_types)
    rule_triples = _blocking(browsing.rule_triples)
    rank_relations = _blocking(querying.rank_relations)
    suggest_facts = _blocking(querying.suggest_facts)
    fit = _blocking(fitting.fit)
    start_fit = _blocking(fitting.start_fit)
    watch_fit = _blocking(fitting.watch_fit)
    get_fit = _blocking(fitting.get_fit)
    list_fits = _blocking(fitting.list_fits)
    cancel_fit = _blocking(fitting.cancel_fit)
    get_thresholds = _blocking(fitting.get_thresholds)
    set_thresholds = _blocking(fitting.set_thresholds)
    list_clusters = _blocking(fitting.list_clusters)
    create_model = _blocking(managing.create_model)
    get_model = _blocking(managing.get_model)
    list_models = _blocking(managing.list_models)
    delete_model = _blocking(managing.delete_model)
    update = _blocking(updating.update)
    stream_updates = _blocking(updating.stream_updates)
    list_versions = _blocking(updating.list_versions)
    roll_back = _blocking(updating.roll_back)
    list_rules = _blocking(managing.list_rules)
    list_relations = _blocking(managing.list_relations)
    list_rule_sources = _blocking(managing.list_rule_sources)
    train = _blocking(learning.train)
    start_training = _blocking(learning.start_training)
    refresh = _blocking(learning.refresh)
    start_refresh = _blocking(learning.start_refresh)
    watch_training = _blocking(learning.watch_training)
    list_trainings = _blocking(learning.list_trainings)
    cancel_training = _blocking(learning.cancel_training)
    set_default_aggregation = _blocking(learning.set_default_aggregation)
    audit = _blocking(querying.audit)
    complete = _blocking(querying.complete)

    def stream_predict(
        self,
        model: str,
        queries: Iterable[QueryLike],
        *,
        batch_size: int = BATCH_SIZE,
        timeout: float | None = None,
        **options: Unpack[keywords.Predict],
    ) -> Generator[Answer, None, None]:
        """One answer for each query, in order, as they come. A broken stream resumes where it stopped.

        `queries` may be endless or slow. Another thread reads it, a bounded number of queries ahead.
        """
        window = Window(model, options, batch_size)
        window.fill_from(queries)
        self._windows.add(window)
        attempts = self._attempts(model, timeout)
        with closing(window):
            while True:
                try:
                    rpc = attempts.start(attempts.route().result(), "StreamPredict", window.requests())
                    try:
                        for response in rpc:
                            attempts.progressed()
                            yield from window.receive(response)
                        break
                    finally:
                        rpc.cancel()
                except grpc.RpcError as failure:
                    time.sleep(window.pause_after(call_error(failure), attempts))
                try:
                    window.wanted().result(attempts.timeout)
                except TimeoutError:
                    raise deadline_error() from None
            window.finish()

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self, call: Call) -> Any:
        attempts = self._attempts(call.model, call.timeout, call.repeatable)
        while True:
            try:
                reply = attempts.start(attempts.route().result(), call.method, call.argument())
                if call.on_response is None:
                    return reply
                try:
                    for response in reply:
                        attempts.progressed()
                        call.on_response(response)
                    return response
                finally:
                    reply.cancel()
            except grpc.RpcError as failure:
                time.sleep(attempts.pause_after(call_error(failure)))
