"""The stored arrays of `nrno`: thresholds, and the clusters that they give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.aggregations.by_relation import CLUSTERED, MAX, NOISY_OR
from hornbeam.aggregations.nrno.similarity.forest import PAIRS, clusters_of
from hornbeam.aggregations.nrno.similarity.stored import Similarities
from hornbeam.arrays import Array, check_array
from hornbeam.choices import Aggregation
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import RelationThresholds
from hornbeam.store.lookup import rule_range
from hornbeam.store.renumbering import Renumbering
from hornbeam.store.snapshot import Snapshot


@dataclass(frozen=True)
class Clustering:
    """The part `nrno` of a model."""

    thresholds: Array  # by directed relation, like the next two
    validation_mrr: Array  # NaN where no search chose the thresholds
    mode: Array
    clusters: Array  # by direction and rule: the first rule of its cluster, numbered within the relation

    @classmethod
    def all_max(cls, snapshot: Snapshot) -> Clustering:
        count = 2 * snapshot.engine.relation_count
        clusters = np.zeros((2, len(snapshot.table)), np.uint32)
        return cls(np.zeros((count, PAIRS)), np.full(count, np.nan), np.full(count, MAX, np.uint8), clusters)

    @classmethod
    def of(cls, snapshot: Snapshot) -> Clustering:
        """The stored one, which is read-only, or `all_max`."""
        part = snapshot.parts.get(Aggregation.NRNO)
        if not part:
            return cls.all_max(snapshot)
        if len(part["mode"]) == 2 * (count := snapshot.engine.relation_count):
            return cls(**part)
        # Updates have brought relations, which have no rules.
        rows = Renumbering(np.arange(count), np.zeros(0), snapshot.engine.program.relation_rules, np.zeros(0)).rows
        return cls(
            rows(part["thresholds"]), rows(part["validation_mrr"], np.nan), rows(part["mode"], MAX), part["clusters"]
        )

    def carried(self, renumbering: Renumbering) -> Clustering:
        """The rules that are left stay together as they were. A cluster's first rule may have changed."""
        first_of_relation = renumbering.relation_rules[:-1].repeat(np.diff(renumbering.relation_rules))
        clusters = np.empty((2, len(renumbering.rules)), np.uint32)
        for side, labels in enumerate(self.clusters[:, renumbering.rules]):
            _, firsts, cluster = np.unique(first_of_relation << 32 | labels, return_index=True, return_inverse=True)
            clusters[side] = firsts[cluster] - first_of_relation
        rows = renumbering.rows
        return Clustering(rows(self.thresholds), rows(self.validation_mrr, np.nan), rows(self.mode, MAX), clusters)

    def check(self, snapshot: Snapshot) -> None:
        sizes, count = np.diff(snapshot.parts["rules"]["relation_rules"]), len(self.mode)
        check_array(vars(self), "clusters", (2, len(snapshot.table)), below=sizes.repeat(sizes))
        check_array(vars(self), "thresholds", (count, PAIRS))
        check_array(vars(self), "validation_mrr", (count,))
        if not count or not {*self.mode.tolist()} <= {MAX, NOISY_OR, CLUSTERED}:
            raise ValueError("the array 'mode' holds a value that is out of range")

    def labels(self, snapshot: Snapshot, directed: int) -> Array:
        """A view of the clusters of one relation and direction."""
        rules = rule_range(snapshot, directed // 2)
        return self.clusters[directed & 1, rules.start : rules.stop]

    def cut(self, snapshot: Snapshot, directed: int, thresholds: Array, similarities: Similarities) -> None:
        """Cluster one relation and direction at these thresholds."""
        labels = self.labels(snapshot, directed)
        self.thresholds[directed], self.validation_mrr[directed] = thresholds, np.nan
        self.mode[directed] = mode = mode_of(thresholds)
        if mode == CLUSTERED:
            labels[:] = clusters_of(similarities.edges[directed // 2], len(labels), thresholds)
        else:
            labels[:] = 0 if mode == MAX else np.arange(len(labels))

    def assign(self, snapshot: Snapshot, given: RelationThresholds, labels: Array | None) -> None:
        """Take clusters made elsewhere: any integer label for each of the relation's rules, or None for `max`."""
        directed = snapshot.directed_relation(given.relation, given.direction)
        self.thresholds[directed] = checked_thresholds(given.thresholds)
        self.validation_mrr[directed] = np.nan if given.validation_mrr is None else given.validation_mrr
        self.mode[directed] = MAX if labels is None else CLUSTERED
        if labels is None:
            self.labels(snapshot, directed)[:] = 0
        else:
            _, first_rules, cluster_of = np.unique(labels, return_index=True, return_inverse=True)
            self.labels(snapshot, directed)[:] = first_rules[cluster_of]


def mode_of(thresholds: Array) -> int:
    return MAX if not thresholds.any() else NOISY_OR if (thresholds == 1).all() else CLUSTERED


def checked_thresholds(thresholds: Sequence[float]) -> Array:
    if len(thresholds) != PAIRS or not all(0 <= value <= 1 for value in thresholds):
        raise InvalidArgumentError(f"thresholds must be six numbers from 0 to 1, not {tuple(thresholds)}")
    return np.array(thresholds, np.float64)
