"""From the validation scores of the trials to one trial for each relation and direction."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hornbeam.aggregations.validation import EQUAL_WITHIN
from hornbeam.arrays import Array

_SHARED_TASKS = 100
_DEPTH_PER_K = 10


def _half_ranks(last: int) -> Array:
    return np.arange(2, 2 * last + 1) / 2


@dataclass(frozen=True)
class PaperChoice:
    """Each relation and direction takes the trial with its best MRR over the top k."""

    top_k: int

    @property
    def rewards(self) -> Array:
        """For the ranks 1, 1.5, 2, and so on."""
        return 1 / _half_ranks(self.top_k)

    def trials(self, scores: Array, task_count: int) -> Array:
        return best_trials(scores)

    def overruled(self, gains: Array) -> Array:
        """The relations for which `vs` stands, given what the chosen trials gain over it."""
        return gains < -EQUAL_WITHIN


class ShrunkChoice(PaperChoice):
    """A choice that depends less on luck."""

    @property
    def rewards(self) -> Array:
        """They fall with the logarithm of the rank, and reach further down.

        Some rivals at the top are true answers that the fit cannot know. MRR pays too well for passing those, and
        they push the targets of queries with many answers out of the top k.
        """
        last = _DEPTH_PER_K * self.top_k
        return np.log((last + 1) / _half_ranks(last))

    def trials(self, scores: Array, task_count: int) -> Array:
        """Each relation gets some imagined tasks, on which each trial scores its mean over all relations."""
        return best_trials(scores + scores.sum(axis=0) * (_SHARED_TASKS / task_count))

    def overruled(self, gains: Array) -> Array:
        """Small relations follow the others on purpose, so the choice only has to win in total."""
        losing: Array = super().overruled(gains) & (gains.sum() < 0)
        return losing


def rewards_of(ranks: Array, rewards: Array) -> Array:
    """A miss, or a rank past the last reward, gets none."""
    earned: Array = np.r_[rewards, 0][np.minimum(2 * ranks - 2, len(rewards)).astype(np.int64)]
    return earned


def best_trials(scores: Array) -> Array:
    """The best trial for each row of `scores[directed relation, trial]`.

    Of equally good trials the first wins, which is `max`; failing that, the one that is best over all relations.
    """
    is_best = scores >= scores.max(axis=1, keepdims=True) - EQUAL_WITHIN
    preference = scores.sum(axis=0)
    preference[0] = np.inf
    chosen: Array = np.where(is_best, preference, -1).argmax(axis=1)
    return chosen
