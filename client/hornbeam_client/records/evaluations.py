"""MRR and Hits@k, overall and by relation and direction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hornbeam_client.records.choices import Aggregation, Direction, TiePolicy


@dataclass(frozen=True)
class Metrics:
    tasks: int
    mrr: float
    hits: Mapping[int, float]


@dataclass(frozen=True)
class RelationMetrics(Metrics):
    relation: str
    directions: Mapping[Direction, Metrics]


@dataclass(frozen=True)
class Evaluation(Metrics):
    aggregation: Aggregation
    ties: TiePolicy
    filtered: bool
    directions: Mapping[Direction, Metrics]
    relations: Sequence[RelationMetrics]
    truncated: int  # tasks whose grounding met the work limit
    seconds: float  # ranking alone
    # An array, which a server does not send. One row per triple, tail task then head task; infinite for a miss, and
    # NaN for a task that was left out.
    ranks: Any = field(default=None, repr=False, compare=False)
