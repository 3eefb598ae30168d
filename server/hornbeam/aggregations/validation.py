"""The validation triples as tasks, for fits. Nothing here reads the test triples."""

from __future__ import annotations

import hashlib
from functools import cached_property

import numpy as np

from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.aggregations.scoring import Scorer
from hornbeam.arrays import Array, Arrays, offsets_of
from hornbeam.choices import FitMethod, TiePolicy
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import Tasks, tasks_of
from hornbeam.evaluation.ties import ranks_of, seeded_draws
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan
from hornbeam.store.amendments import basis_of
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

EQUAL_WITHIN = 1e-9
"""Sums of reciprocal ranks this close differ only by rounding."""

FOLDS = 3
SAMPLED_QUERIES = 24_000
"""The queries that `vs` reads. The other budgets are shares of this."""
_SEARCHED_SHARE = 0.4  # for a threshold search, which grounds each query five times
_CHECKED_SHARE, _TAUGHT_SHARE = 0.25, 2.25  # `learned` needs more queries to learn from than to be judged on
_GLANCED_QUERIES = 1500  # they give a gain in MRR to within about 0.01
_PLAIN_ERRORS = 4  # a gain of so many standard errors needs no closer look
# The fewest queries of a relation and direction. A fit that chooses for each needs more than one that shares weights.
_FEWEST_TO_CHOOSE, _FEWEST_TO_SHARE = 64, 8
_MAX_RANKS = "max_ranks"  # the stored part


class Validation:
    """`tasks` is the fit's sample: whole queries, each with all its targets. Without a plan it is every query.

    The tasks are filtered by the training triples and by all validation triples, sampled or not. `more_tasks` are
    further queries, which only teach.
    """

    def __init__(self, snapshot: Snapshot, runner: Runner, monitor: Monitor, plan: FitPlan | None = None) -> None:
        self.snapshot, self.runner, self.monitor = snapshot, runner, monitor
        self.all_tasks, all_rows = tasks_of(snapshot.valid, snapshot.valid, snapshot.engine.entity_count)
        kept = read = np.ones(len(self.all_tasks), np.bool_)
        self._is_sampling = plan is not None and not plan.all_validation
        if plan and self._is_sampling and (sizes := _sample_sizes(plan.method, len(kept))):
            samples = [sampled_queries(self.all_tasks, *size, plan.seed) for size in sizes]
            kept, read = samples[0], samples[-1]
        self.tasks, self.more_tasks = (self.all_tasks.taken(np.flatnonzero(each)) for each in (kept, read & ~kept))
        self.relations = self.tasks.target_relations
        self._kept = kept.repeat(np.diff(self.all_tasks.target_offsets))
        self.skipped_tasks = len(self._kept) - len(self.relations) - len(self.more_tasks.targets)
        # For each triple, the rows of its tail and its head among the sample's targets, or -1.
        self.rows = np.where(self._kept[all_rows], self._kept.cumsum()[all_rows] - 1, -1)
        # By target: how many targets of its relation and direction it stands for.
        everywhere = np.bincount(self.all_tasks.target_relations)
        self.weights = everywhere[self.relations] / np.bincount(self.relations)[self.relations]
        self._new_parts: dict[str, Arrays] = {}

    def ranks(self, scorer: Scorer, name: str, tasks: Tasks | None = None) -> Array:
        """By target."""
        tasks = self.tasks if tasks is None else tasks
        self.monitor.stage(f"Validating {name}", len(tasks))
        ranked = rank_all(self.snapshot, tasks, Ranking.by(scorer), self.runner, self.monitor)
        return ranks_of(ranked.standing, TiePolicy.AVERAGE)

    def sums(self, values: Array) -> Array:
        """From values by target, an estimate of their sums over the whole validation set, by directed relation."""
        return np.bincount(self.relations, values * self.weights, 2 * self.snapshot.engine.relation_count)

    def mrr(self, ranks: Array) -> float:
        """From ranks by target, an estimate of the MRR of the whole validation set."""
        return float(np.average(1 / ranks, weights=self.weights))

    @cached_property
    def max_ranks(self) -> Array:
        """By target."""
        return self._max_ranks_of(self._kept)

    def plain_gain(self, ranks: Array) -> float | None:
        """The gain in MRR of these ranks over `max`, if a few queries put it beyond doubt. `max` can cost far more."""
        if not self._is_sampling or len(self.tasks) <= _GLANCED_QUERIES:
            return None
        queries = np.random.default_rng(0).permutation(len(self.tasks)) < _GLANCED_QUERIES
        counts, wanted = np.diff(self.tasks.target_offsets), self._kept.copy()
        wanted[self._kept] = targets = queries.repeat(counts)
        gains = (1 / ranks[targets] - 1 / self._max_ranks_of(wanted)) * self.weights[targets]
        by_query = np.add.reduceat(gains, offsets_of(counts[queries])[:-1])
        is_plain = by_query.sum() > _PLAIN_ERRORS * np.sqrt(np.sum(by_query**2) + 1)
        return float(by_query.sum() / self.weights[targets].sum()) if is_plain else None

    def _max_ranks_of(self, wanted: Array) -> Array:
        """For a mask of whole queries' targets in `all_tasks`. Those that any fit has ranked are not ranked again."""
        stored, tasks = self._new_parts.get(_MAX_RANKS) or self.snapshot.parts.get(_MAX_RANKS), self.all_tasks
        is_current = stored is not None and np.array_equal(stored["basis"], self._basis)
        ranks = np.array(stored["ranks"]) if stored and is_current else np.full(len(wanted), np.nan)
        if (missing := wanted & np.isnan(ranks)).any():
            queries = np.flatnonzero(missing[tasks.target_offsets[:-1]])
            ranks[missing] = self.ranks(MaxScorer(), "max", tasks.taken(queries))
            self._new_parts[_MAX_RANKS] = {"basis": self._basis, "ranks": ranks}
        return ranks[wanted]

    @cached_property
    def folds(self) -> Array:
        """By query. A fit's choices are judged on each fold after being made on the others."""
        return (seeded_draws(0, self.tasks.entity, self.tasks.relation) * FOLDS).astype(np.int64)

    @cached_property
    def target_folds(self) -> Array:
        return self.folds.repeat(np.diff(self.tasks.target_offsets))

    def gain_error(self, ranks: Array) -> float:
        """The standard error of these ranks' gain in MRR over `max`. One imagined loss keeps a handful from passing."""
        by_query = np.add.reduceat((1 / ranks - 1 / self.max_ranks) * self.weights, self.tasks.target_offsets[:-1])
        return float(np.sqrt(np.sum(by_query**2) + 1) / self.weights.sum())

    def new_parts(self) -> dict[str, Arrays]:
        """What to store for later fits."""
        return self._new_parts

    @cached_property
    def _basis(self) -> Array:
        """A digest of all that the ranks depend on. The graph counts as it is now, changes included."""
        graph, digest = self.snapshot.engine.graph, hashlib.sha256(basis_of(self.snapshot).encode())
        for array in graph.relation_groups, graph.group_entity, graph.group_offsets, graph.neighbours:
            digest.update(array.data)
        digest.update(self.snapshot.valid.tobytes())
        return np.frombuffer(digest.digest(), np.uint8)


