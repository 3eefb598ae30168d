"""What an aggregation provides. This module imports nothing heavy, since a remote caller needs only the wording."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from hornbeam.choices import Aggregation, FitMethod

if TYPE_CHECKING:
    from hornbeam.aggregations.validation import Validation
    from hornbeam.arrays import Array, Arrays
    from hornbeam.engine.batch import Batch, Results
    from hornbeam.engine.engine import Engine, Workspace
    from hornbeam.monitor import Monitor
    from hornbeam.options import FitPlan, QueryOptions
    from hornbeam.records.explanations import Part
    from hornbeam.store.checkpoints import Checkpoints
    from hornbeam.store.renumbering import Renumbering
    from hornbeam.store.snapshot import Snapshot


class Scored(NamedTuple):
    """One candidate of the query `(entity, directed relation, ?)`, to be explained."""

    engine: Engine
    entity: int
    relation: int
    candidate: int
    score: float
    rules: Array  # those that propose it, most confident first
    work_limit: int

    def batch(self) -> Batch:
        """The query, with the candidate as its target."""
        import numpy as np

        targets = np.array([0, 1]), np.array([self.candidate])
        query = np.array([self.entity]), np.array([self.relation])
        return self.engine.batch(*query, targets=targets, work_limit=self.work_limit)


class Voters(NamedTuple):
    entities: list[int]  # the weightiest first
    are_against: bool


class Breakdown(NamedTuple):
    """The parts that are listed, without their rules; the ids of those rules; and how many parts there were."""

    parts: list[Part]
    rules: list[Array]
    part_count: int
    voters: Mapping[str, Voters] = {}  # by the name of a part that rests on the votes of entities


class HeldOut(NamedTuple):
    """Calibrated scorers, each fitted without the validation answers of the queries in its fold."""

    scorers: list[Scorer]
    seed: int

    def folds(self, entity: Array, relation: Array) -> Array:
        from hornbeam.evaluation.ties import seeded_draws

        return (seeded_draws(self.seed, entity, relation) * len(self.scorers)).astype(int)


class Fit(NamedTuple):
    parts: dict[str, Arrays]  # to store; the one named after the aggregation makes it available
    validation_mrr: float
    held_out: HeldOut | None = None  # from an aggregation with probabilities
    held_out_ranks: Array | None = None  # cross-validated, by target; needed unless `validation_mrr` already is
    gain: float | None = None  # in MRR over `max`, where the validation triples are too few to tell it


class Scorer(ABC):
    """An aggregation with its options and stored arrays, ready to run."""

    @abstractmethod
    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        """See `engine.Scoring`."""

    @abstractmethod
    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        """The score as a sum. Parts past `limit` become one."""

    def stand_in(self, relation: int) -> Aggregation | None:
        """The other aggregation that this one comes down to for a directed relation, if any."""
        return None


class Aggregator(ABC):
    """The `AGGREGATOR` of an aggregation's module. It imports kernels only in the methods that need them."""

    summary: ClassVar[str]  # one sentence, shown above an explanation's parts
    fit_methods: ClassVar[tuple[FitMethod, ...]] = ()  # empty if it needs no fit
    needs_validation: ClassVar[bool] = True  # does its fit need validation triples?
    has_probabilities: ClassVar[bool] = False
    has_unit_scores: ClassVar[bool] = True  # do its scores lie between 0 and 1?

    @abstractmethod
    def scorer(self, snapshot: Snapshot, options: QueryOptions) -> Scorer: ...

    def fit(self, validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
        """Called with one of `fit_methods`."""
        raise NotImplementedError

    def carried(self, stored: Arrays, renumbering: Renumbering) -> Arrays:
        """The arrays of its fit, for a model that numbers relations and rules otherwise, and may lack some."""
        raise NotImplementedError

    def describe_rest(self, parts: int, rules: int) -> str:
        """Words for the parts past a caller's limit, and the firing rules behind them."""
        return counted(parts, "other rule")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
