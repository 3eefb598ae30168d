"""The standing of every target of some tasks, computed in units of work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine, Scoring
from hornbeam.evaluation.tasks import Tasks
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.work import Runner, in_order, unit_bounds


class Subject(Protocol):
    """What units of work need of a model."""

    @property
    def engine(self) -> Engine: ...


class Ranking(NamedTuple):
    """How to rank. It travels with each unit, and the worker makes the scoring from its own copy of the model."""

    scoring_for: Callable[[Any, QueryOptions], Scoring]
    options: QueryOptions
    allowed_by: Callable[[Any, QueryOptions], Array | None] | None = None  # needed if the options restrict candidates

    @classmethod
    def by(cls, scoring: Scoring) -> Ranking:
        """For a scoring that the model does not hold."""
        return cls(partial(_given, scoring), QueryOptions())


def _given(scoring: Scoring, _subject: Subject, _options: QueryOptions) -> Scoring:
    return scoring


class Ranked(NamedTuple):
    """By target."""

    standing: Array
    score: Array
    probability: Array
    truncated: Array
    rules: Array

    @classmethod
    def empty(cls, targets: int, rules: int = 0) -> Ranked:
        standing, listed = np.zeros((targets, 3), np.int64), np.zeros((targets, rules), np.int32)
        return cls(standing, np.zeros(targets), np.zeros(targets), np.zeros(targets, np.bool_), listed)


def rank_unit(subject: Subject, unit: tuple[Tasks, Ranking], monitor: Monitor) -> Ranked:
    tasks, (scoring_for, options, allowed_by) = unit
    batch = tasks.batch(subject.engine, filtered=not options.include_known, work_limit=options.work_limit)
    if allowed_by and (allowed := allowed_by(subject, options)) is not None:
        batch = batch._replace(allowed=allowed)
    results = subject.engine.answer(scoring_for(subject, options), batch, monitor, rules=options.rules)
    truncated = results.truncated.repeat(np.diff(tasks.target_offsets))
    return Ranked(results.standing, results.target_score, results.target_probability, truncated, results.target_rules)


def rank_into(
    ranked: Ranked, subject: Subject, tasks: Tasks, ranking: Ranking, runner: Runner, monitor: Monitor
) -> Iterator[int]:
    """Fill `ranked`. After each unit, yield how many of the first queries are done."""
    bounds = unit_bounds(len(tasks), runner.workers)
    units = [(tasks.slice(start, end), ranking) for start, end in pairwise(bounds)]
    for (start, end), part in zip(
        pairwise(bounds), in_order(runner.map(rank_unit, subject, units, monitor)), strict=True
    ):
        for whole, piece in zip(ranked, part, strict=True):
            whole[tasks.target_offsets[start] : tasks.target_offsets[end]] = piece
        monitor.advance(end - start)
        yield end


def rank_all(subject: Subject, tasks: Tasks, ranking: Ranking, runner: Runner, monitor: Monitor) -> Ranked:
    ranked = Ranked.empty(len(tasks.targets), ranking.options.rules)
    for _ in rank_into(ranked, subject, tasks, ranking, runner, monitor):
        pass
    return ranked
