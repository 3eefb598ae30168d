"""Weighted examples of a yes or a no, and the likelihoods that models of their log-odds are fitted by."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array

Slopes = Callable[[Array, Array], tuple[Array, Array]]
"""From log-odds and outcomes to the slope of the log-likelihood, and its expected curvature."""


class Examples(NamedTuple):
    relation: Array
    features: Array
    offset: Array  # the log-odds that are believed without data
    outcome: Array
    weight: Array  # how many such rows this one stands for

    def take(self, rows: Array) -> Examples:
        return Examples(*(column[rows] for column in self))

    def rescaled(self) -> Examples:
        """So that penalties are set against the yeses that were really seen, not those that they stand for."""
        return self._replace(weight=self.weight / (self.weight[self.outcome].mean() if self.outcome.any() else 1))


def logistic(odds: Array) -> Array:
    chances: Array = 1 / (1 + np.exp(-np.maximum(odds, -200)))
    return chances


def plain_slopes(odds: Array, outcome: Array) -> tuple[Array, Array]:
    chance = logistic(odds)
    return outcome - chance, chance * (1 - chance)
