"""One StreamPredict call. A thread reads a few messages ahead of the answers, and stops if the caller stops reading."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from queue import SimpleQueue
from typing import NamedTuple

import grpc

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.calls import Call
from hornbeam.service.failures import Failure, check_limit, failure_of
from hornbeam.service.resources import Resources
from hornbeam.service.scheduling.lanes import Ticket
from hornbeam.service.servicers.predict_work import Predicting
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import prediction_pb2 as api

_REMEMBERED_WEIGHT = 400_000  # about 25 MB, split among the open streams
_LONGEST_REMEMBERED_QUERY = 512  # bytes


@dataclass(slots=True)
class _Slot:
    """Where the answer to a distinct query will be."""

    answer: bytes = b""


class _Portion(NamedTuple):
    """The queries of one response. The tickets bring the answers that no earlier portion has."""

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

    def responses(self, requests: Iterator[api.StreamPredictRequest]) -> Iterator[api.StreamPredictResponse]:
        self._call.on_end(self._room.release)
        threading.Thread(target=self._read, args=(requests,), name="hornbeam-stream", daemon=True).start()
        while (portion := self._portions.get()) is not None:
            if isinstance(portion, Failure):
                raise portion
            answers = chain.from_iterable(ticket.wait() for ticket in portion.tickets)
            for slot, answer in zip(portion.new_slots, answers, strict=True):
                slot.answer = answer
            self._call.queries += len(portion.slots)
            yield portion.work.response(api.StreamPredictResponse, [slot.answer for slot in portion.slots])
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
                for start in range(0, len(request.queries), work.answers_per_message):
                    self._room.acquire()
                    self._call.check()
                    self._portions.put(self._submit(work, request.queries[start : start + work.answers_per_message]))
        except Exception as error:
            if isinstance(error, grpc.RpcError):
                self._call.cancel()
            if not self._call.cancelled:
                self._portions.put(failure_of(error))
            # Its traceback would keep the stream's answers, and its version of the model, until a full collection.
            error.__traceback__ = None
        finally:
            self._recent.clear()
            self._portions.put(None)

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
        for _ in range(len(recent) - _REMEMBERED_WEIGHT // work.weight // max(1, self._resources.streams.taken)):
            recent.popitem(last=False)
        # A key begins with the relation, whose rules then stay in the processor's cache from one query to the next.
        new.sort(key=lambda entry: entry[0])
        tickets = self._resources.bulk.submit_all(work, [query for _, query, _ in new], self._call)
        return _Portion(work, slots, [slot for _, _, slot in new], tickets)
