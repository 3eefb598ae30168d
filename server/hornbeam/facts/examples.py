"""Weighted examples of a yes or a no, and the likelihood that models of their log-odds are fitted by."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array


class Examples(NamedTuple):
    relation: Array
    features: Array
    offset: Array  # the log-odds that are believed without data
    outcome: Array
    weight: Array  # how many such rows this one stands for

    def take(self, rows: Array) -> Examples:
        return Examples(*(column[rows] for column in self))

    def slopes(self, odds: Array) -> tuple[Array, Array]:
        """The slope of the log-likelihood at these log-odds, and its curvature."""
        chance = logistic(odds)
        return self.weight * (self.outcome - chance), self.weight * chance * (1 - chance)

    def rescaled(self) -> Examples:
        """So that penalties are set against the yeses that were really seen, not those that they stand for."""
        return self._replace(weight=self.weight / (self.weight[self.outcome].mean() if self.outcome.any() else 1))


def logistic(odds: Array) -> Array:
    chances: Array = 1 / (1 + np.exp(-np.maximum(odds, -200)))
    return chances


def log_odds(chances: Array) -> Array:
    odds: Array = np.log(np.maximum(chances, 1e-12) / np.maximum(1 - chances, 1e-4))
    return odds
