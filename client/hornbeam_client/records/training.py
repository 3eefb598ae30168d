"""What `train` measured, on facts that were held out at the time. It stays with the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam_client.records.choices import Aggregation

FEWEST_TO_JUDGE = 10
"""The hidden facts that a relation needs for its figures to be shown."""


@dataclass(frozen=True)
class Accuracy:
    """Filtered figures with average ties. Each triple is two tasks."""

    mrr: float
    hits_at_1: float
    hits_at_10: float


@dataclass(frozen=True)
class RelationAccuracy:
    relation: str
    label: str | None
    triples: int  # in the whole graph
    rules: int
    measured_triples: int
    mrr: float | None  # None if no triple was measured
    popularity_mrr: float | None


@dataclass(frozen=True)
class Training:
    triples: int  # all that the model answers from
    fitted_triples: int  # held out to fit on
    measured_triples: int  # held out from mining and fitting alike, and ranked
    aggregation: Aggregation  # the one that was chosen
    accuracy: Accuracy
    max_accuracy: Accuracy
    popularity: Accuracy  # of ranking every query's candidates by their number of triples in the asked slot
    relations: Sequence[RelationAccuracy]
    mirrored_triples: int  # measured triples that another triple between the same two entities gives away
    unmirrored_mrr: float | None  # of the others, if there are both kinds
    seconds: float
