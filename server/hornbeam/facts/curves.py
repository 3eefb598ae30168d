"""An additive model of log-odds: for each feature, a shared curve plus a curve for the row's directed relation.

A curve is straight between evenly spaced knots, and level beyond them. No BLAS is involved, so a fit does not depend on
the number of threads.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.facts.examples import Examples
from hornbeam.jit import inline, kernel, signed, unsigned

KNOTS = 8
SHARED = 0  # the row of `Curves.heights` that every relation adds; directed relation d has row d + 1

_ROUNDS, _LONGEST_STEP = 24, 0.5
_SHARED_PENALTY, _RELATION_PENALTY = 2.0, 10.0


class Curves(NamedTuple):
    grid: Array  # the first knot and the distance between knots, by feature
    heights: Array  # by row, feature and knot; the last row is zero, and serves relations that have none

    def __call__(self, relation: Array, features: Array) -> Array:
        """`features` has a row for each directed relation given."""
        odds = np.zeros(len(relation))
        _add_curves(Curves(*map(frozen, self)), frozen(relation, np.int64), frozen(features, np.float64), odds)
        return odds


@inline
def _locate(grid: Array, feature: int, value: float) -> tuple[int, float]:
    """The knot at or below a value, and the value's way to the next."""
    position = min(max((value - grid[0, feature]) / grid[1, feature], 0.0), KNOTS - 1.0001)
    return signed(position), position - signed(position)


@kernel
def _add_curves(curves: Curves, relation: Array, features: Array, odds: Array) -> None:
    shared = curves.heights[SHARED]
    for row in range(len(odds)):
        own = curves.heights[min(relation[row] + 1, len(curves.heights) - 1)]
        for feature in range(features.shape[1]):
            knot, way = _locate(curves.grid, feature, features[row, feature])
            low, high = shared[feature, knot] + own[feature, knot], shared[feature, knot + 1] + own[feature, knot + 1]
            odds[row] += low + way * (high - low)


@kernel
def _move_curves(
    grid: Array,
    feature: int,
    values: Array,
    rows: Array,
    penalty: float,
    slope: Array,
    curvature: Array,
    odds: Array,
    heights: Array,
    sums: Array,
) -> None:
    """One Newton step for a feature's `heights[row, knot]`. Each example's `odds` and `slope` follow it.

    `sums` is zero, and has room for a slope and a curvature for each height.
    """
    for example in range(len(values)):
        (knot, way), of_row = _locate(grid, feature, values[example]), sums[unsigned(rows[example])]
        for at, share in (knot, 1 - way), (knot + 1, way):
            of_row[at, 0] += share * slope[example]
            of_row[at, 1] += share * curvature[example]
    for row in range(len(heights)):
        for knot in range(KNOTS):
            step = (sums[row, knot, 0] - penalty * heights[row, knot]) / (sums[row, knot, 1] + penalty)
            sums[row, knot, 0] = min(max(step, -_LONGEST_STEP), _LONGEST_STEP) * (sums[row, knot, 1] > 0)
            heights[row, knot] += sums[row, knot, 0]
    for example in range(len(values)):
        (knot, way), steps = _locate(grid, feature, values[example]), sums[unsigned(rows[example])]
        moved = (1 - way) * steps[knot, 0] + way * steps[knot + 1, 0]
        odds[example] += moved
        slope[example] -= curvature[example] * moved


def fit_curves(examples: Examples, relation_count: int) -> Curves:
    """Newton's method, one curve at a time. `relation_count` counts directed relations."""
    relation, features, offset, _, _ = examples
    width = features.shape[1]
    low, high = np.quantile(features, [0.002, 0.998], axis=0) if len(features) else np.zeros((2, width))
    grid = np.array([low, np.maximum(high - low, 1e-3) / (KNOTS - 1)])
    heights, odds = np.zeros((width, relation_count + 2, KNOTS)), offset.astype(np.float64)
    columns = np.ascontiguousarray(features.T, np.float64)
    kinds = (np.full(len(odds), SHARED), _SHARED_PENALTY), (relation.astype(np.int64) + 1, _RELATION_PENALTY)
    for turn in range(_ROUNDS):
        for rows, penalty in kinds:
            slope, curvature = examples.slopes(odds)
            # Reversing the order keeps the first feature from claiming all that they share.
            for feature in range(width)[:: -1 if turn & 1 else 1]:
                state = slope, curvature, odds, heights[feature], np.zeros((*heights[feature].shape, 2))
                _move_curves(grid, feature, columns[feature], rows, penalty, *state)
    return Curves(grid, np.ascontiguousarray(heights.transpose(1, 0, 2), np.float32))
