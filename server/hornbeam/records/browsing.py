"""What looking around a model gives: names that fit a text, an entity's facts, types, and a rule's triples."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from hornbeam.choices import Aggregation, Choice, Direction
from hornbeam.errors import InputError, NotFoundError
from hornbeam.records import RuleInfo
from hornbeam.records.explanations import Explanation

DEFAULT_MATCHES, MAX_MATCHES, MAX_SEARCH_LENGTH = 10, 1000, 1000
DEFAULT_SUGGESTED, DEFAULT_SUGGESTED_QUERIES, MAX_SUGGESTED_QUERIES = 5, 10, 100
CHOICES_SHOWN, _NEAREST_SHOWN = 10, 3


class NameKind(Choice):
    ENTITY = "entity"
    RELATION = "relation"


class MatchKind(Choice):
    """From best to worst. Case, accents and punctuation do not count."""

    EXACT = "exact"
    PREFIX = "prefix"
    WORDS = "words"  # each word of the text begins one of its words
    TYPO = "typo"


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


@dataclass(frozen=True, slots=True)
class LabelledTriple:
    head: str
    relation: str
    tail: str
    head_label: str | None = None
    relation_label: str | None = None
    tail_label: str | None = None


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


@dataclass(frozen=True)
class RelationRanking:
    """The answers to `(head, ?, tail)`."""

    head: str
    tail: str
    aggregation: Aggregation
    candidates: Sequence[RelationCandidate]  # best first
    facts: Sequence[LabelledTriple]  # those that link the two already, either way round
    truncated: bool


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str | None: ...


def meant_by(text: str, kind: str, found: Sequence[Named]) -> str:
    """The name of the one thing that has this name or label, among those that a search for it found.

    A name counts before a label, and the text as it is written before any other case.
    """
    if any(one.name == text for one in found):
        return text
    by_label = [one for one in found if one.label == text]
    loosely = [one for one in found if _caseless(text) in (_caseless(one.name), _caseless(one.label or one.name))]
    if not (meant := by_label or loosely):
        raise unknown_name(text, kind, found)
    if len(meant) > 1:
        choices = ", ".join(map(_described, meant[:CHOICES_SHOWN])) + (", ..." if len(meant) > CHOICES_SHOWN else "")
        raise InputError(f"more than one {kind} is called {text!r}, so give one of these names: {choices}")
    return meant[0].name


def unknown_name(text: str, kind: str, nearest: Sequence[Named]) -> NotFoundError:
    shown = " or ".join(map(_described, nearest[:_NEAREST_SHOWN]))
    return NotFoundError(kind, text, f"did you mean {shown}?" if shown else "")


def _caseless(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _described(one: Named) -> str:
    details = [one.label or "", *getattr(one, "types", ())[:2]]
    return f"{one.name!r} ({', '.join(filter(None, details))})" if any(details) else repr(one.name)
