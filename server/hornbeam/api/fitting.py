"""Fitting an aggregation on the validation triples. Nothing here reads the test triples."""

from __future__ import annotations

import time
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from hornbeam.api.clustering import Clustering
from hornbeam.api.listing import fit_result
from hornbeam.api.similarities import Similarities
from hornbeam.arrays import Array, Arrays, run_starts
from hornbeam.choices import Aggregation, FitMethod, TiePolicy
from hornbeam.engine.answering import MAX, NOISY_OR
from hornbeam.engine.engine import Scoring
from hornbeam.errors import InvalidArgumentError, PreconditionError
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.evaluation.ties import ranks_of
from hornbeam.fitting.choosing import EQUAL_WITHIN, PaperChoice, ShrunkChoice, rewards_of
from hornbeam.fitting.search import SearchUnit, search_unit
from hornbeam.fitting.trials import geometric_trials, grid_trials, random_trials
from hornbeam.limits import MAX_FIT_TOP_K, MAX_SEED, MAX_STEPS, MAX_TRIALS, whole_number
from hornbeam.monitor import Monitor
from hornbeam.records import FitResult
from hornbeam.store.amendments import basis_of, store
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot
from hornbeam.store.storage import Manifest
from hornbeam.work import Runner

_PIECES, _FEWEST_QUERIES = 32, 32


@dataclass(frozen=True)
class Plan:
    method: FitMethod
    seed: int
    top_k: int
    steps: int
    trials: int
    shrink: bool

    @classmethod
    def checked(cls, method: FitMethod, seed: int, top_k: int, steps: int | None, trials: int, shrink: bool) -> Plan:
        if shrink and method in (FitMethod.VS, FitMethod.LEARNED):
            raise InvalidArgumentError(f"shrink is for the threshold searches, not for the method {method}")
        default_steps = 200 if method is FitMethod.GRID else 10
        return cls(
            method,
            whole_number("seed", seed, 0, MAX_SEED),
            whole_number("top_k", top_k, 1, MAX_FIT_TOP_K),
            whole_number("steps", default_steps if steps is None else steps, 1, MAX_STEPS),
            whole_number("trials", trials, 1, MAX_TRIALS),
            bool(shrink) or method is FitMethod.SHRUNK,
        )

    def thresholds(self) -> Array:
        """The trials of a search."""
        if self.method is FitMethod.GRID:
            return grid_trials(self.steps)
        draw = geometric_trials if self.method is FitMethod.SHRUNK else random_trials
        return draw(self.steps, self.trials, self.seed)


class Validation:
    """The validation tasks, filtered by the training and validation triples alone."""

    def __init__(self, snapshot: Snapshot, runner: Runner, monitor: Monitor) -> None:
        self.snapshot, self.runner, self.monitor = snapshot, runner, monitor
        self.tasks, self.rows = tasks_of(snapshot.valid, snapshot.valid, snapshot.engine.entity_count)
        self.relations = self.tasks.target_relations

    def ranks(self, scoring: Aggregation | Scoring, name: str) -> Array:
        self.monitor.stage(f"Validating {name}", len(self.tasks))
        ranked = rank_all(self.snapshot, self.tasks, Ranking(scoring), self.runner, self.monitor)
        return ranks_of(ranked.standing, TiePolicy.AVERAGE)

    def sums(self, values: Array) -> Array:
        """Values by target, summed by directed relation."""
        return np.bincount(self.relations, values, 2 * self.snapshot.engine.relation_count)

    @cached_property
    def max_ranks(self) -> Array:
        return self.ranks(Aggregation.MAX, "max")

    @cached_property
    def versus(self) -> tuple[Array, Array]:
        """For each directed relation, whether noisy-or beats max; and the winners' ranks."""
        ranks = self.ranks(Aggregation.NOISY_OR, "noisy-or")
        wins = self.sums(1 / ranks) > self.sums(1 / self.max_ranks) + EQUAL_WITHIN
        return wins, np.where(wins[self.relations], ranks, self.max_ranks)