def _sample_sizes(method: FitMethod, queries: int) -> list[tuple[int, int]]:
    """The budget and the fewest of a relation: for `tasks`, and then for those with `more_tasks`, if there are any."""
    if method is FitMethod.LEARNED:
        sizes = [(int(share * SAMPLED_QUERIES), _FEWEST_TO_SHARE) for share in (_CHECKED_SHARE, _TAUGHT_SHARE)]
        return sizes * (queries > sizes[0][0])
    share = 1 if method is FitMethod.VS else _SEARCHED_SHARE
    return [(int(share * SAMPLED_QUERIES), _FEWEST_TO_CHOOSE)] * (queries > SAMPLED_QUERIES)


def sampled_queries(tasks: Tasks, budget: int, fewest: int, seed: int) -> Array:
    """Which queries to keep: about `budget`, and `fewest` or more of each directed relation that has as many.

    A relation's share grows with the root of its number of targets, so large ones give up most.
    """
    sizes, roots = np.bincount(tasks.relation), np.sqrt(np.bincount(tasks.target_relations))
    low, high = 0.0, float(len(tasks))
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if np.minimum(sizes, middle * roots).sum() < budget else (low, middle)
    quotas = np.maximum(np.ceil(high * roots), fewest)
    # The third column keeps these draws apart from those that deal the same queries into folds.
    draws = seeded_draws(seed, tasks.entity, tasks.relation, np.ones(1, np.int64))
    places = np.empty(len(tasks), np.int64)
    places[np.lexsort((draws, tasks.relation))] = np.arange(len(tasks)) - offsets_of(sizes)[tasks.relation]
    kept: Array = places < quotas[tasks.relation]
    return kept
