"""PredictionService."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

from hornbeam.api.ask import evaluate
from hornbeam.api.ask.link import rank_relations
from hornbeam.api.ask.suggest import promising_queries
from hornbeam.api.model import snapshot_of
from hornbeam.choices import Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.explain.explainer import explain_query, explain_triple
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions, picked
from hornbeam.records import DEFAULT_SUGGESTED, DEFAULT_SUGGESTED_QUERIES, Detail, Triple, TripleScore
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Served
from hornbeam.service.failures import check_limit
from hornbeam.service.messages import count, fill, given, triples_of
from hornbeam.service.scheduling.fair_queue import Work
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.predict_stream import Stream
from hornbeam.service.servicers.predict_work import Predicting, origin, query_of, query_options
from hornbeam.work import LocalRunner
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import prediction_pb2 as api

_SMALL_QUERIES, _SMALL_RESULTS = 8, 1000  # the most that a call may have to take the quick queue


@dataclass(frozen=True)
class _Scoring:
    served: Served
    options: QueryOptions

    def __call__(self, triples: list[Triple], monitor: Monitor) -> list[TripleScore]:
        return evaluate.score(snapshot_of(self.served.model), triples, self.options, LocalRunner(1), monitor)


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
        work = _Scoring(served, query_options(request, served, self._limits))
        response = api.ScoreTriplesResponse(**origin(served, work.options))
        for score in self._run(work, triples_of(request.triples), len(request.triples), call):
            fill(response.scores.add(), score)
        return response

    def Explain(self, request: api.ExplainRequest, call: Call) -> api.ExplainResponse:
        served, query = self._catalog.get(request.model, call), query_of(request.query)
        snapshot, options = snapshot_of(served.model), query_options(request, served, self._limits)
        detail = picked(Detail, given(request))
        if query.head is None and query.tail is None:
            raise InvalidArgumentError("a query gives either its head or its tail")
        explain: Callable[..., object]
        if request.HasField("answer"):
            head, tail = (request.answer if entity is None else entity for entity in (query.head, query.tail))
            direction = Direction.HEAD if query.head is None else Direction.TAIL
            explain = partial(explain_triple, snapshot, Triple(head, query.relation, tail), direction, query.facts)
        else:
            explain = partial(explain_query, snapshot, query)
        explanation = self._resources.in_turn(lambda monitor: explain(options, detail, monitor), call)
        response = api.ExplainResponse(model_version=served.info.version)
        fill(response.triple if request.HasField("answer") else response.query, explanation)
        return response

    def RankRelations(self, request: api.RankRelationsRequest, call: Call) -> api.RankRelationsResponse:
        served = self._catalog.get(request.model, call)
        options, detail = query_options(request, served, self._limits), picked(Detail, given(request))
        rank = partial(rank_relations, snapshot_of(served.model), request.head, request.tail, options, detail)
        response = api.RankRelationsResponse(model_version=served.info.version)
        fill(response.ranking, self._resources.in_turn(lambda monitor: rank(LocalRunner(1), monitor), call))
        return response

    def SuggestFacts(self, request: api.SuggestFactsRequest, call: Call) -> api.SuggestFactsResponse:
        served = self._catalog.get(request.model, call)
        work = Predicting.of(served, request.options, self._limits)
        if not request.options.top_k:
            work = replace(work, options=replace(work.options, top_k=DEFAULT_SUGGESTED))
        most = count(request, "max_queries", DEFAULT_SUGGESTED_QUERIES)
        chosen = promising_queries(snapshot_of(served.model), request.entity, work.options, most)
        queries = [common_pb2.Query(head=head, relation=relation, tail=tail) for head, relation, tail, _ in chosen]
        results = len(queries) * work.options.top_k * (1 + work.options.rules)
        check_limit("queries * top_k * (1 + rules)", results, self._limits.max_results)
        response = api.SuggestFactsResponse(**origin(served, work.options))
        answers = map(api.Answer.FromString, self._run(work, queries, results, call))
        for query, answer in zip(queries, answers, strict=True):
            if answer.candidates:
                label = served.model.relation_label(query.relation)
                response.suggestions.add(query=query, relation_label=label, answer=answer)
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
