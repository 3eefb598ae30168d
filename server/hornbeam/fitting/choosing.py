"""From the validation scores of the trials to one trial for each relation and direction."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array

EQUAL_WITHIN = 1e-9
"""Sums of reciprocal ranks this close differ only by rounding."""

_SHARED_TASKS = 100


def _half_ranks(top_k: int) -> Array:
    return np.arange(2, 2 * top_k + 1) / 2


def reciprocal_rewards(top_k: int) -> Array:
    return 1 / _half_ranks(top_k)


def gentle_rewards(top_k: int) -> Array:
    """They fall with the logarithm of the rank, down to 2k.

    Some rivals at the top are true answers that the fit cannot know, and MRR pays too well for passing those.
    """
    return np.log((2 * top_k + 1) / _half_ranks(2 * top_k))


def rewards_of(ranks: Array, rewards: Array) -> Array:
    """A miss, or a rank past the last reward, gets none."""
    earned: Array = np.r_[rewards, 0][np.minimum(2 * ranks - 2, len(rewards)).astype(np.int64)]
    return earned


def shrunk(scores: Array, task_count: int) -> Array:
    """Add to each relation some imagined tasks, on which each trial scores its mean over all relations."""
    pulled: Array = scores + scores.sum(axis=0) * (_SHARED_TASKS / task_count)
    return pulled


def best_trials(scores: Array) -> Array:
    """The best trial for each row of `scores[directed relation, trial]`.

    Of equally good trials the first wins, which is `max`; failing that, the one that is best over all relations.
    """
    is_best = scores >= scores.max(axis=1, keepdims=True) - EQUAL_WITHIN
    preference = scores.sum(axis=0)
    preference[0] = np.inf
    chosen: Array = np.where(is_best, preference, -1).argmax(axis=1)
    return chosen
