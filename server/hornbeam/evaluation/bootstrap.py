"""Confidence intervals by the percentile bootstrap.

Triples are resampled, not tasks: the two tasks of a triple tend to succeed or fail together.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array

LEVEL = 0.95
RESAMPLES = 1000


class Interval(NamedTuple):
    value: float
    low: float
    high: float


class MetricIntervals(NamedTuple):
    mrr: Interval
    hits: dict[int, Interval]


def metric_intervals(ranks: Array, hits: Sequence[int] = (1, 3, 10), seed: int = 0) -> MetricIntervals:
    """`ranks` has a row for each triple and a column for each of its tasks, as `Evaluation.ranks` has."""
    columns = [(1 / ranks).mean(axis=1), *((ranks <= k).mean(axis=1) for k in hits)]
    mrr, *others = _mean_intervals(np.array(columns), seed)
    return MetricIntervals(mrr, dict(zip(hits, others, strict=True)))


def mrr_gain(ranks: Array, baseline: Array, seed: int = 0) -> Interval:
    """By how much one MRR exceeds another on the same triples. Pairing makes it far tighter than their own."""
    return _mean_intervals((1 / ranks - 1 / baseline).mean(axis=1)[None], seed)[0]


def _mean_intervals(values: Array, seed: int) -> list[Interval]:
    """One for each row."""
    random, count = np.random.default_rng(seed), values.shape[1]
    means = [
        values @ np.bincount(random.integers(count, size=count), minlength=count) / count for _ in range(RESAMPLES)
    ]
    low, high = np.quantile(means, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0)
    return [Interval(*row) for row in np.column_stack([values.mean(axis=1), low, high]).tolist()]
