"""The records that explanations are made of. The fields are described in explanation.proto."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam_client.records import Query, Rule, Triple


class Atom(NamedTuple):
    head: str
    relation: str | None
    tail: str
    head_is_variable: bool
    tail_is_variable: bool


@dataclass(frozen=True)
class Grounding:
    facts: list[Triple]
    bindings: dict[str, str]


@dataclass(frozen=True)
class FiredRule:
    rule: Rule
    atoms: list[Atom]
    groundings: list[Grounding]
    all_groundings: bool


@dataclass(frozen=True)
class Witness:
    sentence: str
    facts: list[Triple]


@dataclass(frozen=True)
class Part:
    kind: str
    name: str
    contribution: float
    confidence: float | None
    rule_count: int
    rules: list[FiredRule]
    cluster: int | None
    cluster_size: int | None
    value: float | None
    sentence: str = ""
    witnesses: list[Witness] = field(default_factory=list)


@dataclass(frozen=True)
class FailedAtom:
    position: int
    atom: Atom
    blocked: bool


@dataclass(frozen=True)
class NearMiss:
    rule: Rule
    atoms: list[Atom]
    failed: list[FailedAtom]
    grounding: Grounding
    same_terms: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Explanation:
    triple: Triple
    direction: str
    aggregation: str
    applied: str
    score: float
    probability: float | None
    rank: int | None
    tied: int
    known: bool
    dropped: bool
    rule_count: int
    part_count: int
    parts: list[Part]
    near_misses: list[NearMiss]
    truncated: bool
    labels: dict[str, str]
    relation_labels: dict[str, str] = field(default_factory=dict)
    fact_probability: float | None = None


@dataclass(frozen=True)
class QueryExplanation:
    query: Query
    aggregation: str
    candidates: list[Explanation]
    near_misses: list[NearMiss]
    truncated: bool
    labels: dict[str, str]
    relation_labels: dict[str, str] = field(default_factory=dict)
