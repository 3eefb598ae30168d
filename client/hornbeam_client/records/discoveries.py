"""What a search for a graph's likeliest missing facts gives."""

from __future__ import annotations

from dataclasses import dataclass

from hornbeam_client.records.choices import Choice, Direction, Split
from hornbeam_client.records.explanations import FiredRule

DEFAULT_TOP = 100


class End(Choice):
    """Which entity of a discovery a restriction applies to."""

    TAIL = "tail"
    HEAD = "head"
    BOTH = "both"
    EITHER = "either"


@dataclass(frozen=True, slots=True)
class Discovery:
    """A triple that the graph lacks."""

    head: str
    relation: str
    tail: str
    probability: float | None  # the fact's own; None where discoveries are ordered by score
    score: float  # as the answer to the query that asks for `asked`
    asked: Direction  # the direction that rates it best
    held_out: Split | None  # it is one of the model's validation or test triples, so it is no news
    truncated: bool  # the work limit cut a query short
    head_label: str | None = None
    relation_label: str | None = None
    tail_label: str | None = None
    proof: FiredRule | None = None  # on request: its most confident rule, with one grounding
