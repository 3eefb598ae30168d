"""Gradient boosting of oblivious trees: each level of a tree asks one question of every row."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.facts.examples import Examples
from hornbeam.jit import kernel, unsigned

DEPTH = 4

_BINS, _TREES, _RATE, _PENALTY, _LONGEST_STEP = 48, 70, 0.3, 10.0, 2.0
# A leaf moves only by what exceeds this many standard errors. The triples that are rated later were among the wrong
# examples, so whatever the trees memorise makes them too unlikely.
_NOISE = 1.25
_SLOPE, _CURVATURE, _SQUARED_SLOPE = range(3)  # what is summed over a leaf's rows


class Trees(NamedTuple):
    feature: Array  # by tree and level, like the next
    threshold: Array  # a greater value sets the level's bit of the leaf's number
    leaves: Array  # by tree and leaf

    def __call__(self, features: Array) -> Array:
        odds = np.zeros(len(features))
        _add_leaves(Trees(*map(frozen, self)), frozen(features, np.float32), odds)
        return odds

    @classmethod
    def mean_of(cls, several: list[Trees]) -> Trees:
        feature, threshold, leaves = map(np.concatenate, zip(*several, strict=True))
        return cls(feature, threshold, leaves / len(several))


@kernel
def _add_leaves(trees: Trees, features: Array, odds: Array) -> None:
    """`features` is by row and feature."""
    for row in range(len(odds)):
        values, total = features[row], 0.0
        for tree in range(len(trees.leaves)):
            leaf = 0
            for level in range(DEPTH):
                leaf |= (values[unsigned(trees.feature[tree, level])] > trees.threshold[tree, level]) << level
            total += trees.leaves[tree, unsigned(leaf)]
        odds[row] += total


@kernel
def _fill_histograms(bins: Array, leaf: Array, slope: Array, curvature: Array, sums: Array) -> None:
    """`bins` is by row and feature. Add each row to `sums[leaf, feature, bin]`."""
    for row in range(len(leaf)):
        own, of_leaf = bins[row], sums[unsigned(leaf[row])]
        for feature in range(len(own)):
            of_leaf[feature, own[feature], _SLOPE] += slope[row]
            of_leaf[feature, own[feature], _SQUARED_SLOPE] += slope[row] * slope[row]
            of_leaf[feature, own[feature], _CURVATURE] += curvature[row]


def _steps(sums: Array) -> Array:
    """For leaves with these sums along the last axis."""
    slope = sums[..., _SLOPE]
    excess = np.maximum(np.abs(slope) - _NOISE * np.sqrt(np.abs(sums[..., _SQUARED_SLOPE])), 0)
    steps: Array = np.sign(slope) * excess / (sums[..., _CURVATURE] + _PENALTY)
    return steps


def _best_question(sums: Array) -> tuple[int, int]:
    """The feature, and the last bin on the low side."""
    low = sums.cumsum(axis=2)
    sides = np.array([low, low[:, :, -1:] - low])
    gains = (_steps(sides) ** 2 * (sides[..., _CURVATURE] + _PENALTY)).sum(axis=(0, 1))
    return divmod(int(gains[:, :-1].argmax()), _BINS - 1)


def fit_trees(examples: Examples) -> Trees:
    features, outcome = examples.features.astype(np.float32), examples.outcome
    # Bins follow the right answers as much as the wrong ones, which are far more.
    typical = np.r_[
        np.zeros((1, features.shape[1]), np.float32),
        features[outcome],
        features[~outcome][:: max(len(outcome) // max(outcome.sum(), 1), 1)],
    ]
    edges = np.quantile(typical, np.arange(1, _BINS) / _BINS, axis=0, method="lower").T
    bins = frozen(np.transpose([np.searchsorted(*pair) for pair in zip(edges, features.T, strict=True)]), np.uint8)
    trees = Trees(
        np.zeros((_TREES, DEPTH), np.int64), np.zeros((_TREES, DEPTH), np.float32), np.zeros((_TREES, 2**DEPTH))
    )
    odds = examples.offset.astype(np.float64)
    for tree in range(_TREES):
        (slope, curvature), leaf = examples.slopes(odds), np.zeros(len(odds), np.int64)
        for level in range(DEPTH):
            sums = np.zeros((2**level, len(edges), _BINS, 3))
            _fill_histograms(bins, leaf, slope, curvature, sums)
            feature, last_low = _best_question(sums)
            trees.feature[tree, level], trees.threshold[tree, level] = feature, edges[feature, last_low]
            leaf += (bins[:, feature] > last_low) << level
        steps = _steps(np.transpose([np.bincount(leaf, each, 2**DEPTH) for each in (slope, curvature, slope**2)]))
        if not steps.any():
            return Trees(*(column[:tree] for column in trees))
        trees.leaves[tree] = _RATE * np.clip(steps, -_LONGEST_STEP, _LONGEST_STEP)
        odds += trees.leaves[tree, leaf]
    return trees
