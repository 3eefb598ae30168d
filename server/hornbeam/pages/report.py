"""The page on a model's accuracy, thresholds, clusters and gaps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.by_relation import CLUSTERED, MAX, NOISY_OR
from hornbeam.aggregations.nrno.clustering import Clustering
from hornbeam.aggregations.registry import usable
from hornbeam.api.model import Model, snapshot_of
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, Direction, Split
from hornbeam.evaluation.bootstrap import LEVEL, RESAMPLES, Interval, MetricIntervals, metric_intervals, mrr_gain
from hornbeam.monitor import Monitor
from hornbeam.pages import wording
from hornbeam.pages.rendering import render
from hornbeam.records import Evaluation, RelationInfo, Thresholds
from hornbeam.store.snapshot import Snapshot

LITTLE_VALIDATION = 20
"""With fewer validation triples, a single one moves a relation's MRR by more than .05."""


class _Accuracy(NamedTuple):
    aggregation: Aggregation
    intervals: MetricIntervals
    gain: Interval | None  # over `max`
    truncated: int


class _Row(NamedTuple):
    relation: RelationInfo
    direction: Direction
    tasks: int
    mrrs: list[float]  # by aggregation; empty without tasks
    cluster_sizes: Array | None


class _Bin(NamedTuple):
    label: str
    total: int
    uniform: int = 0  # how many of them come from thresholds that are all 0 or all 1


@dataclass(frozen=True)
class _Clusters:
    """Over the relations and directions that have rules."""

    modes: dict[str, int]
    thresholds: dict[str, list[_Bin]]  # by pair of types
    counts: list[_Bin]
    sizes: list[_Bin]
    figures: dict[str, int]


def report_page(
    model: Model,
    aggregations: Sequence[Aggregation],
    split: Split | None,
    seed: int,
    threads: int | None,
    monitor: Monitor,
) -> str:
    """No `aggregations` means all of the model's. A model with no held-out triples gets a page without metrics."""
    model = model.pinned()
    snapshot, info, relations = snapshot_of(model), model.info(), model.relations()
    chosen = [usable(snapshot, name) for name in dict.fromkeys(aggregations or info.aggregations)]
    split = split or (Split.TEST if info.test_triples else Split.VALID if info.valid_triples else None)
    evaluations = []
    if split:
        evaluations = [model.evaluate(split, aggregation=name, threads=threads, monitor=monitor) for name in chosen]
    accuracies = _accuracies(evaluations, seed)
    sizes = _cluster_sizes(snapshot) if Aggregation.NRNO in info.aggregations else None
    return render(
        "report",
        info=info,
        split=split,
        triples=evaluations[0].tasks // 2 if evaluations else 0,
        accuracies=accuracies,
        axis=_axis([each.intervals.mrr for each in accuracies]),
        level=LEVEL,
        resamples=RESAMPLES,
        rows=_rows(relations, evaluations, sizes),
        clusters=_clusters(Clustering.of(snapshot), sizes) if sizes else None,
        without_rules=[relation for relation in relations if not relation.rules],
        little_validation=[each for each in relations if each.valid_triples < LITTLE_VALIDATION and not info.training],
        enough=LITTLE_VALIDATION,
        wording=wording,
    )


def _accuracies(evaluations: Sequence[Evaluation], seed: int) -> list[_Accuracy]:
    baseline = next((each for each in evaluations if each.aggregation is Aggregation.MAX), None)
    return [
        _Accuracy(
            each.aggregation,
            metric_intervals(each.ranks, seed=seed),
            None if baseline is None or each is baseline else mrr_gain(each.ranks, baseline.ranks, seed),
            each.truncated,
        )
        for each in evaluations
    ]


def _axis(intervals: Sequence[Interval]) -> tuple[float, float]:
    """Whole hundredths around all the intervals."""
    low = math.floor(100 * min((each.low for each in intervals), default=0))
    high = math.ceil(100 * max((each.high for each in intervals), default=1))
    return (low / 100, high / 100) if high > low else (0, 1)


def _cluster_sizes(snapshot: Snapshot) -> list[Array]:
    """By directed relation."""
    clustering = Clustering.of(snapshot)
    members = (np.bincount(clustering.labels(snapshot, directed)) for directed in range(len(clustering.mode)))
    return [counts[counts > 0] for counts in members]


def _rows(
    relations: Sequence[RelationInfo], evaluations: Sequence[Evaluation], sizes: list[Array] | None
) -> list[_Row]:
    measured = [{each.relation: each.directions for each in evaluation.relations} for evaluation in evaluations]
    rows: list[_Row] = []
    for relation in relations:
        for direction in Direction:
            metrics = [by_name[relation.name][direction] for by_name in measured if relation.name in by_name]
            tasks, mrrs = metrics[0].tasks if metrics else 0, [each.mrr for each in metrics]
            rows.append(_Row(relation, direction, tasks, mrrs, sizes[len(rows)] if sizes else None))
    return sorted(rows, key=lambda row: -row.tasks)


def _clusters(clustering: Clustering, sizes: list[Array]) -> _Clusters:
    counts = np.array(list(map(len, sizes)))
    mode, tenths = clustering.mode[counts > 0], np.rint(10 * clustering.thresholds[counts > 0]).astype(np.int64)
    thresholds = {}
    for pair, column in zip(Thresholds._fields, tenths.T, strict=True):
        totals, uniform = (np.bincount(values, minlength=11).tolist() for values in (column, column[mode != CLUSTERED]))
        bins = [_Bin(f"{tenth / 10:g}", totals[tenth], uniform[tenth]) for tenth in range(11)]
        thresholds[pair.upper().replace("_", " / ")] = bins
    modes = {"clusters": CLUSTERED, "max": MAX, "noisy-or": NOISY_OR}
    every = np.concatenate(sizes)
    figures = {"Clusters": len(every), "Of a single rule": int((every == 1).sum()), "Largest": int(every.max())}
    used = {name: int((mode == code).sum()) for name, code in modes.items()}
    return _Clusters(used, thresholds, _decades(counts[counts > 0]), _decades(every), figures)


def _decades(values: Array) -> list[_Bin]:
    """How many are 1, up to 10, up to 100, and so on."""
    bounds = 10 ** np.arange(10)
    totals = np.bincount(np.searchsorted(bounds, values)).tolist()
    labels = ["1", *(f"{low + 1:,} to {10 * low:,}" for low in bounds.tolist())]
    return [_Bin(label, total) for label, total in zip(labels, totals, strict=False)]
