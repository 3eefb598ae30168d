"""PredictionService."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from hornbeam.choices import Aggregation, Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_TOP_H, DEFAULT_TOP_K
from hornbeam.monitor import Monitor
from hornbeam.records import Triple, TripleScore
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Served
from hornbeam.service.failures import check_limit
from hornbeam.service.messages import count, fill, given, triples_of
from hornbeam.service.scheduling.lanes import Work
from hornbeam.service.servicers.base import Servicer, aggregation_of
from hornbeam.service.servicers.predict_stream import Stream
from hornbeam.service.servicers.predict_work import Predicting, origin, query_of
from hornbeam_api.v1 import prediction_pb2 as api

_SMALL_QUERIES, _SMALL_RESULTS = 8, 1000  # the most that a call may have to take the quick lane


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
        limits = self._limits
        work = Predicting.of(self._catalog.get(request.model, call), request.options, limits)
        results = len(request.queries) * work.top_k * (1 + work.rules)
        check_limit("the number of queries", len(request.queries), limits.max_queries)
        check_limit("queries * top_k * (1 + rules), which StreamPredict does not limit,", results, limits.max_results)
        answers = self._run(work, request.queries, results, call)
        return cast(api.PredictResponse, work.response(api.PredictResponse, answers))

    def StreamPredict(self, requests: Iterator[api.StreamPredictRequest], call: Call) -> Iterator[Any]:
        return Stream(self._resources, call).responses(requests)

    def ScoreTriples(self, request: api.ScoreTriplesRequest, call: Call) -> api.ScoreTriplesResponse:
        served = self._catalog.get(request.model, call)
        check_limit("the number of triples", len(request.triples), self._limits.max_queries)
        work = _Scoring(
            served, aggregation_of(request, served), count(request, "top_h", DEFAULT_TOP_H), self._limits.work_limit
        )
        response = api.ScoreTriplesResponse(**origin(served, work.aggregation))
        for score in self._run(work, triples_of(request.triples), len(request.triples), call):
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

    def _run(self, work: Work, items: Sequence[Any], results: int, call: Call) -> Sequence[Any]:
        resources = self._resources
        with resources.queued_queries.take(len(items)):
            if len(items) <= _SMALL_QUERIES and results <= _SMALL_RESULTS:
                outcomes = resources.quick.run(work, items, call)
            else:
                outcomes = [one for ticket in resources.bulk.submit_all(work, items, call) for one in ticket.wait()]
        call.queries = len(outcomes)
        return outcomes