def fit(snapshot: Snapshot, plan: Plan, runner: Runner, monitor: Monitor) -> FitResult:
    if len(snapshot.valid) == 0:
        raise PreconditionError(
            f"model {snapshot.folder.name!r} has no validation triples to fit on: build it with some, or with a holdout"
        )
    start = time.perf_counter()
    validation = Validation(snapshot, runner, monitor)
    checkpoints = Checkpoints(snapshot.folder, [basis_of(snapshot.manifest), asdict(plan)], runner)
    parts: dict[str, Arrays]
    if plan.method is FitMethod.VS:
        wins, ranks = validation.versus
        aggregation, mrr = Aggregation.VS, float(np.mean(1 / ranks))
        parts = {"vs": {"mode": np.where(wins, NOISY_OR, MAX).astype(np.uint8)}}
    elif plan.method is FitMethod.LEARNED:
        from hornbeam.api.learning import learn

        arrays, mrr = learn(validation, plan.seed, checkpoints)
        aggregation, parts = Aggregation.LEARNED, {"learned": arrays}
    else:
        aggregation, (parts, mrr) = Aggregation.NRNO, _search_thresholds(validation, plan, checkpoints)
    max_mrr = float(np.mean(1 / validation.max_ranks))
    record = {**asdict(plan), "validation_mrr": float(mrr), "seconds": time.perf_counter() - start}

    def update(manifest: Manifest) -> None:
        fits = manifest["fits"]
        fits[aggregation.value] = record
        # The simpler aggregation keeps a tie.
        best = max(
            (name for name in Aggregation if name in fits), key=lambda name: round(fits[name]["validation_mrr"], 9)
        )
        manifest["default_aggregation"] = (
            best if fits[best]["validation_mrr"] > max_mrr + EQUAL_WITHIN else Aggregation.MAX
        )

    monitor.check()
    monitor.stage("Writing the fit")
    result = fit_result(store(snapshot, parts, update), aggregation)
    checkpoints.discard()
    return result


def trial_scores(
    validation: Validation,
    trials: Array,
    rewards: Array,
    similarities: Similarities,
    checkpoints: Checkpoints,
) -> tuple[Array, Array]:
    """The directed relations that have validation tasks, and `scores[such a relation, trial]`."""
    snapshot, monitor, relations = validation.snapshot, validation.monitor, validation.relations
    searched = np.unique(relations)
    similarities.complete(snapshot, (searched // 2).tolist(), checkpoints, monitor)
    scores, clustered = np.zeros((len(searched), len(trials))), trials[1:].astype(np.float32)  # trial 0 is `max`
    scores[:, 0] = validation.sums(rewards_of(validation.max_ranks, rewards))[searched]

    tasks = validation.tasks
    costs = 1 + np.diff(snapshot.engine.program.relation_rules)[tasks.relation // 2].astype(np.int64)
    ends = _pieces(tasks.relation, costs)

    def unit_of(start: int) -> SearchUnit:
        edges = similarities.edges[tasks.relation[start] // 2]
        return SearchUnit(tasks.slice(start, ends[start]), edges, clustered, rewards)

    keys = sorted(ends, key=lambda start: -costs[start] * (ends[start] - start))
    monitor.stage("Searching thresholds", len(tasks))
    results = {}
    for start, result in checkpoints.map("search", search_unit, snapshot, keys, unit_of, monitor):
        results[start] = result["scores"]
        monitor.advance(ends[start] - start)
    for start in ends:  # in one order, since sums of floats depend on it
        scores[np.searchsorted(searched, tasks.relation[start]), 1:] += results.pop(start)
    return searched, scores


def _pieces(relations: Array, costs: Array) -> dict[int, int]:
    """The start and end of each unit's queries. Costly relations are cut up, alike for any number of workers."""
    starts = run_starts(relations)
    within = np.arange(len(relations)) - starts.repeat(np.diff(starts, append=len(relations)))
    sizes = np.maximum(costs.sum() // _PIECES // costs, _FEWEST_QUERIES)
    return dict(pairwise([*np.flatnonzero(within % sizes == 0).tolist(), len(relations)]))


def _search_thresholds(validation: Validation, plan: Plan, checkpoints: Checkpoints) -> tuple[dict[str, Arrays], float]:
    snapshot, trials = validation.snapshot, plan.thresholds()
    choice = (ShrunkChoice if plan.shrink else PaperChoice)(plan.top_k)
    similarities = Similarities.stored(snapshot, plan.seed)
    searched, scores = trial_scores(validation, trials, choice.rewards, similarities, checkpoints)
    chosen = choice.trials(scores, len(validation.relations))
    clustering = Clustering.all_max(snapshot)
    for directed, trial in zip(searched.tolist(), chosen.tolist(), strict=True):
        clustering.cut(snapshot, directed, trials[trial], similarities)

    # The search sees only the top ranks. Where its choice loses to `vs` over all of them, `vs` stands.
    ranks = validation.ranks(clustering.scoring, "the clusters")
    noisy_or_wins, versus_ranks = validation.versus
    loses = choice.overruled(validation.sums(1 / ranks - 1 / versus_ranks))
    for directed in np.flatnonzero(loses).tolist():
        clustering.cut(snapshot, directed, trials[-1 if noisy_or_wins[directed] else 0], similarities)
    ranks = np.where(loses[validation.relations], versus_ranks, ranks)
    within_top_k = validation.sums(rewards_of(ranks, PaperChoice(plan.top_k).rewards))
    clustering.validation_mrr[searched] = within_top_k[searched] / np.bincount(validation.relations)[searched]
    return {**similarities.new_parts(), "nrno": vars(clustering)}, float(np.mean(1 / ranks))
