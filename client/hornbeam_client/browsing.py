"""The operations that find names, and look at one entity or one rule."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam_api.v1 import (
    graph_pb2,
)
from hornbeam_client.calls import Call, Operation, pages
from hornbeam_client.messages import decode, request
from hornbeam_client.records import (
    EntityInfo,
    LabelledTriple,
    NameMatch,
    RuleInfo,
    RuleTriples,
    TypeInfo,
)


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
    message = request(graph_pb2.SearchNamesRequest, model=model, text=text, kind=kind, types=types, limit=limit)
    return [decode(NameMatch, match) for match in (yield Call("SearchNames", message, timeout)).matches]


def get_entity(model: str, entity: str, *, timeout: float | None = None) -> Operation[EntityInfo]:
    """An entity's label and types, and its facts counted by relation and direction."""
    response = yield Call("GetEntity", graph_pb2.GetEntityRequest(model=model, entity=entity), timeout)
    return decode(EntityInfo, response.entity)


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
    message = request(graph_pb2.ListFactsRequest, model=model, entity=entity, relation=relation, direction=direction)
    return (yield from pages("ListFacts", message, "facts", LabelledTriple, timeout, _end(offset, limit)))[0][offset:]


def list_verdicts(
    model: str, *, rejected: bool | None = None, offset: int = 0, limit: int | None = None, timeout: float | None = None
) -> Operation[list[LabelledTriple]]:
    """The triples that were rejected or confirmed, by name. `rejected` chooses one kind."""
    message = request(graph_pb2.ListVerdictsRequest, model=model, rejected=rejected)
    triples, _ = yield from pages("ListVerdicts", message, "triples", LabelledTriple, timeout, _end(offset, limit))
    return triples[offset:]


def list_types(model: str, *, timeout: float | None = None) -> Operation[list[TypeInfo]]:
    """The types of a model's entities, the largest first."""
    return (yield from pages("ListTypes", graph_pb2.ListTypesRequest(model=model), "types", TypeInfo, timeout))[0]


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
    message = graph_pb2.ListRuleTriplesRequest(model=model, rule=rule, known=known)
    triples, last = yield from pages(
        "ListRuleTriples", message, "triples", LabelledTriple, timeout, _end(offset, limit)
    )
    return RuleTriples(decode(RuleInfo, last.rule), triples[offset:], last.total, last.truncated)


def _end(offset: int, limit: int | None) -> int | None:
    if offset < 0 or (limit is not None and limit < 0):
        raise ValueError("offset and limit must not be negative")
    return None if limit is None else offset + limit
