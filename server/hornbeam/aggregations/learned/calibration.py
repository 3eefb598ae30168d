"""Fitting the curve from a candidate's share of its query to its probability."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from hornbeam.aggregations.learned.probability import FIRST_CONTEXT, SMALLEST_SHARE
from hornbeam.arrays import Array, frozen

_PENALTY = 1.0


def identity_calibration(contexts: int) -> Array:
    """The curve that leaves a share as it is."""
    return frozen(np.r_[np.ones(FIRST_CONTEXT), np.zeros(2 * contexts)])


def fit_calibration(shares: Array, contexts: Array, outcomes: Array) -> Array:
    """A logistic regression, drawn toward the identity."""
    logs = np.log(np.maximum([shares, 1 - shares], SMALLEST_SHARE))
    columns = np.vstack([logs[0], -logs[1], *(row for context in contexts.T for row in (context, context * shares))])
    prior = identity_calibration(contexts.shape[1])

    def loss(coefficients: Array) -> tuple[float, Array]:
        # einsum stays clear of BLAS, whose sums depend on its thread count.
        odds, away = np.einsum("i,ij->j", coefficients, columns), coefficients - prior
        value = np.sum(np.logaddexp(0, odds) - outcomes * odds) + _PENALTY / 2 * np.sum(away**2)
        return float(value), np.einsum("ij,j->i", columns, expit(odds) - outcomes) + _PENALTY * away

    bounds = [(0, np.inf)] * FIRST_CONTEXT + [(-np.inf, np.inf)] * (len(prior) - FIRST_CONTEXT)
    return frozen(minimize(loss, prior, jac=True, method="L-BFGS-B", bounds=bounds).x)
