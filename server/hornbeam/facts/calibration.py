"""From a triple's log-odds to its probability: a rising curve by which each band holds as many facts as it says."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.facts.trees import logistic

_KNOTS = np.log([1e-12, 1e-5, 1e-3, 0.01, 0.04, 0.1, 0.2, 0.35, 0.55, 0.8, 1e3])  # as the trees state them
_TAIL = 5  # the knots before this one are those of unlikely triples
_LEAST_SLOPE, _STIFFNESS = 0.1, 0.1
_MOST_SWAY = 0.002
_DOUBTED = 0.7  # next facts that are taken off the likeliest triples, so that a few lucky ones make no bold curve
# The total is an estimate, from a sample. It is kept this far below the number of next facts, in the tail if possible.
_TAIL_MARGIN, _MARGIN = 0.88, 0.97


class Calibration(NamedTuple):
    heights: Array  # log-odds at `_KNOTS`
    ceiling: Array  # one number, which scales every probability

    def __call__(self, odds: Array) -> Array:
        chances: Array = self.ceiling[0] * logistic(np.interp(odds, _KNOTS, self.heights))
        return chances


def fit_calibration(odds: Array, is_fact: Array, weight: Array, next_facts: int) -> Calibration:
    """A fact stands for `weight` next facts, and an absent triple for `weight` absent ones.

    The next facts fall on the absent triples as a Poisson process does, whose likelihood this maximises.
    """
    from scipy.optimize import minimize

    # A triple that stands for very many, and has strayed among the likelier ones, must not drag them down.
    weight = np.where(is_fact, weight, np.minimum(weight, (1 + _MOST_SWAY * next_facts) / logistic(odds)))
    levels, level = np.unique(np.round(odds.clip(_KNOTS[0], _KNOTS[-1]), 2), return_inverse=True)
    facts, absent = (np.bincount(level, weight * (is_fact == kind), len(levels)) for kind in (True, False))
    from_top = np.cumsum(facts[::-1])[::-1]
    facts = np.minimum(facts, (from_top - _DOUBTED).clip(min=0))
    widths, middle = np.diff(_KNOTS), _KNOTS[_TAIL]

    def terms(at: Array) -> Array:
        pieces = np.clip(at[:, None], _KNOTS[:-1], _KNOTS[1:]) - np.clip(middle, _KNOTS[:-1], _KNOTS[1:])
        return np.column_stack([np.ones(len(at)), pieces])

    design, plain = terms(levels), np.r_[middle, np.ones(len(widths) - 1), _LEAST_SLOPE]

    def loss(weights: Array) -> tuple[float, Array]:
        p, away = logistic(np.einsum("ij,j->i", design, weights)), weights - plain  # BLAS sums depend on its threads
        value = np.sum(absent * p - facts * np.log(p)) + _STIFFNESS / 2 * np.sum(away**2)
        return float(value), np.einsum("ij,i->j", design, (absent * p - facts) * (1 - p)) + _STIFFNESS * away

    bounds = [(-30, 5), *[(_LEAST_SLOPE, 8)] * (len(widths) - 1), (_LEAST_SLOPE, _LEAST_SLOPE)]
    weights = minimize(loss, plain, jac=True, method="L-BFGS-B", bounds=bounds).x
    heights, tail = np.einsum("ij,j->i", terms(_KNOTS), weights), np.arange(len(_KNOTS)) < _TAIL
    for lowering in np.linspace(0, 0.5, 11):
        total = np.sum(absent * logistic(np.interp(levels, _KNOTS, lowered := heights - lowering * tail)))
        if total <= _TAIL_MARGIN * next_facts:
            break
    return Calibration(frozen(lowered), frozen([min(_MARGIN * next_facts / (total + 1e-9), 1)], np.float64))
