"""The validation triples as tasks, for fits. Nothing here reads the test triples."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hornbeam.aggregations.interface import Scorer
from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.arrays import Array
from hornbeam.choices import TiePolicy
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.evaluation.ties import ranks_of
from hornbeam.monitor import Monitor
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

EQUAL_WITHIN = 1e-9
"""Sums of reciprocal ranks this close differ only by rounding."""


class Validation:
    """The tasks are filtered by the training and validation triples alone."""

    def __init__(self, snapshot: Snapshot, runner: Runner, monitor: Monitor) -> None:
        self.snapshot, self.runner, self.monitor = snapshot, runner, monitor
        self.tasks, self.rows = tasks_of(snapshot.valid, snapshot.valid, snapshot.engine.entity_count)
        self.relations = self.tasks.target_relations

    def ranks(self, scorer: Scorer, name: str) -> Array:
        """By target."""
        self.monitor.stage(f"Validating {name}", len(self.tasks))
        ranked = rank_all(self.snapshot, self.tasks, Ranking.by(scorer), self.runner, self.monitor)
        return ranks_of(ranked.standing, TiePolicy.AVERAGE)

    def sums(self, values: Array) -> Array:
        """Values by target, summed by directed relation."""
        return np.bincount(self.relations, values, 2 * self.snapshot.engine.relation_count)

    @cached_property
    def max_ranks(self) -> Array:
        return self.ranks(MaxScorer(), "max")
