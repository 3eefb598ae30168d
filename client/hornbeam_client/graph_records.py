"""What looking around a model gives. Each record has the fields of the API's message of the same name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam_client.explanations import Explanation
from hornbeam_client.records import Rule


@dataclass(frozen=True)
class NameMatch:
    name: str
    kind: str  # "entity" or "relation"
    label: str | None
    types: Sequence[str]
    degree: int
    match: str  # "exact", "prefix", "words" or "typo"


@dataclass(frozen=True)
class FactCount:
    relation: str
    label: str | None
    direction: str  # the end at which the partners stand
    facts: int


@dataclass(frozen=True)
class Entity:
    name: str
    label: str | None
    types: Sequence[str]
    degree: int
    relations: Sequence[FactCount]


@dataclass(frozen=True)
class LabelledTriple:
    head: str
    relation: str
    tail: str
    head_label: str | None
    relation_label: str | None
    tail_label: str | None


@dataclass(frozen=True)
class EntityType:
    name: str
    label: str | None
    entities: int


@dataclass(frozen=True)
class RuleTriples:
    """The pages of ListRuleTriples, joined."""

    rule: Rule
    triples: Sequence[LabelledTriple]
    total: int
    truncated: bool  # `total` is a lower bound


@dataclass(frozen=True)
class RelationCandidate:
    relation: str
    label: str | None
    score: float
    probability: float | None
    fact_probability: float | None
    known: bool
    explanation: Explanation


@dataclass(frozen=True)
class RelationRanking:
    head: str
    tail: str
    aggregation: str
    candidates: Sequence[RelationCandidate]
    facts: Sequence[LabelledTriple]
    truncated: bool
