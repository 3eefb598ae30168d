"""The thresholds that a search tries, and their arrangement in blocks of similar trials."""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.nrno.search.trial_vectors import TRIALS_AT_ONCE
from hornbeam.aggregations.nrno.similarity.forest import PAIR_OF_TYPES, PAIRS, Edges
from hornbeam.arrays import Array
from hornbeam.rules.table import RuleType

# How much each pair of types moves scores: C rules fire on most candidates, and AC2 rules weigh little.
_SWAY = 1, 0.6, 0.5, 0.5, 1, 0.2
_STRETCH = 31  # in ten geometric steps, the first is 0.014 and the fifth 0.15


def grid_trials(steps: int) -> Array:
    """One value for all six thresholds. As in every list of trials, the first is all 0 and the last all 1."""
    return (np.arange(steps + 1) / steps).repeat(PAIRS).reshape(-1, PAIRS)


def random_trials(steps: int, count: int, seed: int) -> Array:
    sampled = np.random.default_rng(seed).integers(steps + 1, size=(count, PAIRS))
    trials: Array = np.unique(np.r_[[[0] * PAIRS, [steps] * PAIRS], sampled], axis=0) / steps
    return trials


def geometric_trials(steps: int, count: int, seed: int) -> Array:
    """Random trials whose steps grow geometrically, since clusters form at small similarities.

    AC1 rules of one constant overlap far more than others do, so their threshold keeps even steps.
    """
    even = random_trials(steps, count, seed)
    is_even = np.arange(PAIRS) == PAIR_OF_TYPES[RuleType.AC1, RuleType.AC1]
    return np.where(is_even, even, np.round((_STRETCH**even - 1) / (_STRETCH - 1), 4))


def block_order(trials: Array, edges: Edges) -> Array:
    """An order of the trials in which each `TRIALS_AT_ONCE` consecutive ones cluster alike. It affects speed alone.

    They are cut in two again and again, across the threshold whose share of links cut differs most among them.
    """
    scaled = np.empty(trials.shape)
    for pair, sway in enumerate(_SWAY):
        similarities = np.sort(edges.similarity[edges.pair == pair])
        scaled[:, pair] = sway * np.searchsorted(similarities, trials[:, pair], "right") / max(len(similarities), 1)

    def ordered(members: Array) -> list[Array]:
        if len(members) <= TRIALS_AT_ONCE:
            return [members]
        values = scaled[members, scaled[members].var(axis=0).argmax()]
        members = members[np.argsort(values, kind="stable")]
        blocks = round(int((values < (values.min() + values.max()) / 2).sum()) / TRIALS_AT_ONCE)
        cut = TRIALS_AT_ONCE * min(max(blocks, 1), (len(members) - 1) // TRIALS_AT_ONCE)
        return ordered(members[:cut]) + ordered(members[cut:])

    return np.concatenate(ordered(np.arange(len(trials))))
