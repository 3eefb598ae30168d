"""Gradient boosting of small trees, for log-odds. Without BLAS, a fit does not depend on the number of threads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.jit import inline, kernel, step, unsigned
from hornbeam.monitor import Monitor

DEPTH = 6
LEAVES = 2**DEPTH
"""Node 1 is the root, the children of node n are 2n and 2n + 1, and leaf i is node `LEAVES + i`."""

_BINS, _LONGEST_STEP = 64, 2.5
_NOISE = 1.5  # a node moves only by what exceeds this many standard errors, which keeps a fit on few examples plain
_LEAST_GAIN = 8.0  # of a question, as chi-squared: it is the best of thousands
_SLOPE, _CURVATURE = range(2)  # what is summed over a node's rows
_ROWS_AT_ONCE = 16  # their walks down a tree overlap


class Examples(NamedTuple):
    features: Array
    offset: Array  # the log-odds that are believed without data
    outcome: Array  # the share of yeses
    weight: Array  # how many such rows this one stands for

    def take(self, rows: Array) -> Examples:
        return Examples(*(column[rows] for column in self))


class Plan(NamedTuple):
    trees: int  # at most
    rate: float  # the share of its steps that each takes
    penalty: float  # the curvature that each node starts with


class Trees(NamedTuple):
    feature: Array  # by tree and node, like the next
    threshold: Array  # a greater value leads to the second child
    leaves: Array  # by tree and leaf

    def __call__(self, features: Array) -> Array:
        odds, nodes = np.zeros(len(features)), np.empty(_ROWS_AT_ONCE, np.uint64)
        _add_leaves(self, frozen(features, np.float32), nodes, odds)
        return odds

    @classmethod
    def mean_of(cls, several: Sequence[Trees]) -> Trees:
        feature, threshold, leaves = map(np.concatenate, zip(*several, strict=True))
        return cls(frozen(feature), frozen(threshold), frozen(leaves / len(several)))


def logistic(odds: Array) -> Array:
    chances: Array = 1 / (1 + np.exp(-np.maximum(odds, -200)))
    return chances


@kernel
def _add_leaves(trees: Trees, features: Array, nodes: Array, odds: Array) -> None:
    """`features` is by row and feature."""
    for first in range(0, len(odds), len(nodes)):
        rows, totals = features[first : first + len(nodes)], odds[first : first + len(nodes)]
        for tree in range(len(trees.leaves)):
            feature, threshold = trees.feature[tree], trees.threshold[tree]
            for row in range(len(rows)):
                nodes[row] = 2 + (rows[row, feature[1]] > threshold[1])
            for _ in range(DEPTH - 1):
                for row in range(len(rows)):
                    node = nodes[row]
                    nodes[row] = node + node + unsigned(rows[row, feature[node]] > threshold[node])
            for row in range(len(rows)):
                totals[row] += trees.leaves[tree, nodes[row] - unsigned(LEAVES)]


class _Growth(NamedTuple):
    """One tree while it grows."""

    node: Array  # by row
    sums: Array  # by node, feature, bin and what is summed
    sizes: Array  # by node: its rows
    feature: Array  # by node, like the next two
    last_low: Array  # the last bin that leads to the first child
    penalty: float
    steps: Array  # how far its log-odds move, and the least and the most that rising features allow


@inline
def _step_and_gain(slope: float, curvature: float, limits: tuple[float, float, float]) -> tuple[float, float]:
    penalty, least, most = limits
    excess = math.copysign(max(abs(slope) - _NOISE * math.sqrt(abs(curvature)), 0), slope)
    move = min(max(excess / (curvature + penalty), least), most)
    return move, move * (2 * excess - move * (curvature + penalty))


@step
def _split(growth: _Growth, rising: Array, node: int) -> None:
    """Choose a node's question, and its children's steps. Without a good one, all rows go to the first child."""
    sums, steps, (least, most) = growth.sums[node], growth.steps, (growth.steps[node, 1], growth.steps[node, 2])
    slope, curvature, limits = 0.0, 0.0, (growth.penalty, least, most)
    for at in range(_BINS):
        slope, curvature = slope + sums[0, at, _SLOPE], curvature + sums[0, at, _CURVATURE]
    low, best = _step_and_gain(slope, curvature, limits)
    high, growth.feature[node], growth.last_low[node], best = low, 0, _BINS, best + _LEAST_GAIN
    for feature in range(len(sums) if growth.sizes[node] > 1 else 0):
        one = two = 0.0
        for at in range(_BINS - 1):
            if sums[feature, at, _CURVATURE] <= 1e-12:
                continue
            one, two = one + sums[feature, at, _SLOPE], two + sums[feature, at, _CURVATURE]
            below, gain = _step_and_gain(one, two, limits)
            above, other_gain = _step_and_gain(slope - one, curvature - two, limits)
            if gain + other_gain > best and (below <= above or not rising[feature]):
                best, low, high, growth.feature[node], growth.last_low[node] = (
                    gain + other_gain,
                    below,
                    above,
                    feature,
                    at,
                )
    is_bounded = rising[growth.feature[node]] and growth.last_low[node] < _BINS
    steps[2 * node, 0], steps[2 * node, 1], steps[2 * node, 2] = low, least, (low + high) / 2 if is_bounded else most
    steps[2 * node + 1, 0], steps[2 * node + 1, 2] = high, most
    steps[2 * node + 1, 1] = (low + high) / 2 if is_bounded else least


@kernel
def _grow(bins: Array, rising: Array, slope: Array, curvature: Array, growth: _Growth) -> None:
    """`bins` is by row and feature. Every row starts at the root, and ends at its leaf."""
    nodes, sums, sizes = growth.node, growth.sums, growth.sizes
    cells = sums.reshape(len(sums), sums.size // len(sums))
    for depth in range(DEPTH):
        first, end = 1 << depth, 2 << depth
        for node in range(first, end):
            for cell in range(cells.shape[1]):
                cells[node, cell] = 0
        # Of two siblings only the smaller is summed: the other has the rest of their parent's sums.
        for row in range(len(nodes)):
            node = nodes[row]
            if depth == 0 or (sizes[node], node) < (sizes[node ^ 1], node ^ 1):
                own, of_node, one, two = bins[row], sums[node], slope[row], curvature[row]
                for feature in range(len(own)):
                    of_node[feature, own[feature], _SLOPE] += one
                    of_node[feature, own[feature], _CURVATURE] += two
        for node in range(first, end):
            if depth > 0 and (sizes[node], node) > (sizes[node ^ 1], node ^ 1):
                for cell in range(cells.shape[1]):
                    cells[node, cell] = cells[node >> 1, cell] - cells[node ^ 1, cell]
            _split(growth, rising, node)
            sizes[2 * node] = sizes[2 * node + 1] = 0
        for row in range(len(nodes)):
            node = nodes[row]
            nodes[row] = 2 * node + (bins[row, growth.feature[node]] > growth.last_low[node])
            sizes[nodes[row]] += 1


def _bin_edges(features: Array, outcome: Array) -> Array:
    """By feature. They follow the yeses as much as the noes. The last is above every value."""
    kinds = (features[(outcome > 0) == kind] for kind in (True, False))
    typical = np.concatenate([np.zeros((1, features.shape[1])), *(rows[:: 1 + len(rows) // 5000] for rows in kinds)])
    edges = np.full((features.shape[1], _BINS + 1), np.inf, np.float32)
    for row, values in zip(edges, np.sort(typical, axis=0).T, strict=True):
        # Half go by rank, and half by distinct value, so that a feature which is mostly 0 keeps its detail.
        spread = (
            each[np.arange(_BINS // 2 - 1) * len(each) // (_BINS // 2 - 1)] for each in (values, np.unique(values))
        )
        chosen = np.union1d(*spread)
        row[: len(chosen)] = chosen
    return edges


def fit_trees(examples: Examples, columns: Array, rising: Array, plan: Plan, monitor: Monitor) -> Trees:
    """Trees that read only these columns. Where `rising`, a greater value never lowers the log-odds."""
    count = plan.trees
    features, odds, outcome, weight = examples.features[:, columns], examples.offset.copy(), *examples[2:]
    edges, rising = _bin_edges(features, outcome), frozen(rising[columns])
    bins = frozen(np.transpose([np.searchsorted(*pair) for pair in zip(edges, features.T, strict=True)]), np.uint8)
    nodes, sums = np.ones(len(odds), np.int64), np.zeros((LEAVES, len(columns), _BINS, 2))
    sizes, feature, last_low = np.zeros((3, 2 * LEAVES), np.int64)
    growth = _Growth(nodes, sums, sizes, feature, last_low, plan.penalty, np.zeros((2 * LEAVES, 3)))
    growth.steps[1], growth.sizes[1] = (0, -_LONGEST_STEP, _LONGEST_STEP), len(odds)
    trees = Trees(np.zeros((count, LEAVES), np.uint8), *np.zeros((2, count, LEAVES), np.float32))
    for tree in range(count):
        monitor.check()
        chance, nodes[:] = logistic(odds), 1
        _grow(bins, rising, weight * (outcome - chance), weight * chance * (1 - chance), growth)
        if not growth.steps[LEAVES:, 0].any():
            count = tree
            break
        asked = growth.feature[:LEAVES]
        trees.feature[tree], trees.threshold[tree] = columns[asked], edges[asked, growth.last_low[:LEAVES]]
        trees.leaves[tree] = plan.rate * growth.steps[LEAVES:, 0]
        odds += trees.leaves[tree][nodes - LEAVES]
    return Trees(*(frozen(column[:count]) for column in trees))
