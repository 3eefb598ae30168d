"""An additive model of log-odds: for each feature, a shared curve plus a curve for the row's directed relation.

A curve is straight between evenly spaced knots, and level beyond them. No BLAS is involved, so a fit does not depend on
the number of threads.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hornbeam.discovery.examples import Examples, Slopes
from hornbeam.arrays import Array

KNOTS = 8
SHARED = 0  # the row of `Curves.heights` that every relation adds; directed relation d has row d + 1

_ROUNDS, _SWEEPS, _LONGEST_STEP = 10, 2, 1.5
_SHARED_PENALTY, _RELATION_PENALTY = 1.0, 8.0



class Curves(NamedTuple):
    grid: Array  # the first knot and the distance between knots, by feature
    heights: Array  # by row, feature and knot; the last row is zero, and serves relations that have none

    def __call__(self, relation: Array, features: Array) -> Array:
        """`features` has a row for each directed relation given."""
        cell, weight = _cells(self.grid, features)
        own = cell + (np.minimum(relation + 1, len(self.heights) - 1) * self.heights[SHARED].size)[:, None]
        heights = self.heights.ravel()
        low, high = heights[cell] + heights[own], heights[cell + 1] + heights[own + 1]
        odds: Array = (low + weight * (high - low)).sum(axis=1)
        return odds





def _cells(grid: Array, features: Array) -> tuple[Array, Array]:
    """For each value: the knot at or below it, numbered through all features, and its way to the next."""
    position = np.minimum(np.maximum((features - grid[0]) / grid[1], 0), KNOTS - 1.0001)
    knot = position.astype(np.int64)
    return knot + KNOTS * np.arange(features.shape[1]), position - knot








def fit_curves(examples: Examples, relation_count: int, slopes: Slopes) -> Curves:
    """Fisher scoring, one curve at a time. `relation_count` counts directed relations."""
    relation, features, offset, outcome, weight = examples
    width = features.shape[1]
    low, high = np.quantile(features, [0.002, 0.998], axis=0) if len(features) else np.zeros((2, width))
    grid = np.array([low, np.maximum(high - low, 1e-3) / (KNOTS - 1)])
    cells, ways = (np.ascontiguousarray(each.T) for each in _cells(grid, features))
    heights = np.zeros((width, relation_count + 2, KNOTS))
    odds, relation_cells = offset.astype(np.float64), (relation + 1) * KNOTS
    for _ in range(_ROUNDS):
        slope, curvature = (weight * each for each in slopes(odds, outcome))
        for sweep in range(_SWEEPS):
            for rows, penalty in (SHARED, _SHARED_PENALTY), (relation_cells, _RELATION_PENALTY):
                # Taking the features in turns of order keeps the first from claiming what they share.
                for feature in range(width)[:: -1 if sweep & 1 else 1]:
                    cell = rows + cells[feature] - KNOTS * feature
                    moved = _step(heights[feature].reshape(-1), cell, ways[feature], slope, curvature, penalty)
                    odds += moved
                    slope -= curvature * moved
                    if rows is SHARED:
                        slope, curvature = (weight * each for each in slopes(odds, outcome))
    return Curves(grid, np.ascontiguousarray(heights.transpose(1, 0, 2), np.float32))


def _step(heights: Array, cell: Array, way: Array, slope: Array, curvature: Array, penalty: float) -> Array:
    """Move the knots that these cells touch. Return what that adds to each row's log-odds."""

    def by_knot(values: Array) -> Array:
        upper = values * way
        return np.bincount(cell, values - upper, len(heights)) + np.bincount(cell + 1, upper, len(heights))

    stiffness = by_knot(curvature)
    step = np.where(stiffness > 0, (by_knot(slope) - penalty * heights) / (stiffness + penalty), 0)
    heights += np.clip(step, -_LONGEST_STEP, _LONGEST_STEP, out=step)
    moved: Array = step[cell] + way * (step[cell + 1] - step[cell])
    return moved
