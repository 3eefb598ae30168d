"""What a model is built with, and what it holds: its rules, relations, fits and clusters."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam_client.records.answers import RuleInfo
from hornbeam_client.records.checks import InvalidArgumentError
from hornbeam_client.records.choices import Aggregation, Direction, FitMethod, ObjectIdentity
from hornbeam_client.records.training import Comparison, Steering, Training
from hornbeam_client.records.updates import Drift


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a model is built with."""

    unseen: float = 5
    ac2_weight: float = 0.1
    zero_weight: float = 0.01
    object_identity: ObjectIdentity = ObjectIdentity.AUTO
    unconnected: bool = False
    symmetric: Sequence[str] = ()  # relations that hold both ways: names, or patterns with `*` and `?`

    def __post_init__(self) -> None:
        if not 0 <= self.unseen < math.inf:
            raise InvalidArgumentError(f"unseen must be a finite number of at least 0, not {self.unseen}")
        for name in ("ac2_weight", "zero_weight"):
            if not 0 <= getattr(self, name) <= 1:
                raise InvalidArgumentError(f"{name} must be from 0 to 1, not {getattr(self, name)}")
        for name in ("unseen", "ac2_weight", "zero_weight"):
            object.__setattr__(self, name, float(getattr(self, name)))
        object.__setattr__(self, "object_identity", ObjectIdentity(self.object_identity))
        object.__setattr__(self, "unconnected", bool(self.unconnected))
        if isinstance(self.symmetric, str):
            raise InvalidArgumentError("symmetric must be a list of relations, not one text")
        object.__setattr__(self, "symmetric", tuple(self.symmetric))


@dataclass(frozen=True)
class RuleSourceInfo:
    """One rule file of a model, or the miner's output."""

    file: str
    format: str
    rules: int
    skipped: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class FitResult:
    method: FitMethod
    aggregation: Aggregation  # the one that the fit makes available
    seed: int
    validation_mrr: float  # cross-validated for `learned`
    default_aggregation: Aggregation  # the model's, after the fit
    seconds: float
    skipped_tasks: int = 0  # the validation tasks, two to a triple, that the fit's sample left out
    held_out_mrr: float | None = None  # cross-validated, which is what the default is chosen by


@dataclass(frozen=True)
class ModelInfo:
    name: str
    version: str  # changes with every build, fit and update
    format_version: int
    entities: int
    relations: int
    train_triples: int
    valid_triples: int
    test_triples: int
    rules: int
    rule_types: Mapping[str, int]
    sources: Sequence[RuleSourceInfo]
    settings: Settings
    aggregations: Sequence[Aggregation]  # those that can be used now
    default_aggregation: Aggregation
    fits: Sequence[FitResult]  # the latest of each aggregation
    next_facts: int | None = None  # a fact probability is the chance of being among this many, the next to turn up
    training: Training | None = None  # if `train` made it
    drift: Drift | None = None  # if updates have changed its triples
    rejected_triples: int = 0
    confirmed_triples: int = 0
    steering: Steering | None = None  # with the names of its relations
    comparison: Comparison | None = None  # if a refresh made it, and had facts to compare on


@dataclass(frozen=True)
class RelationInfo:
    name: str
    label: str | None
    train_triples: int
    valid_triples: int
    test_triples: int
    rules: int


class Thresholds(NamedTuple):
    """Two rules are linked if their similarity is above the threshold of their pair of types."""

    c_c: float
    c_ac1: float
    c_ac2: float
    ac1_ac2: float
    ac1_ac1: float
    ac2_ac2: float


@dataclass(frozen=True)
class RelationThresholds:
    relation: str
    direction: Direction
    thresholds: Thresholds
    validation_mrr: float | None = None  # over the top k, where a search chose the thresholds


@dataclass(frozen=True)
class ClusterSizes:
    count: int
    min: int
    max: int
    mean: float
    deviation: float


@dataclass(frozen=True)
class Cluster:
    id: int  # position in the order of each cluster's most confident rule
    size: int
    rules: Sequence[RuleInfo]  # most confident first


@dataclass(frozen=True)
class Clusters:
    """A page of the clusters of one relation and direction. `sizes` describes all of them."""

    relation: str
    direction: Direction
    thresholds: Thresholds
    sizes: ClusterSizes
    clusters: Sequence[Cluster]
