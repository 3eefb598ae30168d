"""The queries of a stream that have no answer yet. Keeping them is what lets a broken stream resume."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future

import grpc

from hornbeam_api.v1 import common_pb2, prediction_pb2
from hornbeam_client.attempts import Attempts
from hornbeam_client.errors import ServiceError
from hornbeam_client.messages import request
from hornbeam_client.predictions import answers_of, query_message
from hornbeam_client.records import Answer, Query, QueryLike, as_query, keywords, whole_number

BATCH_SIZE = 512
_BATCHES = 8
_REQUEST_BYTES = 1 << 20


class Window:
    """Shared by whoever reads the caller's queries, gRPC's thread that sends them, and the reader of the answers."""

    def __init__(self, model: str, options: keywords.Predict, batch_size: int) -> None:
        whole_number("batch_size", batch_size, 1)
        wanted = request(prediction_pb2.PredictOptions, **options)
        self._opening = prediction_pb2.StreamPredictRequest(model=model, options=wanted)
        self._batch_size, self._capacity = batch_size, _BATCHES * batch_size
        self._largest_batch = 0  # of the current RPC
        self._wanted: Future[None] | None = None
        self._waiting: deque[tuple[Query, common_pb2.Query]] = deque()
        self._sent: deque[tuple[Query, common_pb2.Query]] = deque()
        self._changed = threading.Condition()
        self._rpc = 0  # counts the RPCs that have broken
        self._ended = self._closed = False
        self._failure: BaseException | None = None

    @property
    def has_room(self) -> bool:
        return len(self._waiting) + len(self._sent) < self._capacity

    def add(self, query: QueryLike) -> None:
        asked = as_query(query)
        entry = asked, query_message(asked)
        with self._changed:
            self._waiting.append(entry)
            if self._can_send():
                self._notify()

    def fill_from(self, queries: Iterable[QueryLike]) -> None:
        """Add all queries as there is room, on another thread, so that a slow source holds up no answer."""
        threading.Thread(target=self._fill, args=(iter(queries),), name="hornbeam-queries", daemon=True).start()

    def _fill(self, queries: Iterator[QueryLike]) -> None:
        try:
            for query in queries:
                self.add(query)
                if not self.has_room:
                    with self._changed:
                        self._changed.wait_for(lambda: self.has_room or self._closed)
                if self._closed:
                    break
        except BaseException as failure:
            self.end(failure)
        else:
            self.end()

    def end(self, failure: BaseException | None = None) -> None:
        """No more queries come. A failure of their source is raised after the answers to those before it."""
        with self._changed:
            self._ended, self._failure = True, failure
            self._notify()

    def requests(self) -> Iterator[prediction_pb2.StreamPredictRequest]:
        """The messages of a new RPC."""
        return self._requests(self._rpc)

    def receive(self, response: prediction_pb2.StreamPredictResponse) -> list[Answer]:
        with self._changed:
            queries = [self._sent.popleft()[0] for _ in range(len(response.answers))]
            self._changed.notify_all()
        return answers_of(response, response.answers, queries, self._opening.options.rules)

    def pause_after(self, error: ServiceError, attempts: Attempts) -> float:
        """The RPC has failed. How long to wait before its unanswered queries go again; raises if they do not."""
        with self._changed:
            largest = self._largest_batch
            self._rewind()
        if error.reason == "STREAM_IDLE":
            attempts.progressed()
            return 0
        # gRPC itself, which gives no reason, refuses a message of too many bytes.
        exhausted = error.code is grpc.StatusCode.RESOURCE_EXHAUSTED and not error.reason
        if (exhausted or error.reason == "LIMIT_EXCEEDED") and largest > 1:
            self._batch_size = largest // 2
            return 0
        pause = attempts.pause_after(error)
        if not (self._waiting or self._ended):
            attempts.progressed()  # the time to recover begins when there is a query again
        return pause

    def wanted(self) -> Future[None]:
        """Done once an RPC would have something to send. Until then it would only take a place on the server."""
        wanted: Future[None] = Future()
        wanted.set_running_or_notify_cancel()  # so that a waiter who leaves cannot cancel it
        with self._changed:
            self._wanted = wanted
            self._notify()
        return wanted

    def finish(self) -> None:
        """The server has ended the stream without an error."""
        if self._sent or self._waiting or not self._ended:
            raise ServiceError(grpc.StatusCode.INTERNAL, "the server ended the stream before it answered every query")
        if self._failure:
            raise self._failure

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._rewind()

    def abandon(self) -> None:
        """The client has closed: nothing more is read from the source, and nobody waits for it."""
        with self._changed:
            self._closed = True
            self._notify()

    def _rewind(self) -> None:
        self._rpc += 1
        self._largest_batch = 0
        self._waiting.extendleft(reversed(self._sent))
        self._sent.clear()
        self._notify()

    def _notify(self) -> None:
        self._changed.notify_all()
        if self._wanted and (self._waiting or self._ended or self._closed):
            self._wanted.set_result(None)
            self._wanted = None

    def _can_send(self) -> bool:
        """A part of a batch waits only while the server has other work, so a slow source gets prompt answers."""
        return self._ended or len(self._waiting) >= (self._batch_size if self._sent else 1)

    def _requests(self, rpc: int) -> Iterator[prediction_pb2.StreamPredictRequest]:
        yield self._opening
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._can_send() or self._rpc != rpc)
                if self._rpc != rpc or not self._waiting:
                    return
                batch, size = [], 0
                for _ in range(min(len(self._waiting), self._batch_size)):
                    self._sent.append(self._waiting.popleft())
                    batch.append(self._sent[-1][1])
                    size += batch[-1].ByteSize()
                    if size > _REQUEST_BYTES:
                        break
                self._largest_batch = max(self._largest_batch, len(batch))
            yield prediction_pb2.StreamPredictRequest(queries=batch)
