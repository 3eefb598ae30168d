"""From a triple's two estimates to its chance of being held out: a rising curve of their mean, and their agreement."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.facts.examples import log_odds, logistic

_BOUNDS = np.array([-30, -4.5, -3, -1.8, -0.9, 10])  # of the curve's straight pieces, in log-odds
_LEAST_SLOPE, _PENALTY = 0.3, 0.5

PLAIN_MEAN = np.r_[_BOUNDS[2], 0, np.ones(len(_BOUNDS) - 1)]
"""The weights without data: the level at the middle bound, the weight of agreement, and the slopes."""


def _terms(one: Array, other: Array) -> Array:
    mean = (one + other) / 2
    pieces = np.clip(log_odds(mean)[:, None], _BOUNDS[:-1], _BOUNDS[1:]) - np.clip(
        _BOUNDS[2], _BOUNDS[:-1], _BOUNDS[1:]
    )
    agreement = np.minimum(one, other) / np.maximum(mean, 1e-300) - 0.5
    return np.column_stack([np.ones(len(mean)), agreement, pieces])


def combine(weights: Array, one: Array, other: Array) -> Array:
    """It is p / (1 + p) for the chance p of being among the next facts, since no triple is in both sets."""
    next_chance = logistic(np.einsum("ij,j->i", _terms(one, other), weights))  # BLAS sums depend on its thread count
    chances: Array = next_chance / (1 + next_chance)
    return chances


def fit_combination(one: Array, other: Array, held_out: Array, weight: Array) -> Array:
    from scipy.optimize import minimize

    terms = _terms(one, other)

    def loss(weights: Array) -> tuple[float, Array]:
        p, away = logistic(np.einsum("ij,j->i", terms, weights)), weights - PLAIN_MEAN
        value = np.sum(weight * (np.log1p(p) - held_out * np.log(p))) + _PENALTY / 2 * np.sum(away**2)
        return float(value), np.einsum("ij,i->j", terms, weight * (p / (1 + p) - held_out) * (1 - p)) + _PENALTY * away

    bounds = [(-np.inf, np.inf)] * 2 + [(_LEAST_SLOPE, np.inf)] * (len(PLAIN_MEAN) - 2)
    fitted: Array = minimize(loss, PLAIN_MEAN, jac=True, method="L-BFGS-B", bounds=bounds).x
    return fitted
