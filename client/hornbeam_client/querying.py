"""The operations that ask a model something."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypedDict, Unpack, cast

from hornbeam_api.v1 import common_pb2, evaluation_pb2, prediction_pb2
from hornbeam_client.calls import Call, Operation, report
from hornbeam_client.explanations import Explanation, QueryExplanation
from hornbeam_client.messages import (
    PredictOptions,
    QueryLike,
    answers_of,
    as_query,
    decode,
    enum_value,
    name_list,
    options_message,
    positive,
    query_message,
    restriction,
    triple_messages,
)
from hornbeam_client.records import Answer, Evaluation, Progress, Query, RelationMetrics, TripleScore


def predict(
    model: str, queries: Iterable[QueryLike], *, timeout: float | None = None, **options: Unpack[PredictOptions]
) -> Operation[list[Answer]]:
    """Answer a batch of queries in one call. For thousands of them, use `stream_predict`."""
    asked, wanted = list(map(as_query, queries)), options_message(**options)
    request = prediction_pb2.PredictRequest(model=model, queries=map(query_message, asked), options=wanted)
    return answers_of((yield Call("Predict", request, timeout)), asked, wanted)


def score(
    model: str,
    triples: Iterable[Sequence[str]],
    *,
    aggregation: str | None = None,
    top_h: int = 5,
    timeout: float | None = None,
) -> Operation[list[TripleScore]]:
    """Score each triple as the answer to each of its two queries."""
    request = prediction_pb2.ScoreTriplesRequest(
        model=model,
        triples=triple_messages(triples),
        aggregation=enum_value(common_pb2.Aggregation, aggregation),
        top_h=positive("top_h", top_h),
    )
    response = yield Call("ScoreTriples", request, timeout)
    return [decode(scored) for scored in response.scores]


def evaluate(
    model: str,
    triples: str | Iterable[Sequence[str]] = "test",
    *,
    aggregation: str | None = None,
    top_h: int = 5,
    ties: str = "average",
    filtered: bool = True,
    cutoff: int | None = None,
    hits: Sequence[int] = (1, 3, 10),
    seed: int = 0,
    relations: Iterable[str] | None = None,
    direction: str | None = None,
    types: Iterable[str] | None = None,
    among: Iterable[str] | None = None,
    excluded: Iterable[str] | None = None,
    on_relation: Callable[[RelationMetrics], object] | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    on_warning: Callable[[str], object] | None = None,
    timeout: float | None = None,
) -> Operation[Evaluation]:
    """Rank the split "test" or "valid", or the caller's own triples. `on_relation` hears of each relation once."""
    request = evaluation_pb2.EvaluateRequest(
        model=model,
        aggregation=enum_value(common_pb2.Aggregation, aggregation),
        top_h=positive("top_h", top_h),
        ties=enum_value(evaluation_pb2.TiePolicy, ties),
        raw=not filtered,
        cutoff=positive("cutoff", cutoff),
        hits=hits,
        seed=seed,
        relations=name_list("relations", relations),
        direction=enum_value(common_pb2.Direction, direction),
        **restriction(types, among, excluded),
    )
    if isinstance(triples, str):
        request.split = enum_value(evaluation_pb2.Split, triples)
    else:
        request.triples.extend(triple_messages(triples))
        if not request.triples:
            raise ValueError("there are no triples to evaluate")
    # A retry may meet a newer version, whose figures must not be mixed with those of the one before.
    by_version: dict[str, dict[str, RelationMetrics]] = {}

    def receive(response: evaluation_pb2.EvaluateResponse) -> None:
        report(response, on_progress, on_warning)
        if response.HasField("relation"):
            metrics = decode(response.relation)
            if on_relation and not any(metrics.relation in seen for seen in by_version.values()):
                on_relation(metrics)
            by_version.setdefault(response.model_version, {})[metrics.relation] = metrics

    last = yield Call("Evaluate", request, timeout, receive)
    total: Evaluation = decode(last.total)
    relations = by_version.get(last.model_version, {})
    return dataclasses.replace(total, relations=[relations[name] for name in sorted(relations)])


class ExplainOptions(TypedDict, total=False):
    aggregation: str | None
    top_h: int
    include_known: bool
    types: Iterable[str] | None
    among: Iterable[str] | None
    excluded: Iterable[str] | None
    max_parts: int
    max_rules: int  # of each part
    max_groundings: int  # of each rule
    max_near_misses: int


def explain(
    model: str,
    head: str,
    relation: str,
    tail: str,
    *,
    direction: str = "tail",
    facts: Sequence[tuple[str, str, str]] = (),
    timeout: float | None = None,
    **options: Unpack[ExplainOptions],
) -> Operation[Explanation]:
    """Why a triple scores as it does, as the answer to the query that asks for its `direction`."""
    head_asked = enum_value(common_pb2.Direction, direction) == common_pb2.DIRECTION_HEAD
    query = Query(None, relation, tail, facts) if head_asked else Query(head, relation, None, facts)
    request = _explain_request(model, query, answer=head if head_asked else tail, **options)
    return cast(Explanation, decode((yield Call("Explain", request, timeout)).triple))


def explain_query(
    model: str, query: QueryLike, *, top_k: int = 10, timeout: float | None = None, **options: Unpack[ExplainOptions]
) -> Operation[QueryExplanation]:
    """Why a query's best candidates are what they are."""
    request = _explain_request(model, as_query(query), top_k=positive("top_k", top_k), **options)
    return cast(QueryExplanation, decode((yield Call("Explain", request, timeout)).query))


def _explain_request(
    model: str,
    query: Query,
    *,
    aggregation: str | None = None,
    top_h: int = 5,
    types: Iterable[str] | None = None,
    among: Iterable[str] | None = None,
    excluded: Iterable[str] | None = None,
    **fields: Any,
) -> prediction_pb2.ExplainRequest:
    return prediction_pb2.ExplainRequest(
        model=model,
        query=query_message(query),
        aggregation=enum_value(common_pb2.Aggregation, aggregation),
        top_h=positive("top_h", top_h),
        **restriction(types, among, excluded),
        **fields,
    )
