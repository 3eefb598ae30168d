"""The validation score of every trial, for one relation and direction."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.search.blocks import Clusterer
from hornbeam.aggregations.nrno.search.contest import contest_of
from hornbeam.aggregations.nrno.search.target_ranks import new_space, score_block
from hornbeam.aggregations.nrno.search.trial_vectors import TRIALS_AT_ONCE
from hornbeam.aggregations.nrno.search.trials import block_order
from hornbeam.aggregations.nrno.similarity.forest import PAIRS, Edges
from hornbeam.aggregations.validation import FOLDS
from hornbeam.arrays import Array, frozen
from hornbeam.engine.firing_lists import collect
from hornbeam.evaluation.ranking import Subject
from hornbeam.evaluation.tasks import Tasks
from hornbeam.monitor import Monitor

_FIRINGS_AT_ONCE = 2**25  # scores add up over queries, so memory stays bounded whatever the validation set


class SearchUnit(NamedTuple):
    tasks: Tasks  # all of one directed relation
    folds: Array  # by query
    edges: Edges
    trials: Array  # float32
    rewards: Array  # for the ranks 1, 1.5, 2, and so on


def search_unit(subject: Subject, unit: SearchUnit, monitor: Monitor) -> dict[str, Array]:
    """`scores[fold, trial]`: the sum of the targets' rewards, with average ties."""
    engine, tasks = subject.engine, unit.tasks.taken(np.argsort(unit.folds, kind="stable"))
    fold_starts = np.searchsorted(np.sort(unit.folds), np.arange(FOLDS + 1))
    directed, batch, rewards = int(tasks.relation[0]), tasks.batch(engine), frozen(unit.rewards, np.float64)
    weights = engine.program.weight[slice(*engine.program.relation_rules[directed // 2 : directed // 2 + 2])]
    order = block_order(unit.trials, unit.edges)
    blocks = np.pad(unit.trials[order], ((0, -len(order) % TRIALS_AT_ONCE), (0, 0)), mode="edge").reshape(
        -1, TRIALS_AT_ONCE, PAIRS
    )
    scores = np.zeros((len(blocks), FOLDS, TRIALS_AT_ONCE))
    clusterer, space = Clusterer(unit.edges, len(weights)), new_space(len(weights), np.diff(tasks.target_offsets).max())
    with engine.workspace(monitor) as workspace:
        for first, part in collect(engine, tasks.entity, directed, monitor, capacity=_FIRINGS_AT_ONCE):
            contest = contest_of(engine, batch, first, part, workspace)
            spans = pairwise(np.maximum(fold_starts - first, 0).tolist())
            by_fold = [contest._replace(query_candidates=contest.query_candidates[a : b + 1]) for a, b in spans]
            for thresholds, block_scores in zip(blocks, scores, strict=True):
                monitor.check()
                block = clusterer.block(thresholds)
                for of_fold, fold_scores in zip(by_fold, block_scores, strict=True):
                    score_block(of_fold, weights, block, rewards, space, fold_scores)
    return {"scores": scores.transpose(1, 0, 2).reshape(FOLDS, -1)[:, np.argsort(order)]}
