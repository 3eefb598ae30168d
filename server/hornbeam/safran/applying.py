"""Predicting the test triples as SAFRAN lists them: the top k of each task, without the other known answers."""

from __future__ import annotations

from itertools import pairwise
from typing import IO

import numpy as np

from hornbeam.aggregations.registry import scorer_for
from hornbeam.arrays import Array, offsets_of
from hornbeam.choices import Aggregation
from hornbeam.engine.batch import ABOVE, Results
from hornbeam.engine.engine import Scoring
from hornbeam.evaluation.tasks import Tasks, tasks_of
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.safran.prediction_file import Ranking, check_names, format_prediction
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner, unit_bounds


def write_predictions(
    snapshot: Snapshot,
    triples: Array,
    aggregation: Aggregation,
    top_k: int,
    file: IO[str],
    runner: Runner,
    monitor: Monitor,
) -> None:
    entities, relations = snapshot.graph.entities.texts, snapshot.graph.relations.texts
    check_names([*entities, *relations])
    tasks, rows = tasks_of(triples, np.r_[snapshot.valid, snapshot.test], len(entities))
    bounds = unit_bounds(len(tasks), runner.workers)
    units = [(tasks.slice(start, end), aggregation, top_k) for start, end in pairwise(bounds)]
    lists: dict[int, tuple[Array, Array]] = {}
    truncated = 0
    monitor.stage("Ranking", len(tasks))
    for position, (unit_lists, cut_short) in runner.map(_rank_unit, snapshot, units, monitor):
        lists.update(enumerate(unit_lists, int(tasks.target_offsets[bounds[position]])))
        truncated += cut_short
        monitor.advance(bounds[position + 1] - bounds[position])
    for (head, relation, tail), targets in zip(triples.tolist(), rows.tolist(), strict=True):
        tails, heads = (
            Ranking([entities[entity] for entity in listed.tolist()], scores.tolist())
            for listed, scores in map(lists.__getitem__, targets)
        )
        file.write(format_prediction((entities[head], relations[relation], entities[tail]), heads, tails))
    if truncated:
        monitor.warn(f"the work limit cut {truncated:,} of {len(tasks):,} queries short")


def _rank_unit(
    snapshot: Snapshot, unit: tuple[Tasks, Aggregation, int], monitor: Monitor
) -> tuple[list[tuple[Array, Array]], int]:
    """The entities and scores to list for each target, and how many queries met the work limit."""
    tasks, aggregation, top_k = unit
    engine, scoring = snapshot.engine, scorer_for(snapshot, QueryOptions(aggregation=aggregation))
    # A query's list holds all its targets, and each task then drops the others.
    depth = min(top_k + int(np.diff(tasks.target_offsets).max()) - 1, engine.entity_count)
    results = engine.answer(scoring, tasks.batch(engine, work_limit=DEFAULT_WORK_LIMIT), monitor, top_k=depth)
    scores = _ordering_scores(results.score, _ties(snapshot, scoring, tasks, results, monitor))
    lists = []
    for query, (start, end) in enumerate(pairwise(tasks.target_offsets.tolist())):
        listed, known = (column[query, : results.found[query]] for column in (results.entity, results.known))
        for target in tasks.targets[start:end].tolist():
            places = np.flatnonzero(~known | (listed == target))[:top_k]
            lists.append((listed[places], scores[query, places]))
    return lists, int(results.truncated.sum())


def _ties(snapshot: Snapshot, scoring: Scoring, tasks: Tasks, results: Results, monitor: Monitor) -> Array:
    """Whether each candidate ties with the one before it. An equal score does not settle that."""
    equal = (results.score == np.roll(results.score, 1, axis=1)) & (results.score > 0)
    equal[:, 0] = False
    unsure = equal | np.roll(equal, -1, axis=1)
    targets = offsets_of(unsure.sum(axis=1)), results.entity[unsure]
    engine = snapshot.engine
    batch = engine.batch(tasks.entity, tasks.relation, targets=targets, filtered=False, work_limit=DEFAULT_WORK_LIMIT)
    above = np.zeros(equal.shape, np.int64)
    above[unsure] = engine.answer(scoring, batch, monitor).standing[:, ABOVE]
    tied: Array = equal & (above == np.roll(above, 1, axis=1))
    return tied


def _ordering_scores(scores: Array, tied: Array) -> Array:
    """Scripts rank by the written scores, so one that only looks equal to the one before drops by a last digit."""
    steps = np.cumsum(~tied, axis=1)
    lowered: Array = np.minimum.accumulate(scores.view(np.int64) + steps, axis=1) - steps
    return lowered.view(np.float64)
