"""PredictionService."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

from hornbeam.choices import Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.monitor import Monitor
from hornbeam.records import DEFAULT_SUGGESTED, DEFAULT_SUGGESTED_QUERIES, Triple, TripleScore
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Served
from hornbeam.service.failures import check_limit, failure_of
from hornbeam.service.messages import arguments, count, encode, fill, given, triples_of
from hornbeam.service.scheduling.fair_queue import Work
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.predict_stream import Stream
from hornbeam.service.servicers.predict_work import Predicting, query_of
from hornbeam_api.v1 import prediction_pb2 as api

_SMALL_QUERIES, _SMALL_RESULTS = 8, 1000  # the most that a call may have to take the quick queue


@dataclass(frozen=True)
class _Scoring:
    served: Served
    options: Mapping[str, Any]

    def __call__(self, triples: list[Triple], monitor: Monitor) -> list[TripleScore]:
        return self.served.model.score(triples, **self.options, threads=1, monitor=monitor)


class PredictionServicer(Servicer):
    def Predict(self, request: api.PredictRequest, call: Call) -> api.PredictResponse:
        limits = self._limits
        work = Predicting.of(self._catalog.get(request.model, call), request.options, limits)
        results = len(request.queries) * work.options.top_k * (1 + work.options.rules)
        check_limit("the number of queries", len(request.queries), limits.max_queries)
        check_limit("queries * top_k * (1 + rules), which StreamPredict does not limit,", results, limits.max_results)
        answers = self._run(work, request.queries, results, call)
        return cast(api.PredictResponse, work.response(api.PredictResponse, answers))

    def StreamPredict(self, requests: Iterator[api.StreamPredictRequest], call: Call) -> Iterator[Any]:
        return Stream(self._resources, call).responses(requests)

    def ScoreTriples(self, request: api.ScoreTriplesRequest, call: Call) -> api.ScoreTriplesResponse:
        served = self._catalog.get(request.model, call)
        check_limit("the number of triples", len(request.triples), self._limits.max_queries)
        options = {**arguments(request, "triples"), "work_limit": self._limits.work_limit}
        used = served.model.check_options(**options).aggregation
        scores = self._run(_Scoring(served, options), triples_of(request.triples), len(request.triples), call)
        told = [score._replace(error=failure_of(score.error)) if score.error else score for score in scores]
        return encode(
            api.ScoreTriplesResponse, {"scores": told, "aggregation": used, "model_version": served.info.version}
        )

    def Explain(self, request: api.ExplainRequest, call: Call) -> api.ExplainResponse:
        served, query = self._catalog.get(request.model, call), query_of(request.query)
        if query.head is None and query.tail is None:
            raise InvalidArgumentError("a query gives either its head or its tail")
        if request.HasField("answer"):
            head, tail = (request.answer if entity is None else entity for entity in (query.head, query.tail))
            wanted = arguments(request, "query", "answer", "top_k")
            wanted |= {"direction": Direction.HEAD if query.head is None else Direction.TAIL, "facts": query.facts}
            found = {"triple": self._in_turn(call, served.model.explain, head, query.relation, tail, **wanted)}
        else:
            found = {"query": self._in_turn(call, served.model.explain_query, query, **arguments(request, "query"))}
        return encode(api.ExplainResponse, {**found, "model_version": served.info.version})

    def RankRelations(self, request: api.RankRelationsRequest, call: Call) -> api.RankRelationsResponse:
        served, wanted = self._catalog.get(request.model, call), arguments(request, "head", "tail")
        wanted["facts"] = triples_of(request.facts)
        ranking = self._in_turn(call, served.model.rank_relations, request.head, request.tail, **wanted, threads=1)
        return encode(api.RankRelationsResponse, {"ranking": ranking, "model_version": served.info.version})

    def SuggestFacts(self, request: api.SuggestFactsRequest, call: Call) -> api.SuggestFactsResponse:
        served, most = self._catalog.get(request.model, call), count(request, "max_queries", DEFAULT_SUGGESTED_QUERIES)
        work = Predicting.of(served, request.options, self._limits, top_k=DEFAULT_SUGGESTED)
        results = most * work.options.top_k * (1 + work.options.rules)
        check_limit("max_queries * top_k * (1 + rules)", results, self._limits.max_results)
        wanted = {**given(request.options), "max_queries": most, "threads": 1}
        response: api.SuggestFactsResponse = work.response(api.SuggestFactsResponse)
        for answer in self._in_turn(call, served.model.suggest_facts, request.entity, **wanted):
            label = served.model.relation_label(answer.query.relation)
            fill(response.suggestions.add(), {"query": answer.query, "relation_label": label, "answer": answer})
        call.queries = len(response.suggestions)
        return response

    def _run(self, work: Work, items: Sequence[Any], results: int, call: Call) -> Sequence[Any]:
        resources = self._resources
        with resources.queued_queries.take(call, len(items)):
            if len(items) <= _SMALL_QUERIES and results <= _SMALL_RESULTS:
                outcomes = resources.quick.run(work, items, call)
            else:
                outcomes = [one for ticket in resources.bulk.submit_all(work, items, call) for one in ticket.wait()]
        call.queries = len(outcomes)
        return outcomes
