"""From the validation scores of the trials to one trial for each relation and direction."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array

EQUAL_WITHIN = 1e-9
"""Sums of reciprocal ranks this close differ only by rounding."""


def best_trials(scores: Array) -> Array:
    """The best trial for each row of `scores[directed relation, trial]`.

    Of equally good trials the first wins, which is `max`; failing that, the one that is best over all relations.
    """
    is_best = scores >= scores.max(axis=1, keepdims=True) - EQUAL_WITHIN
    preference = scores.sum(axis=0)
    preference[0] = np.inf
    chosen: Array = np.where(is_best, preference, -1).argmax(axis=1)
    return chosen
