"""The client for asyncio.

It waits on gRPC's threaded calls. Those of `grpc.aio` replace a stream's status by INTERNAL if a write fails,
which hides why a stream broke, and so whether to resume it.
"""

from __future__ import annotations

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, Callable, Coroutine, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import aclosing, suppress
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, Unpack, cast

import grpc

from hornbeam_client import browsing, fitting, learning, managing, querying, updating
from hornbeam_client.attempts import Attempts
from hornbeam_client.calls import Call, Operation, described_as
from hornbeam_client.connection import Connection
from hornbeam_client.errors import call_error, deadline_error
from hornbeam_client.records import Answer, QueryLike, keywords
from hornbeam_client.window import BATCH_SIZE, Window

P = ParamSpec("P")
T = TypeVar("T")


def _awaitable(operation: Callable[P, Operation[T]]) -> Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]]:
    async def method(self: AsyncClient, /, *args: P.args, **kwargs: P.kwargs) -> T:
        calls, response = operation(*args, **kwargs), None
        while True:
            try:
                call = calls.send(response)
            except StopIteration as stop:
                return cast(T, stop.value)
            response = await self._send(call)

    return described_as(operation, method)


class AsyncClient(Connection):
    """The methods of `Client`, to be awaited."""

    predict = _awaitable(querying.predict)
    score = _awaitable(querying.score)
    explain = _awaitable(querying.explain)
    explain_query = _awaitable(querying.explain_query)
    evaluate = _awaitable(querying.evaluate)
    search = _awaitable(browsing.search)
    get_entity = _awaitable(browsing.get_entity)
    list_facts = _awaitable(browsing.list_facts)
    list_verdicts = _awaitable(browsing.list_verdicts)
    list_types = _awaitable(browsing.list_types)
    rule_triples = _awaitable(browsing.rule_triples)
    rank_relations = _awaitable(querying.rank_relations)
    suggest_facts = _awaitable(querying.suggest_facts)
    fit = _awaitable(fitting.fit)
    start_fit = _awaitable(fitting.start_fit)
    watch_fit = _awaitable(fitting.watch_fit)
    get_fit = _awaitable(fitting.get_fit)
    list_fits = _awaitable(fitting.list_fits)
    cancel_fit = _awaitable(fitting.cancel_fit)
    get_thresholds = _awaitable(fitting.get_thresholds)
    set_thresholds = _awaitable(fitting.set_thresholds)
    list_clusters = _awaitable(fitting.list_clusters)
    create_model = _awaitable(managing.create_model)
    get_model = _awaitable(managing.get_model)
    list_models = _awaitable(managing.list_models)
    delete_model = _awaitable(managing.delete_model)
    update = _awaitable(updating.update)
    stream_updates = _awaitable(updating.stream_updates)
    list_versions = _awaitable(updating.list_versions)
    roll_back = _awaitable(updating.roll_back)
    list_rules = _awaitable(managing.list_rules)
    list_relations = _awaitable(managing.list_relations)
    list_rule_sources = _awaitable(managing.list_rule_sources)
    train = _awaitable(learning.train)
    start_training = _awaitable(learning.start_training)
    refresh = _awaitable(learning.refresh)
    start_refresh = _awaitable(learning.start_refresh)
    watch_training = _awaitable(learning.watch_training)
    list_trainings = _awaitable(learning.list_trainings)
    cancel_training = _awaitable(learning.cancel_training)
    set_default_aggregation = _awaitable(learning.set_default_aggregation)
    audit = _awaitable(querying.audit)
    complete = _awaitable(querying.complete)

    async def stream_predict(
        self,
        model: str,
        queries: Iterable[QueryLike] | AsyncIterable[QueryLike],
        *,
        batch_size: int = BATCH_SIZE,
        timeout: float | None = None,
        **options: Unpack[keywords.Predict],
    ) -> AsyncGenerator[Answer, None]:
        """One answer for each query, in order, as they come. A broken stream resumes where it stopped.

        `queries` may be endless or slow. It is read a bounded number of queries ahead; by another thread, unless
        it is asynchronous.
        """
        window, answered = Window(model, options, batch_size), asyncio.Event()
        filling = None
        if isinstance(queries, AsyncIterable):
            filling = asyncio.create_task(_fill(window, queries, answered))
        else:
            window.fill_from(queries)
        self._windows.add(window)
        attempts = self._attempts(model, timeout)
        try:
            while True:
                try:
                    rpc = attempts.start(await _result(attempts.route()), "StreamPredict", window.requests())
                    async with aclosing(_responses(rpc, attempts)) as responses:
                        async for response in responses:
                            answered.set()
                            for answer in window.receive(response):
                                yield answer
                    break
                except grpc.RpcError as failure:
                    await asyncio.sleep(window.pause_after(call_error(failure), attempts))
                try:
                    async with asyncio.timeout(attempts.timeout):
                        await _result(window.wanted())
                except TimeoutError:
                    raise deadline_error() from None
            window.finish()
        finally:
            window.close()
            if filling:
                filling.cancel()

    async def close(self) -> None:
        await asyncio.to_thread(self._close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _send(self, call: Call) -> Any:
        attempts = self._attempts(call.model, call.timeout, call.repeatable)
        while True:
            try:
                replica = await _result(attempts.route())
                rpc = attempts.start(replica, call.method, call.argument(), as_future=call.on_response is None)
                if call.on_response is None:
                    return await _response(rpc)
                async with aclosing(_responses(rpc, attempts)) as responses:
                    async for response in responses:
                        call.on_response(response)
                return response
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(call_error(failure)))


async def _fill(window: Window, queries: AsyncIterable[QueryLike], answered: asyncio.Event) -> None:
    try:
        async for query in queries:
            window.add(query)
            while not window.has_room:
                answered.clear()
                await answered.wait()
    except (Exception, asyncio.CancelledError) as failure:
        window.end(failure)
    else:
        window.end()


async def _result(future: Future[T]) -> T:
    return future.result() if future.done() else await asyncio.wrap_future(future)


async def _response(rpc: Any) -> Any:
    loop, done = asyncio.get_running_loop(), asyncio.Event()

    def wake(_: object) -> None:
        with suppress(RuntimeError):  # the loop may have closed since the call was cancelled
            loop.call_soon_threadsafe(done.set)

    rpc.add_done_callback(wake)
    try:
        await done.wait()
        return rpc.result()
    finally:
        rpc.cancel()


async def _responses(rpc: Any, attempts: Attempts) -> AsyncGenerator[Any, None]:
    # A thread of its own: long streams would use up the loop's shared ones.
    reader = ThreadPoolExecutor(1, "hornbeam-responses")
    try:
        while (response := await asyncio.wrap_future(reader.submit(next, rpc, None))) is not None:
            attempts.progressed()
            yield response
    finally:
        rpc.cancel()
        reader.shutdown(wait=False)
