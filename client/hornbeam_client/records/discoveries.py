"""What a search for a graph's likeliest missing facts gives, and an audit of those that it has."""

from __future__ import annotations

from dataclasses import dataclass

from hornbeam_client.records.browsing import LabelledTriple
from hornbeam_client.records.choices import Choice, Direction, Split
from hornbeam_client.records.explanations import FiredRule, Witness

DEFAULT_TOP = 100


class End(Choice):
    """Which entity of a discovery a restriction applies to."""

    TAIL = "tail"
    HEAD = "head"
    BOTH = "both"
    EITHER = "either"


class DiscoveryKind(Choice):
    NEW = "new"
    MIRROR = "mirror"  # it only says again what a fact says: the other way round, or by an inverse relation


@dataclass(frozen=True, slots=True)
class Discovery:
    """A triple that the graph lacks."""

    head: str
    relation: str
    tail: str
    probability: float | None  # the fact's own; None where discoveries are ordered by score
    score: float  # as the answer to the query that asks for `asked`
    asked: Direction  # by score, the direction that rates it best
    held_out: Split | None  # it is one of the model's validation or test triples, so it is no news
    truncated: bool  # the work limit cut a query short
    head_label: str | None = None
    relation_label: str | None = None
    tail_label: str | None = None
    # These three on request. The proof is the rule behind the reason; or else the strongest rule, if any fires.
    proof: FiredRule | None = None
    reason: Witness | None = None  # the evidence that contributes most
    objection: Witness | None = None  # what speaks against it, if anything does
    kind: DiscoveryKind = DiscoveryKind.NEW
    mirrors_above: int = 0  # the likelier mirrors that were left out, where only new triples are asked for


class SuspectKind(Choice):
    CONTRADICTED = "contradicted"
    UNSUPPORTED = "unsupported"  # nothing speaks for it, and nothing against
    SUPPORTED = "supported"  # a strong rule speaks for it, so it is listed only for want of worse


@dataclass(frozen=True, slots=True, kw_only=True)
class Suspect:
    """A fact of the graph that may be wrong."""

    head: str
    relation: str
    tail: str
    suspicion: float  # from 0 to 1: how much it looks like a slip. Near 0.5 it looks like any other fact
    kind: SuspectKind
    reason: Witness  # what speaks against it, or how little supports it
    correction: LabelledTriple | None = None  # what it was perhaps meant to be
    correction_reason: Witness | None = None
    head_label: str | None = None
    relation_label: str | None = None
    tail_label: str | None = None
