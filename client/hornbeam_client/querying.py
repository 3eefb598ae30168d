"""The operations that ask a model something."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Unpack

from hornbeam_api.v1 import (
    discovery_pb2,
    evaluation_pb2,
    prediction_pb2,
)
from hornbeam_client.calls import Call, OnProgress, OnWarning, Operation, report
from hornbeam_client.messages import decode, request
from hornbeam_client.predictions import answers_of, query_message
from hornbeam_client.records import (
    Answer,
    Direction,
    Discovery,
    Evaluation,
    Explanation,
    InvalidArgumentError,
    Query,
    QueryExplanation,
    QueryLike,
    RelationMetrics,
    RelationRanking,
    Suspect,
    TripleScore,
    as_query,
    keywords,
)


def predict(
    model: str, queries: Iterable[QueryLike], *, timeout: float | None = None, **options: Unpack[keywords.Predict]
) -> Operation[list[Answer]]:
    """Answer a batch of queries in one call. For thousands of them, use `stream_predict`."""
    asked, wanted = list(map(as_query, queries)), request(prediction_pb2.PredictOptions, **options)
    message = prediction_pb2.PredictRequest(model=model, queries=map(query_message, asked), options=wanted)
    response = yield Call("Predict", message, timeout)
    return answers_of(response, response.answers, asked, wanted.rules)


def suggest_facts(
    model: str, entity: str, *, timeout: float | None = None, **options: Unpack[keywords.Suggest]
) -> Operation[list[Answer]]:
    """An entity's likeliest missing facts: the answers to its most promising queries. `top_k` is 5 by default."""
    most, wanted = options.pop("max_queries", None), request(prediction_pb2.PredictOptions, **options)
    message = request(prediction_pb2.SuggestFactsRequest, model=model, entity=entity, max_queries=most, options=wanted)
    response = yield Call("SuggestFacts", message, timeout)
    queries = [decode(Query, each.query)._replace(facts=()) for each in response.suggestions]
    return answers_of(response, [each.answer for each in response.suggestions], queries, wanted.rules)


def score(
    model: str, triples: Iterable[Sequence[str]], *, timeout: float | None = None, **options: Unpack[keywords.Scoring]
) -> Operation[list[TripleScore]]:
    """Score each triple as the answer to each of its two queries."""
    message = request(prediction_pb2.ScoreTriplesRequest, model=model, triples=map(tuple, triples), **options)
    return [decode(TripleScore, scored) for scored in (yield Call("ScoreTriples", message, timeout)).scores]


def rank_relations(
    model: str, head: str, tail: str, *, timeout: float | None = None, **options: Unpack[keywords.RankRelations]
) -> Operation[RelationRanking]:
    """The relations that may lead from `head` to `tail`, the likeliest first, each with its explanation."""
    message = request(prediction_pb2.RankRelationsRequest, model=model, head=head, tail=tail, **options)
    return decode(RelationRanking, (yield Call("RankRelations", message, timeout)).ranking)


def explain(
    model: str,
    head: str,
    relation: str,
    tail: str,
    *,
    direction: str = "tail",
    facts: Sequence[tuple[str, str, str]] = (),
    timeout: float | None = None,
    **options: Unpack[keywords.Explain],
) -> Operation[Explanation]:
    """Why a triple scores as it does, as the answer to the query that asks for its `direction`."""
    if Direction(direction) is Direction.HEAD:
        query, answer = Query(None, relation, tail, facts), head
    else:
        query, answer = Query(head, relation, None, facts), tail
    message = request(prediction_pb2.ExplainRequest, model=model, query=query_message(query), answer=answer, **options)
    return decode(Explanation, (yield Call("Explain", message, timeout)).triple)


def explain_query(
    model: str, query: QueryLike, *, timeout: float | None = None, **options: Unpack[keywords.ExplainQuery]
) -> Operation[QueryExplanation]:
    """Why a query's best candidates are what they are."""
    message = request(prediction_pb2.ExplainRequest, model=model, query=query_message(as_query(query)), **options)
    return decode(QueryExplanation, (yield Call("Explain", message, timeout)).query)


def evaluate(
    model: str,
    triples: str | Iterable[Sequence[str]] = "test",
    *,
    on_relation: Callable[[RelationMetrics], object] | None = None,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
    **options: Unpack[keywords.Evaluate],
) -> Operation[Evaluation]:
    """Rank the split "test" or "valid", or the caller's own triples. `on_relation` hears of each relation once."""
    ranked = {"split": triples} if isinstance(triples, str) else {"triples": map(tuple, triples)}
    raw = not options.pop("filtered", True)
    message = request(evaluation_pb2.EvaluateRequest, model=model, raw=raw, **ranked, **options)
    if not (message.split or message.triples):
        raise InvalidArgumentError("there are no triples to evaluate")
    # A retry may meet a newer version, whose figures must not be mixed with those of the one before.
    by_version: dict[str, dict[str, RelationMetrics]] = {}

    def receive(response: evaluation_pb2.EvaluateResponse) -> None:
        report(response, on_progress, on_warning)
        if response.HasField("relation"):
            metrics = decode(RelationMetrics, response.relation)
            if on_relation and not any(metrics.relation in seen for seen in by_version.values()):
                on_relation(metrics)
            by_version.setdefault(response.model_version, {})[metrics.relation] = metrics

    last = yield Call("Evaluate", message, timeout, receive)
    relations = by_version.get(last.model_version, {})
    return decode(Evaluation, last.total, relations=[relations[name] for name in sorted(relations)])


def complete(
    model: str,
    *,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
    **options: Unpack[keywords.Discover],
) -> Operation[list[Discovery]]:
    """The likeliest triples that the graph lacks, best first: the `top` (100 without a minimum) that reach it."""
    asked = request(discovery_pb2.CompleteRequest, model=model, **options)
    return (yield from _listed("Complete", asked, "discoveries", Discovery, (on_progress, on_warning), timeout))


def audit(
    model: str,
    *,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
    **options: Unpack[keywords.Audit],
) -> Operation[list[Suspect]]:
    """The facts that are most likely wrong, the most suspect first: the `top` (100 without a minimum) that reach it."""
    asked = request(discovery_pb2.AuditRequest, model=model, **options)
    return (yield from _listed("Audit", asked, "suspects", Suspect, (on_progress, on_warning), timeout))


def _listed(
    method: str,
    asked: Any,
    field: str,
    kind: type[Any],
    watchers: tuple[OnProgress | None, OnWarning | None],
    timeout: float | None,
) -> Operation[list[Any]]:
    found: list[Any] = []

    def receive(response: Any) -> None:
        report(response, *watchers)
        # After a broken connection they start again.
        found[response.offset :] = [decode(kind, each) for each in getattr(response, field)]

    yield Call(method, asked, timeout, receive)
    return found
