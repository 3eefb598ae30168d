"""One StreamPredict call. A thread reads a few messages ahead of the answers, and stops if the caller stops reading."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from queue import SimpleQueue
from typing import NamedTuple

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.calls import Call
from hornbeam.service.failures import Failure, check_limit, failure_of
from hornbeam.service.resources import Resources
from hornbeam.service.scheduling.fair_queue import Ticket
from hornbeam.service.servicers.predict_work import Predicting
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import prediction_pb2 as api

_REMEMBERED_BYTES = 20_000_000  # of answers, split among the open streams
_LONGEST_REMEMBERED_QUERY = 512  # bytes
_RESPONSE_BYTES = 1 << 20  # clients refuse more than 4 MiB unless they are told otherwise
_FRAMING_BYTES = 5  # an answer's tag and length


@dataclass(slots=True)
class _Slot:
    """Where the answer to a distinct query will be."""

    answer: bytes = b""


class _Portion(NamedTuple):
    """Queries that are answered together. The tickets bring the answers that no earlier portion has."""

    work: Predicting
    slots: list[_Slot]
    new_slots: list[_Slot]
    tickets: list[Ticket]


class Stream:
    """Like a batch in process, it answers a repeated query once, as far as it remembers."""

    def __init__(self, resources: Resources, call: Call) -> None:
        self._resources, self._call = resources, call
        self._room = threading.Semaphore(resources.threads + 2)
        self._portions: SimpleQueue[_Portion | Failure | None] = SimpleQueue()
        self._recent: OrderedDict[bytes, _Slot] = OrderedDict()
        self._last_answer_bytes = 0  # the mean of the last portion

    def responses(self, requests: Iterator[api.StreamPredictRequest]) -> Iterator[api.StreamPredictResponse]:
        self._call.on_end(self._room.release)
        threading.Thread(target=self._read, args=(requests,), name="hornbeam-stream", daemon=True).start()
        while (portion := self._portions.get()) is not None:
            if isinstance(portion, Failure):
                raise portion
            found = chain.from_iterable(ticket.wait() for ticket in portion.tickets)
            for slot, answer in zip(portion.new_slots, found, strict=True):
                slot.answer = answer
            encoded = [slot.answer for slot in portion.slots]
            self._last_answer_bytes = sum(map(len, encoded)) // len(encoded)
            for answers in _cut_by_bytes(encoded):
                self._call.note_activity()
                self._call.queries += len(answers)
                yield portion.work.response(api.StreamPredictResponse, answers)
            self._room.release()
        self._call.check()

    def _read(self, requests: Iterator[api.StreamPredictRequest]) -> None:
        work, limits = None, self._resources.limits
        try:
            for request in requests:
                if work is None:
                    work = Predicting.of(
                        self._resources.catalog.get(request.model, self._call), request.options, limits
                    )
                elif request.model not in ("", self._call.model):
                    raise InvalidArgumentError("a stream stays with the model of its first message")
                elif request.HasField("options") and work != (
                    work := Predicting.of(work.served, request.options, limits)
                ):
                    self._recent.clear()
                check_limit("the number of queries in a message", len(request.queries), limits.max_queries)
                self._call.asked += len(request.queries)
                start = 0
                while start < len(request.queries):
                    self._room.acquire()
                    self._call.check()
                    end = start + max(1, _RESPONSE_BYTES // self._answer_bytes(work))
                    self._portions.put(self._submit(work, request.queries[start:end]))
                    start = end
        except Exception as error:
            if not self._call.cancelled:
                self._portions.put(failure_of(error))
            # Its traceback would keep the stream's answers, and its version of the model, until a full collection.
            error.__traceback__ = None
        finally:
            self._recent.clear()
            self._portions.put(None)

    def _answer_bytes(self, work: Predicting) -> int:
        return max(work.usual_answer_bytes, self._last_answer_bytes)

    def _submit(self, work: Predicting, queries: Sequence[common_pb2.Query]) -> _Portion:
        recent, slots, new = self._recent, [], []
        for query in queries:
            key = query.SerializeToString()
            if slot := recent.get(key):
                recent.move_to_end(key)
            else:
                slot = _Slot()
                new.append((key, query, slot))
                if len(key) <= _LONGEST_REMEMBERED_QUERY:
                    recent[key] = slot
            slots.append(slot)
        room = _REMEMBERED_BYTES // max(1, self._resources.streams.taken)
        for _ in range(len(recent) - room // self._answer_bytes(work)):
            recent.popitem(last=False)
        # A key begins with the relation, whose rules then stay in the processor's cache from one query to the next.
        new.sort(key=lambda entry: entry[0])
        tickets = self._resources.bulk.submit_all(work, [query for _, query, _ in new], self._call)
        return _Portion(work, slots, [slot for _, _, slot in new], tickets)


def _cut_by_bytes(answers: list[bytes]) -> Iterator[list[bytes]]:
    """An answer that is larger than a response goes alone."""
    start = size = 0
    for position, answer in enumerate(answers):
        size += len(answer) + _FRAMING_BYTES
        if size > _RESPONSE_BYTES and position > start:
            yield answers[start:position]
            start, size = position, len(answer) + _FRAMING_BYTES
    yield answers[start:]
