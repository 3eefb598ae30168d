"""The queries of a stream that have no answer yet. Keeping them is what lets a broken stream resume."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterable, Iterator

import grpc

from hornbeam_api.v1 import common_pb2, prediction_pb2
from hornbeam_client.errors import ServiceError
from hornbeam_client.messages import QueryLike, answers_of, as_query, positive, query_message
from hornbeam_client.records import Answer, Query

BATCH_SIZE = 512
_BATCHES = 8
_REQUEST_BYTES = 1 << 20


class Window:
    """Shared by whoever reads the caller's queries, gRPC's thread that sends them, and the reader of the answers."""

    def __init__(self, model: str, options: prediction_pb2.PredictOptions, batch_size: int) -> None:
        positive("batch_size", batch_size)
        self._opening = prediction_pb2.StreamPredictRequest(model=model, options=options)
        self._batch_size = batch_size
        self._waiting: deque[tuple[Query, common_pb2.Query]] = deque()
        self._sent: deque[tuple[Query, common_pb2.Query]] = deque()
        self._changed = threading.Condition()
        self._rpc = 0  # counts the RPCs that have broken
        self._ended = self._closed = False
        self._failure: BaseException | None = None

    @property
    def has_room(self) -> bool:
        return len(self._waiting) + len(self._sent) < _BATCHES * self._batch_size

    def add(self, query: QueryLike) -> None:
        asked = as_query(query)
        entry = asked, query_message(asked)
        with self._changed:
            self._waiting.append(entry)
            if self._can_send():
                self._changed.notify_all()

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
            self._changed.notify_all()

    def requests(self) -> Iterator[prediction_pb2.StreamPredictRequest]:
        """The messages of a new RPC."""
        return self._requests(self._rpc)

    def receive(self, response: prediction_pb2.StreamPredictResponse) -> list[Answer]:
        with self._changed:
            queries = [self._sent.popleft()[0] for _ in range(len(response.answers))]
            self._changed.notify_all()
        return answers_of(response, queries, self._opening.options)

    def rewind(self) -> None:
        """The RPC has broken: what it left unanswered is to be sent again."""
        with self._changed:
            self._rpc += 1
            self._waiting.extendleft(reversed(self._sent))
            self._sent.clear()
            self._changed.notify_all()

    def finish(self) -> None:
        """The server has ended the stream without an error."""
        if self._sent or self._waiting or not self._ended:
            raise ServiceError(grpc.StatusCode.INTERNAL, "the server ended the stream before it answered every query")
        if self._failure:
            raise self._failure

    def close(self) -> None:
        self._closed = True
        self.rewind()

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
            yield prediction_pb2.StreamPredictRequest(queries=batch)
