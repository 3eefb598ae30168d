"""Searching for the thresholds that rank the validation triples best."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from hornbeam.aggregations.interface import Fit
from hornbeam.aggregations.nrno.clustering import Clustering
from hornbeam.aggregations.nrno.kernel import clustered_scorer
from hornbeam.aggregations.nrno.search.choosing import PaperChoice, ShrunkChoice, rewards_of
from hornbeam.aggregations.nrno.search.trials import geometric_trials, grid_trials, random_trials
from hornbeam.aggregations.nrno.search.units import SearchUnit, search_unit
from hornbeam.aggregations.nrno.similarity.stored import Similarities
from hornbeam.aggregations.validation import FOLDS, Validation
from hornbeam.aggregations.vs.fit import versus
from hornbeam.arrays import Array, Arrays, run_starts
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.options import FitPlan
from hornbeam.store.checkpoints import Checkpoints

_PIECES, _FEWEST_QUERIES = 32, 32


def search_thresholds(validation: Validation, plan: FitPlan, checkpoints: Checkpoints) -> Fit:
    snapshot, trials = validation.snapshot, _trials_of(plan)
    choice = (ShrunkChoice if plan.shrink else PaperChoice)(plan.top_k)
    similarities = Similarities.stored(snapshot, plan.seed)
    searched, scores = trial_scores(validation, trials, choice.rewards, similarities, checkpoints)

    def clustering_by(seen: Array) -> Clustering:
        clustering, task_count = Clustering.all_max(snapshot), len(validation.all_tasks.targets) * len(seen) // FOLDS
        chosen = choice.trials(seen.sum(axis=0), max(task_count, 1))
        for directed, trial in zip(searched.tolist(), chosen.tolist(), strict=True):
            clustering.cut(snapshot, directed, trials[trial], similarities)
        return clustering

    held_out_ranks = np.empty(len(validation.relations))
    for fold in np.unique(validation.folds).tolist():
        others, tasks = clustering_by(np.delete(scores, fold, axis=0)), np.flatnonzero(validation.folds == fold)
        scorer, name = clustered_scorer(others.mode, others.clusters), f"fold {fold + 1} of {FOLDS}"
        held_out_ranks[validation.target_folds == fold] = validation.ranks(scorer, name, validation.tasks.taken(tasks))
    clustering = clustering_by(scores)

    # The search sees only the top ranks. Where its choice loses to `vs` over all of them, `vs` stands.
    ranks = validation.ranks(clustered_scorer(clustering.mode, clustering.clusters), "the clusters")
    noisy_or_wins, versus_ranks, _ = versus(validation)
    loses = choice.overruled(validation.sums(1 / ranks - 1 / versus_ranks))
    for directed in np.flatnonzero(loses).tolist():
        clustering.cut(snapshot, directed, trials[-1 if noisy_or_wins[directed] else 0], similarities)
    ranks = np.where(loses[validation.relations], versus_ranks, ranks)
    within_top_k = validation.sums(rewards_of(ranks, PaperChoice(plan.top_k).rewards))
    clustering.validation_mrr[searched] = within_top_k[searched] / validation.sums(np.ones(len(ranks)))[searched]
    parts: dict[str, Arrays] = {**similarities.new_parts(), Aggregation.NRNO.value: vars(clustering)}
    return Fit(parts, validation.mrr(ranks), held_out_ranks=held_out_ranks)


def _trials_of(plan: FitPlan) -> Array:
    if plan.method is FitMethod.GRID:
        return grid_trials(plan.steps)
    draw = geometric_trials if plan.method is FitMethod.SHRUNK else random_trials
    return draw(plan.steps, plan.trials, plan.seed)


def trial_scores(
    validation: Validation,
    trials: Array,
    rewards: Array,
    similarities: Similarities,
    checkpoints: Checkpoints,
) -> tuple[Array, Array]:
    """The directed relations that have validation tasks, and `scores[fold, such a relation, trial]`."""
    snapshot, monitor, relations = validation.snapshot, validation.monitor, validation.relations
    searched = np.unique(relations)
    similarities.complete(snapshot, (searched // 2).tolist(), checkpoints, monitor)
    scores, clustered = np.zeros((FOLDS, len(searched), len(trials))), trials[1:].astype(np.float32)  # trial 0 is `max`
    earned = rewards_of(validation.max_ranks, rewards)
    scores[:, :, 0] = [validation.sums(earned * (validation.target_folds == fold))[searched] for fold in range(FOLDS)]

    tasks = validation.tasks
    costs = 1 + np.diff(snapshot.engine.program.relation_rules)[tasks.relation // 2].astype(np.int64)
    ends = _pieces(tasks.relation, costs)

    def unit_of(start: int) -> SearchUnit:
        edges = similarities.edges[tasks.relation[start] // 2]
        return SearchUnit(
            tasks.slice(start, ends[start]), validation.folds[start : ends[start]], edges, clustered, rewards
        )

    keys = sorted(ends, key=lambda start: -costs[start] * (ends[start] - start))
    monitor.stage("Searching thresholds", len(tasks))
    results = {}
    for start, result in checkpoints.map("trials", search_unit, snapshot, keys, unit_of, monitor):
        results[start] = result["scores"]
        monitor.advance(ends[start] - start)
    for start in ends:  # in one order, since sums of floats depend on it
        weight = validation.weights[tasks.target_offsets[start]]  # one for all the targets of a relation
        scores[:, np.searchsorted(searched, tasks.relation[start]), 1:] += results.pop(start) * weight
    return searched, scores


def _pieces(relations: Array, costs: Array) -> dict[int, int]:
    """The start and end of each unit's queries. Costly relations are cut up, alike for any number of workers."""
    starts = run_starts(relations)
    within = np.arange(len(relations)) - starts.repeat(np.diff(starts, append=len(relations)))
    sizes = np.maximum(costs.sum() // _PIECES // costs, _FEWEST_QUERIES)
    return dict(pairwise([*np.flatnonzero(within % sizes == 0).tolist(), len(relations)]))
