"""Queries and triples, and what a model answers to them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hornbeam_client.records.checks import HornbeamError, InvalidArgumentError
from hornbeam_client.records.choices import Aggregation


class Triple(NamedTuple):
    head: str
    relation: str
    tail: str


class Query(NamedTuple):
    """`(head, relation, None)` asks for tails, and `(None, relation, tail)` for heads.

    `facts` are triples that hold for this query alone. They may name new entities, and give one a text as
    `(entity, "label", text)` or `(entity, "description", text)`, unless the graph has a relation of that name.
    """

    head: str | None
    relation: str
    tail: str | None = None
    facts: Sequence[tuple[str, str, str]] = ()


QueryLike = Sequence[Any]
"""A `Query`, or a tuple or list of its fields."""


def as_query(query: QueryLike) -> Query:
    if isinstance(query, Query):
        return query
    if isinstance(query, str) or not 2 <= len(query) <= len(Query._fields):
        raise InvalidArgumentError(f"a query is (head, relation, None) or (None, relation, tail), not {query!r}")
    return Query(*query)


@dataclass(frozen=True, slots=True)
class RuleInfo:
    id: int
    text: str
    relation: str
    type: str  # "C", "AC1", "AC2" or "zero"
    confidence: float
    predicted: int | None
    correct: int | None
    object_identity: bool
    file: str  # without its folder
    line: int
    label: str | None = None  # the text with labels in place of names, if any of them has one


class Candidate(NamedTuple):
    """`probability` assumes that the query has a missing answer, and `fact_probability` does not."""

    entity: str
    score: float
    known: bool = False  # a training triple, or one of the query's facts
    label: str | None = None
    probability: float | None = None  # under `learned` only
    rules: Sequence[RuleInfo] = ()  # the most confident rules that propose it, on request
    fact_probability: float | None = None
    rejected: bool = False  # it is known to be false


class Answer(NamedTuple):
    """One query's candidates, best first, or the error that is its own."""

    query: Query
    aggregation: Aggregation
    candidates: list[Candidate]
    truncated: bool = False  # the work limit cut grounding short
    error: HornbeamError | None = None
    missing_answer_probability: float | None = None  # that the next facts to turn up answer this query at all
    model_version: str | None = None  # from a server, where it may change within a stream


class TripleScore(NamedTuple):
    """A triple as the answer to each of its two queries. A score is 0 where no rule proposes it."""

    triple: Triple
    tail_score: float = 0.0
    head_score: float = 0.0
    tail_probability: float | None = None
    head_probability: float | None = None
    known: bool = False
    truncated: bool = False
    error: HornbeamError | None = None
    fact_probability: float | None = None
    rejected: bool = False
