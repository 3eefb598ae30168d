"""What explanations are made of, and their limits."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam_client.records.answers import Query, RuleInfo, Triple
from hornbeam_client.records.checks import check_ranges
from hornbeam_client.records.choices import Aggregation, Choice, Direction

DEFAULT_MAX_PARTS = 10
DEFAULT_MAX_RULES = 3
DEFAULT_MAX_GROUNDINGS = 3
DEFAULT_MAX_NEAR_MISSES = 5

MAX_EXPLAINED_CANDIDATES = 100
MAX_NEAR_MISSES = 100
MAX_SHOWN = 20_000
"""The most parts that one call may list, and likewise the most rules and the most groundings."""


@dataclass(frozen=True, kw_only=True)
class Detail:
    """How much an explanation lists."""

    max_parts: int = DEFAULT_MAX_PARTS
    max_rules: int = DEFAULT_MAX_RULES
    max_groundings: int = DEFAULT_MAX_GROUNDINGS
    max_near_misses: int = DEFAULT_MAX_NEAR_MISSES

    def __post_init__(self) -> None:
        check_ranges(self, max_parts=(0,), max_rules=(0,), max_groundings=(0,), max_near_misses=(0, MAX_NEAR_MISSES))


class Atom(NamedTuple):
    """One atom of a rule. An entity may well be called `X`, so flags tell variables from entities."""

    head: str
    relation: str | None  # None for an inequality
    tail: str
    head_is_variable: bool
    tail_is_variable: bool


@dataclass(frozen=True, slots=True)
class Grounding:
    """One way in which a rule's body holds."""

    facts: Sequence[Triple]  # one for each body atom but the inequalities: a training triple or an extra fact
    bindings: Mapping[str, str]  # variable -> entity


@dataclass(frozen=True, slots=True)
class FiredRule:
    rule: RuleInfo
    atoms: Sequence[Atom]  # the head, then the body
    groundings: Sequence[Grounding]
    all_groundings: bool  # it is certain that there are no others


@dataclass(frozen=True, slots=True)
class Witness:
    """One thing in the graph that a piece of evidence rests on."""

    sentence: str  # empty where the facts speak for themselves
    facts: Sequence[Triple]  # training triples or extra facts


class PartKind(Choice):
    RULE = "rule"
    CLUSTER = "cluster"  # under `nrno`: its first rule counts, and stands for the others
    EVIDENCE = "evidence"  # under `learned`
    BASELINE = "baseline"  # under `learned`: the same for every candidate
    REST = "rest"  # all the parts past the caller's limit, as one


@dataclass(frozen=True, slots=True)
class Part:
    """One term of a score. Under every aggregation, the contributions add up to the score."""

    kind: PartKind
    name: str
    contribution: float  # what it adds to the parts before it
    confidence: float | None  # the score is also 1 - prod(1 - confidence) over the parts that have one
    rule_count: int  # the firing rules behind it, listed or not
    rules: Sequence[FiredRule]  # the best of them; as evidence, by the confidence that their support can bear
    cluster: int | None = None  # its id in `Model.clusters`
    cluster_size: int | None = None  # its rules, firing or not
    value: float | None = None  # the evidence as measured, before its weight
    sentence: str = ""  # under `learned`: what the part stands for, in plain words and with labels for names
    witnesses: Sequence[Witness] = ()  # the strongest, for evidence that no rule stands for


@dataclass(frozen=True, slots=True)
class FailedAtom:
    position: int  # in `NearMiss.atoms`
    atom: Atom  # with entities in place of the variables that are bound
    blocked: bool  # no fact is missing: object identity or an inequality rules it out


@dataclass(frozen=True, slots=True)
class NearMiss:
    """A rule whose head fits, and whose body holds only in part."""

    rule: RuleInfo
    atoms: Sequence[Atom]  # the head, then the body
    failed: Sequence[FailedAtom]  # never empty
    grounding: Grounding  # of the other atoms
    # If object identity alone blocks the rule: two of its terms that would be the same entity.
    same_terms: Sequence[str] = ()


@dataclass(frozen=True)
class Explanation:
    """Why a triple scores as it does, as the answer to one of its two queries."""

    triple: Triple
    direction: Direction
    aggregation: Aggregation
    applied: Aggregation  # what `vs` or `nrno` comes down to for this relation and direction
    score: float
    probability: float | None  # under `learned` only
    rank: int | None  # its place in the list of `predict`, from 1; None if it is no candidate
    tied: int  # other candidates with exactly the same evidence
    known: bool  # a training triple, or an extra fact
    dropped: bool  # the model is `unconnected` and the two entities are linked, so the score is 0
    rule_count: int  # the rules that fire
    part_count: int  # the parts, before those past the limit became one
    parts: Sequence[Part]
    near_misses: Sequence[NearMiss]  # only if no rule fires, and it is no candidate
    truncated: bool  # the work limit cut grounding, or the search for near misses, short
    labels: Mapping[str, str]  # of the names used here, where the model has them
    # An entity and a relation may share a name. Then `labels` has the entity's, so look relations up here.
    relation_labels: Mapping[str, str] = field(default_factory=dict)
    fact_probability: float | None = None  # of the triple itself, whichever way it is asked
    reason: Witness | None = None  # the evidence that contributes most to that, unless the triple is known
    objection: Witness | None = None  # what speaks against it, if anything does
    supposed: Sequence[Triple] = ()  # the extra facts that the graph lacks; both ways for a symmetric relation
    rejected: bool = False  # it is known to be false


@dataclass(frozen=True)
class QueryExplanation:
    query: Query
    aggregation: Aggregation
    candidates: Sequence[Explanation]  # as `predict` lists them
    near_misses: Sequence[NearMiss]  # only if there is no candidate
    truncated: bool
    labels: Mapping[str, str]  # of the names in the query and the near misses
    relation_labels: Mapping[str, str] = field(default_factory=dict)
