"""From a triple's log-odds to its probability: a rising curve by which each band holds as many facts as it says."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.facts.trees import logistic

_LOWEST, _HIGHEST = -28.0, 7.0
# The curve is straight between knots. From the top, the first piece holds so many next facts, or this share of them,
# and each further one more. The first stays all but level, since so few cannot tell how it should rise.
_FIRST_FACTS, _FIRST_SHARE, _GROWTH = 12, 0.005, 1.8
_MOST_SHARE, _WIDEST = (
    0.08,
    0.5,
)  # of the facts, and in log-odds: a level stretch and a steep one need pieces of their own
_LEAST_SLOPE, _STIFFNESS = 0.1, 0.3
_MOST_SWAY = 0.002
_DOUBTED = 0.7  # next facts that are taken off the likeliest triples, so that a few lucky ones make no bold curve
# The total is an estimate, from a sample. It is kept this far below the number of next facts, if possible by lowering
# only the unlikely triples.
_TAIL_MARGIN, _MARGIN, _UNLIKELY = 0.88, 0.97, -3.0


class Calibration(NamedTuple):
    knots: Array
    heights: Array  # log-odds
    ceiling: Array  # one number, which scales every probability

    def __call__(self, odds: Array) -> Array:
        chances: Array = self.ceiling[0] * logistic(np.interp(odds, self.knots, self.heights))
        return chances


def _knots(levels: Array, from_top: Array) -> Array:
    """`from_top` has the next facts at each level or above it."""
    total, knots, above = from_top.max(initial=0), [_HIGHEST], 0.0
    fewest = wanted = max(_FIRST_FACTS, _FIRST_SHARE * total)
    for level, facts in zip(levels[::-1].tolist(), from_top[::-1].tolist(), strict=True):
        if facts - above >= (fewest if knots[-1] - level >= _WIDEST else wanted) or facts == total:
            knots, above, wanted = [*knots, level], facts, min(wanted * _GROWTH, max(_MOST_SHARE * total, 2 * fewest))
        if facts == total:
            break
    return np.array([_LOWEST, *knots[::-1]])


def fit_calibration(odds: Array, is_fact: Array, weight: Array, next_facts: int) -> Calibration:
    """A fact stands for `weight` next facts, and an absent triple for `weight` absent ones.

    The next facts fall on the absent triples as a Poisson process does, whose likelihood this maximises.
    """
    from scipy.optimize import minimize

    # A triple that stands for very many, and has strayed among the likelier ones, must not drag them down.
    weight = np.r_[np.where(is_fact, weight, np.minimum(weight, (1 + _MOST_SWAY * next_facts) / logistic(odds))), 0]
    levels, level = np.unique(np.round(np.r_[odds, 0].clip(_LOWEST + 1, _HIGHEST - 1), 2), return_inverse=True)
    facts, absent = (np.bincount(level, weight * (np.r_[is_fact, True] == kind)) for kind in (True, False))
    from_top = np.cumsum(facts[::-1])[::-1]
    knots, facts = _knots(levels, from_top), np.minimum(facts, (from_top - _DOUBTED).clip(min=0))
    widths = np.diff(knots)

    def terms(at: Array) -> Array:
        """The weights are the height at the last knot but one, and the rise of each piece."""
        return np.column_stack(
            [np.ones(len(at)), ((at[:, None] - knots[:-1]) / widths).clip(0, 1) - (knots[:-1] < knots[-2])]
        )

    design, plain = terms(levels), np.r_[min(knots[-2], 0), widths[:-1], _LEAST_SLOPE * widths[-1]]
    stiffness = _STIFFNESS / np.r_[10, np.maximum(widths, 1)]

    def loss(weights: Array) -> tuple[float, Array]:
        p, away = logistic(np.einsum("ij,j->i", design, weights)), weights - plain  # BLAS sums depend on its threads
        value = np.sum(absent * p - facts * np.log(p)) + np.sum(stiffness * away**2) / 2
        return float(value), np.einsum("ij,i->j", design, (absent * p - facts) * (1 - p)) + stiffness * away

    bounds = [(_LOWEST, 4.0), *((_LEAST_SLOPE * width, 3 + 3 * width) for width in widths[:-1]), (plain[-1], plain[-1])]
    heights = np.einsum("ij,j->i", terms(knots), minimize(loss, plain, jac=True, method="L-BFGS-B", bounds=bounds).x)
    for lowering in np.linspace(0, 0.5, 11):
        lowered = heights - lowering * (heights < _UNLIKELY)
        if (total := np.sum(absent * logistic(np.interp(levels, knots, lowered)))) <= _TAIL_MARGIN * next_facts:
            break
    ceiling = min(_MARGIN * next_facts / (total + 1e-9), 1)
    return Calibration(frozen(knots), frozen(lowered), frozen([ceiling], np.float64))
