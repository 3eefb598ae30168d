"""The thresholds that a search tries, and their arrangement in blocks of similar trials."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.fitting.forest import PAIRS
from hornbeam.fitting.lanes import LANES


def grid_trials(steps: int) -> Array:
    """One value for all six thresholds. As in every list of trials, the first is all 0 and the last all 1."""
    return (np.arange(steps + 1) / steps).repeat(PAIRS).reshape(-1, PAIRS)


def random_trials(steps: int, count: int, seed: int) -> Array:
    sampled = np.random.default_rng(seed).integers(steps + 1, size=(count, PAIRS))
    trials: Array = np.unique(np.r_[[[0] * PAIRS, [steps] * PAIRS], sampled], axis=0) / steps
    return trials


def block_order(trials: Array) -> Array:
    """An order of the trials in which each `LANES` consecutive ones are alike.

    They are cut in two again and again, across the threshold in which they differ most. Most similarities
    are small, so differences are measured on a logarithmic scale.
    """
    scaled = np.log(trials + 0.1)

    def ordered(members: Array) -> list[Array]:
        if len(members) <= LANES:
            return [members]
        values = scaled[members, scaled[members].var(axis=0).argmax()]
        members = members[np.argsort(values, kind="stable")]
        blocks = round(int((values < (values.min() + values.max()) / 2).sum()) / LANES)
        cut = LANES * min(max(blocks, 1), (len(members) - 1) // LANES)
        return ordered(members[:cut]) + ordered(members[cut:])

    return np.concatenate(ordered(np.arange(len(trials))))
