"""What `train` measured, on facts that were held out at the time. It stays with the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam_client.records.checks import InvalidArgumentError
from hornbeam_client.records.choices import Aggregation, Symmetry, Verdict

FEWEST_TO_JUDGE = 10
"""The hidden facts that a relation needs for its figures to be shown."""
CLEAR_GAIN = 0.02
"""In MRR, over the ranking by popularity."""
_USEFUL_MRR, _STANDARD_ERRORS = 0.1, 2


@dataclass(frozen=True, kw_only=True)
class Steering:
    """What a user wants of learning. Relations and entities go by name or by label."""

    targets: Sequence[str] = ()  # the relations to mine for, fit on and measure; all if there are none
    not_evidence: Sequence[str] = ()  # relations whose facts are no reason for another relation's
    banned_rules: Sequence[str] = ()  # their texts; for a refresh, also their ids
    own_rules: Sequence[str] = ()  # such as "0.9::speaks(X,Y) :- lives(X,A), language(A,Y)"

    def __post_init__(self) -> None:
        for name, texts in vars(self).items():
            if isinstance(texts, str):
                raise InvalidArgumentError(f"{name} must be a list, not one text")
            object.__setattr__(self, name, tuple(map(str, texts)))


@dataclass(frozen=True)
class Accuracy:
    """Filtered figures with average ties. Each triple is two tasks."""

    mrr: float
    hits_at_1: float
    hits_at_10: float


@dataclass(frozen=True)
class Comparison:
    """A model before and after its last refresh, on the same hidden facts."""

    triples: int
    before: Accuracy
    after: Accuracy
    error: float  # the standard error of the difference in MRR


@dataclass(frozen=True)
class RelationAccuracy:
    relation: str
    label: str | None
    triples: int  # in the whole graph
    rules: int
    measured_triples: int  # with those that were hidden for its sake alone
    mrr: float | None  # None if no triple was measured
    popularity_mrr: float | None
    gain_error: float = 0.0  # the standard error of the difference between those two
    symmetry: Symmetry | None = None
    verdict: Verdict | None = None  # if none is given, it follows from the figures

    def __post_init__(self) -> None:
        object.__setattr__(self, "verdict", self.verdict or self._judged())

    def _judged(self) -> Verdict:
        if not self.rules:
            return Verdict.NO_RULES
        if self.measured_triples < FEWEST_TO_JUDGE or self.mrr is None or self.popularity_mrr is None:
            return Verdict.TOO_FEW
        if self.mrr < _USEFUL_MRR:
            return Verdict.POOR
        if (gain := self.mrr - self.popularity_mrr) < CLEAR_GAIN:
            return Verdict.LIKE_POPULARITY
        return Verdict.PREDICTED if gain > _STANDARD_ERRORS * self.gain_error else Verdict.TOO_FEW


@dataclass(frozen=True)
class SourceGain:
    """What an optional source of evidence added to the MRR of the facts that were held out to fit on."""

    source: str  # such as "words"
    used: bool  # False if the gain was not beyond chance
    gain: float
    unlinked_gain: float | None = None  # on the facts of entities that had lost all their triples


@dataclass(frozen=True)
class Training:
    triples: int  # all that the model answers from
    fitted_triples: int  # held out to fit on
    measured_triples: int  # the uniform draw that the overall figures are from
    aggregation: Aggregation  # the one that was chosen
    accuracy: Accuracy
    max_accuracy: Accuracy
    popularity: Accuracy  # of ranking every query's candidates by their number of triples in the asked slot
    relations: Sequence[RelationAccuracy]
    mirrored_triples: int  # measured triples that another triple between the same two entities gives away
    unmirrored_mrr: float | None  # of the others, if there are both kinds
    seconds: float
    given_rules: int = 0  # those from files
    recounted: bool = False  # they may have seen the hidden facts, and were counted again without them
    set_aside_rules: int = 0  # of them, those that rested on hidden facts and took no part in the figures
    sources: Sequence[SourceGain] = ()
