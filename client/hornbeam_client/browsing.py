"""The operations that find names, and look at one entity, one pair of entities or one rule."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Unpack, cast

from hornbeam_api.v1 import common_pb2, graph_pb2, prediction_pb2
from hornbeam_client.calls import Call, Operation, pages
from hornbeam_client.graph_records import Entity, EntityType, LabelledTriple, NameMatch, RelationRanking, RuleTriples
from hornbeam_client.messages import (
    PredictOptions,
    answers_of,
    decode,
    enum_value,
    name_list,
    options_message,
    positive,
)
from hornbeam_client.records import Answer, Query


def search(
    model: str,
    text: str,
    *,
    kind: str | None = None,
    types: Iterable[str] | None = None,
    limit: int = 10,
    timeout: float | None = None,
) -> Operation[list[NameMatch]]:
    """Entities and relations by name or label: by prefix, by word, in any case, and with a typo. Best first."""
    request = graph_pb2.SearchNamesRequest(
        model=model,
        text=text,
        kind=enum_value(graph_pb2.NameKind, kind),
        types=name_list("types", types),
        limit=positive("limit", limit),
    )
    return list(map(decode, (yield Call("SearchNames", request, timeout)).matches))


def get_entity(model: str, entity: str, *, timeout: float | None = None) -> Operation[Entity]:
    """An entity's label and types, and its facts counted by relation and direction."""
    response = yield Call("GetEntity", graph_pb2.GetEntityRequest(model=model, entity=entity), timeout)
    return cast(Entity, decode(response.entity))


def list_facts(
    model: str,
    entity: str,
    relation: str | None = None,
    *,
    direction: str | None = None,
    offset: int = 0,
    limit: int | None = None,
    timeout: float | None = None,
) -> Operation[list[LabelledTriple]]:
    """An entity's training triples, by relation. `direction` is the end at which the other entity stands."""
    request = graph_pb2.ListFactsRequest(
        model=model, entity=entity, relation=relation, direction=enum_value(common_pb2.Direction, direction)
    )
    return (yield from pages("ListFacts", request, "facts", timeout, _end(offset, limit)))[0][offset:]


def list_types(model: str, *, timeout: float | None = None) -> Operation[list[EntityType]]:
    """The types of a model's entities, the largest first."""
    return (yield from pages("ListTypes", graph_pb2.ListTypesRequest(model=model), "types", timeout))[0]


def rule_triples(
    model: str,
    rule: int,
    *,
    known: bool = False,
    offset: int = 0,
    limit: int | None = 100,
    timeout: float | None = None,
) -> Operation[RuleTriples]:
    """The new triples that the rule with this id infers; or, if `known`, the facts that support it."""
    request = graph_pb2.ListRuleTriplesRequest(model=model, rule=rule, known=known)
    triples, last = yield from pages("ListRuleTriples", request, "triples", timeout, _end(offset, limit))
    return RuleTriples(decode(last.rule), triples[offset:], last.total, last.truncated)


def rank_relations(
    model: str,
    head: str,
    tail: str,
    *,
    aggregation: str | None = None,
    top_k: int = 10,
    top_h: int = 5,
    include_known: bool = False,
    min_score: float | None = None,
    min_probability: float | None = None,
    max_parts: int | None = None,
    max_rules: int | None = None,
    max_groundings: int | None = None,
    timeout: float | None = None,
) -> Operation[RelationRanking]:
    """The relations that may lead from `head` to `tail`, the likeliest first, each with its explanation."""
    request = prediction_pb2.RankRelationsRequest(
        model=model,
        head=head,
        tail=tail,
        aggregation=enum_value(common_pb2.Aggregation, aggregation),
        top_k=positive("top_k", top_k),
        top_h=positive("top_h", top_h),
        include_known=include_known,
        min_score=min_score,
        min_probability=min_probability,
        max_parts=max_parts,
        max_rules=max_rules,
        max_groundings=max_groundings,
    )
    return cast(RelationRanking, decode((yield Call("RankRelations", request, timeout)).ranking))


def suggest_facts(
    model: str, entity: str, *, max_queries: int = 10, timeout: float | None = None, **options: Unpack[PredictOptions]
) -> Operation[list[Answer]]:
    """An entity's likeliest missing facts: the answers to its most promising queries. `top_k` is 5 by default."""
    with_default: dict[str, Any] = {"top_k": 5, **options}
    wanted, most = options_message(**with_default), positive("max_queries", max_queries)
    request = prediction_pb2.SuggestFactsRequest(model=model, entity=entity, max_queries=most, options=wanted)
    response = yield Call("SuggestFacts", request, timeout)
    predicted = prediction_pb2.PredictResponse(
        answers=[each.answer for each in response.suggestions],
        aggregation=response.aggregation,
        model_version=response.model_version,
    )
    asked = (each.query for each in response.suggestions)
    return answers_of(predicted, [Query(one.head or None, one.relation, one.tail or None) for one in asked], wanted)


def _end(offset: int, limit: int | None) -> int | None:
    if offset < 0 or (limit is not None and limit < 0):
        raise ValueError("offset and limit must not be negative")
    return None if limit is None else offset + limit
