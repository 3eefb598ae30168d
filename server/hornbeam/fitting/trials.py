"""The thresholds that a search tries, arranged as a tree of nested boxes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.fitting.forest import PAIRS


class Boxes(NamedTuple):
    """In pre-order. A box spans its trials' thresholds, and a leaf holds one trial."""

    low: Array
    high: Array
    depth: Array
    skip: Array  # the next box that is not inside this one
    first: Array  # the box's trials are `order[first:last]`
    last: Array
    order: Array


def grid_trials(steps: int) -> Array:
    """One value for all six thresholds. As in every list of trials, the first is all 0 and the last all 1."""
    return (np.arange(steps + 1) / steps).repeat(PAIRS).reshape(-1, PAIRS)


def random_trials(steps: int, count: int, seed: int) -> Array:
    sampled = np.random.default_rng(seed).integers(steps + 1, size=(count, PAIRS))
    trials: Array = np.unique(np.r_[[[0] * PAIRS, [steps] * PAIRS], sampled], axis=0) / steps
    return trials


def boxes_of(trials: Array) -> Boxes:
    """Halve the trials again and again, across the threshold in which they differ most."""
    order = np.arange(len(trials))
    lows, highs, spans = [], [], []
    pending = [(0, 0, len(trials))]
    while pending:
        depth, first, last = pending.pop()
        members = trials[order[first:last]]
        low, high = members.min(axis=0), members.max(axis=0)
        lows.append(low)
        highs.append(high)
        spans.append((depth, len(spans) + 2 * (last - first) - 1, first, last))
        if last - first > 1:
            values = members[:, np.argmax(high - low)]
            by_value = np.argsort(values, kind="stable")
            order[first:last] = order[first:last][by_value]
            cuts = np.flatnonzero(np.diff(values[by_value])) + 1
            middle = first + int(cuts[np.argmin(np.abs(2 * cuts - len(values)))])
            pending += [(depth + 1, middle, last), (depth + 1, first, middle)]
    columns = (frozen(column, np.int64) for column in (*np.array(spans).T, order))
    return Boxes(frozen(lows, np.float32), frozen(highs, np.float32), *columns)
