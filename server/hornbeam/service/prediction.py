"""PredictionService."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from queue import SimpleQueue
from typing import Any

from hornbeam.choices import Aggregation, Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_TOP_H, DEFAULT_TOP_K
from hornbeam.model.types import Answer, Query, Triple, TripleScore
from hornbeam.monitor import Monitor
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Served
from hornbeam.service.config import Limits
from hornbeam.service.failures import check_limit
from hornbeam.service.lanes import Ticket, Work
from hornbeam.service.messages import count, enum_number, fill, given, triples_of
from hornbeam.service.resources import BULK_BATCH, Servicer, aggregation_of
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import prediction_pb2 as api

_SMALL_CALL = 8  # queries
_SMALL_RESULTS = 1000
# About 1 MiB of candidates, where a rule counts as five.
_RESULTS_PER_MESSAGE, _RULE_WEIGHT = 20_000, 5


@dataclass(frozen=True)
class _Predicting:
    served: Served
    limits: Limits
    aggregation: Aggregation
    top_k: int
    top_h: int
    include_known: bool
    rules: int

    @classmethod
    def of(cls, served: Served, limits: Limits, options: api.PredictOptions) -> _Predicting:
        top_k, top_h, rules = (
            count(options, "top_k", DEFAULT_TOP_K),
            count(options, "top_h", DEFAULT_TOP_H),
            count(options, "rules", 0),
        )
        check_limit("top_k", top_k, limits.max_top_k)
        check_limit("rules", rules, limits.max_rules)
        check_limit("top_k * (1 + rules)", top_k * (1 + rules), limits.max_results)
        return cls(served, limits, aggregation_of(options, served), top_k, top_h, options.include_known, rules)

    @property
    def slice_size(self) -> int:
        return max(1, min(BULK_BATCH, _RESULTS_PER_MESSAGE // (self.top_k * (1 + _RULE_WEIGHT * self.rules))))

    def __call__(self, queries: list[common_pb2.Query], monitor: Monitor) -> list[Answer]:
        return self.served.model.predict(
            map(query_of, queries),
            aggregation=self.aggregation,
            top_k=self.top_k,
            top_h=self.top_h,
            include_known=self.include_known,
            rules=self.rules,
            work_limit=self.limits.work_limit,
            threads=1,
            monitor=monitor,
        )


@dataclass(frozen=True)
class _Scoring:
    served: Served
    aggregation: Aggregation
    top_h: int
    work_limit: int

    def __call__(self, triples: list[Triple], monitor: Monitor) -> list[TripleScore]:
        return self.served.model.score(
            triples,
            aggregation=self.aggregation,
            top_h=self.top_h,
            work_limit=self.work_limit,
            threads=1,
            monitor=monitor,
        )


class PredictionServicer(Servicer):
    def Predict(self, request: api.PredictRequest, call: Call) -> api.PredictResponse:
        work = _Predicting.of(self._catalog.get(request.model, call), self._limits, request.options)
        results = len(request.queries) * work.top_k * (1 + work.rules)
        check_limit("the number of queries", len(request.queries), self._limits.max_queries)
        check_limit(
            "queries * top_k * (1 + rules), which StreamPredict does not limit,", results, self._limits.max_results
        )
        response = api.PredictResponse(**_origin(work.served, work.aggregation))
        _add_answers(response, self._run(work, request.queries, work.slice_size, call, small=results <= _SMALL_RESULTS))
        return response

    def StreamPredict(self, requests: Iterator[api.StreamPredictRequest], call: Call) -> Iterator[Any]:
        # The reader stays a few slices ahead, and so stops when the caller stops reading.
        room = threading.Semaphore(self._resources.threads + 2)
        pending: SimpleQueue[tuple[_Predicting, Ticket] | Exception | None] = SimpleQueue()

        def read() -> None:
            try:
                for work, queries in self._slices(requests, call):
                    room.acquire()
                    pending.put((work, self._resources.bulk.submit(work, queries, call)))
            except Exception as error:
                pending.put(error)
            pending.put(None)

        call.on_end(room.release)
        threading.Thread(target=read, name="hornbeam-stream", daemon=True).start()
        while (entry := pending.get()) is not None:
            if isinstance(entry, Exception):
                raise entry
            work, ticket = entry
            response = api.StreamPredictResponse(**_origin(work.served, work.aggregation))
            _add_answers(response, ticket.wait())
            call.queries += len(response.answers)
            yield response
            room.release()

    def ScoreTriples(self, request: api.ScoreTriplesRequest, call: Call) -> api.ScoreTriplesResponse:
        served = self._catalog.get(request.model, call)
        check_limit("the number of triples", len(request.triples), self._limits.max_queries)
        work = _Scoring(
            served, aggregation_of(request, served), count(request, "top_h", DEFAULT_TOP_H), self._limits.work_limit
        )
        response = api.ScoreTriplesResponse(**_origin(served, work.aggregation))
        for score in self._run(work, triples_of(request.triples), BULK_BATCH // 2, call):
            fill(response.scores.add(), score)
        return response

    def Explain(self, request: api.ExplainRequest, call: Call) -> api.ExplainResponse:
        served, query = self._catalog.get(request.model, call), query_of(request.query)
        options = {name: value for name, value in given(request).items() if name.startswith("max_")}
        options.update(
            aggregation=aggregation_of(request, served),
            top_h=count(request, "top_h", DEFAULT_TOP_H),
            include_known=request.include_known,
            work_limit=self._limits.work_limit,
        )
        if query.head is None and query.tail is None:
            raise InvalidArgumentError("a query gives either its head or its tail")
        explain: Callable[..., object]
        if request.HasField("answer"):
            head, tail = (request.answer if entity is None else entity for entity in (query.head, query.tail))
            direction = Direction.HEAD if query.head is None else Direction.TAIL
            explain = partial(served.model.explain, head, query.relation, tail, direction=direction, facts=query.facts)
        else:
            explain = partial(served.model.explain_query, query, top_k=count(request, "top_k", DEFAULT_TOP_K))
        explanation = self._resources.in_turn(lambda monitor: explain(**options, monitor=monitor), call)
        response = api.ExplainResponse(model_version=served.info.version)
        fill(response.triple if request.HasField("answer") else response.query, explanation)
        return response

    def _run(self, work: Work, items: Sequence[Any], size: int, call: Call, *, small: bool = True) -> list[Any]:
        lane = self._resources.quick if small and len(items) <= _SMALL_CALL else self._resources.bulk
        with self._resources.queued_queries.take(len(items)):
            tickets = [lane.submit(work, items[start : start + size], call) for start in range(0, len(items), size)]
            results = list(chain.from_iterable(ticket.wait() for ticket in tickets))
        call.queries = len(results)
        return results

    def _slices(self, requests: Iterator[api.StreamPredictRequest], call: Call) -> Iterator[tuple[_Predicting, Any]]:
        work = None
        for request in requests:
            if work is None:
                work = _Predicting.of(self._catalog.get(request.model, call), self._limits, request.options)
            elif request.model not in ("", work.served.folder.name):
                raise InvalidArgumentError("a stream stays with the model of its first message")
            elif request.HasField("options"):
                work = _Predicting.of(work.served, self._limits, request.options)
            check_limit("the number of queries in a message", len(request.queries), self._limits.max_queries)
            for start in range(0, len(request.queries), work.slice_size):
                yield work, request.queries[start : start + work.slice_size]


def query_of(message: common_pb2.Query) -> Query:
    facts = triples_of(message.facts) if message.facts else ()
    slot = message.WhichOneof("given")
    return Query(
        message.head if slot == "head" else None, message.relation, message.tail if slot == "tail" else None, facts
    )


def _origin(served: Served, aggregation: Aggregation) -> dict[str, Any]:
    number = enum_number(common_pb2.Aggregation.DESCRIPTOR, aggregation)
    return {"aggregation": number, "model_version": served.info.version}


def _add_answers(response: Any, answers: Sequence[Answer]) -> None:
    """Written out, since `fill` would cost more than the engine takes to find a candidate."""
    for answer in answers:
        message = response.answers.add()
        if answer.error:
            fill(message.error, answer.error)
        message.truncated = answer.truncated
        add = message.candidates.add
        for entity, score, known, label, probability, rules in answer.candidates:
            candidate = add(entity=entity, score=score)
            if known:
                candidate.known = True
            if label is not None:
                candidate.label = label
            if probability is not None:
                candidate.probability = probability
            for rule in rules:
                fill(candidate.rules.add(), rule)
