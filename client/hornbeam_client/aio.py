"""The client for asyncio."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, AsyncIterator, Callable, Coroutine, Iterable
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, Unpack, cast

import grpc.aio

from hornbeam_client import fitting, managing, querying
from hornbeam_client.calls import Call, Operation, described_as
from hornbeam_client.connection import Connection
from hornbeam_client.errors import Attempts
from hornbeam_client.messages import PredictOptions, QueryLike, options_message
from hornbeam_client.types import Answer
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
    """The methods of `Client`, to be awaited. Create it in the event loop that uses it."""

    _grpc = grpc.aio

    predict = _awaitable(querying.predict)
    score = _awaitable(querying.score)
    evaluate = _awaitable(querying.evaluate)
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
    list_rules = _awaitable(managing.list_rules)
    list_relations = _awaitable(managing.list_relations)
    list_rule_sources = _awaitable(managing.list_rule_sources)

    async def stream_predict(
        self,
        model: str,
        queries: Iterable[QueryLike] | AsyncIterable[QueryLike],
        *,
        batch_size: int = BATCH_SIZE,
        timeout: float | None = None,
        **options: Unpack[PredictOptions],
    ) -> AsyncGenerator[Answer, None]:
        """One answer for each query, in order, as they come. A broken stream resumes where it stopped.

        `queries` may be endless. If it has to wait for its items, make it an asynchronous iterable.
        """
        feed = _Feed(Window(model, options_message(**options), batch_size))
        reader = asyncio.create_task(feed.read(queries))
        attempts = Attempts(timeout, self._retry_seconds)
        try:
            while True:
                rpc = self._methods["StreamPredict"](timeout=attempts.timeout, metadata=self._metadata)
                writer = asyncio.create_task(_write(rpc, feed.requests(feed.window.current_try)))
                try:
                    async for response in rpc:
                        attempts.progressed()
                        for answer in feed.receive(response):
                            yield answer
                    break
                except grpc.RpcError as failure:
                    feed.window.rewind()
                    await asyncio.sleep(attempts.pause_after(failure))
                finally:
                    rpc.cancel()
                    writer.cancel()
            feed.window.finish()
        finally:
            reader.cancel()

    async def close(self) -> None:
        await self._channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _send(self, call: Call) -> Any:
        attempts = Attempts(call.timeout, self._retry_seconds, repeatable=call.repeatable)
        while True:
            rpc = self._methods[call.method](call.argument(), timeout=attempts.timeout, metadata=self._metadata)
            try:
                if call.on_response is None:
                    return await rpc
                async for response in rpc:
                    attempts.progressed()
                    call.on_response(response)
                return response
            except grpc.RpcError as failure:
                await asyncio.sleep(attempts.pause_after(failure))
            finally:
                rpc.cancel()


class _Feed:
    """A window shared by the task that reads queries, the task that sends them, and the caller's."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self._room, self._sendable = asyncio.Event(), asyncio.Event()

    async def read(self, queries: Iterable[QueryLike] | AsyncIterable[QueryLike]) -> None:
        try:
            async for query in queries if isinstance(queries, AsyncIterable) else _each(queries):
                self.window.add(query)
                self._sendable.set()
                while not self.window.has_room:
                    self._room.clear()
                    await self._room.wait()
        except Exception as failure:
            self.window.failure = failure
        finally:
            self.window.ended = True
            self._sendable.set()

    async def requests(self, this_try: int) -> AsyncIterator[Any]:
        request: Any = self.window.opening
        while request is not None:
            yield request
            while not self.window.can_send:
                self._sendable.clear()
                await self._sendable.wait()
            request = self.window.next_request(this_try)

    def receive(self, response: Any) -> list[Answer]:
        self._room.set()
        self._sendable.set()
        return self.window.receive(response)


async def _each(items: Iterable[T]) -> AsyncIterator[T]:
    for item in items:
        yield item
