"""What looking around a model gives: names that fit a text, an entity's facts, types, and a rule's triples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hornbeam_client.records.answers import RuleInfo
from hornbeam_client.records.choices import Aggregation, Choice, Direction
from hornbeam_client.records.explanations import Explanation

DEFAULT_MATCHES, MAX_MATCHES, MAX_SEARCH_LENGTH = 10, 1000, 1000
DEFAULT_SUGGESTED, DEFAULT_SUGGESTED_QUERIES, MAX_SUGGESTED_QUERIES = 5, 10, 100


class NameKind(Choice):
    ENTITY = "entity"
    RELATION = "relation"


class MatchKind(Choice):
    """From best to worst. Case, accents and punctuation do not count."""

    EXACT = "exact"
    PREFIX = "prefix"
    WORDS = "words"  # each word of the text begins one of its words
    TYPO = "typo"
    DESCRIPTION = "description"  # each word of the text is in its label or its description


@dataclass(frozen=True, slots=True)
class NameMatch:
    name: str
    kind: NameKind
    label: str | None
    types: Sequence[str]
    degree: int  # how many facts it is in
    match: MatchKind


@dataclass(frozen=True, slots=True)
class FactCount:
    relation: str
    label: str | None
    direction: Direction  # the end at which the partners stand: "tail" counts (entity, relation, ?)
    facts: int


@dataclass(frozen=True)
class EntityInfo:
    name: str
    label: str | None
    types: Sequence[str]
    degree: int
    relations: Sequence[FactCount]
    description: str | None = None
    numbers: Mapping[str, str] = field(default_factory=dict)  # by attribute, as in "1.8" or "1950-03-01"


@dataclass(frozen=True, slots=True)
class LabelledTriple:
    head: str
    relation: str
    tail: str
    head_label: str | None = None
    relation_label: str | None = None
    tail_label: str | None = None
    rejected: bool = False


@dataclass(frozen=True, slots=True)
class TypeInfo:
    name: str
    label: str | None
    entities: int


@dataclass(frozen=True)
class RuleTriples:
    """A page of the new triples that a rule infers, or of the facts that support it."""

    rule: RuleInfo
    triples: Sequence[LabelledTriple]
    total: int  # on all pages
    truncated: bool  # counting stopped early, so `total` is a lower bound


@dataclass(frozen=True)
class RelationCandidate:
    relation: str
    label: str | None
    score: float  # in the direction that rates the triple best
    probability: float | None  # likewise, under `learned`
    fact_probability: float | None
    known: bool
    explanation: Explanation
    rejected: bool = False


@dataclass(frozen=True)
class RelationRanking:
    """The answers to `(head, ?, tail)`."""

    head: str
    tail: str
    aggregation: Aggregation
    candidates: Sequence[RelationCandidate]  # best first
    facts: Sequence[LabelledTriple]  # those that link the two already, either way round
    truncated: bool
