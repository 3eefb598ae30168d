"""From a target's standing among its rivals to its rank."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.choices import TiePolicy
from hornbeam.engine.batch import ABOVE, MISSED, TIED, TIED_BEFORE


def ranks_of(standing: Array, ties: TiePolicy, *, cutoff: int | None = None, draws: Array | None = None) -> Array:
    """Ranks from 1, infinite for a miss. The policy `random` needs `draws`: a number in [0, 1) for each target."""
    above, tied = standing[..., ABOVE], standing[..., TIED]
    if ties is TiePolicy.RANDOM:
        assert draws is not None
        lost = np.floor(draws * (tied + 1))
    elif ties is TiePolicy.ORDINAL:
        lost = standing[..., TIED_BEFORE]
    else:
        lost = tied * {TiePolicy.TOP: 0.0, TiePolicy.AVERAGE: 0.5, TiePolicy.BOTTOM: 1.0}[ties]
    ranks = 1.0 + above + lost
    return np.where((above == MISSED) | (ranks > (cutoff or np.inf)), np.inf, ranks)


def seeded_draws(seed: int, *columns: Array) -> Array:
    """A number in [0, 1) for each row that depends on the seed and that row alone, not on the other rows."""
    state = np.full(np.broadcast_shapes(*(column.shape for column in columns)), seed, np.uint64)
    for column in columns:
        # The finaliser of SplitMix64.
        state = (state + np.uint64(0x9E3779B97F4A7C15)) ^ column.astype(np.uint64)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(31)
    draws: Array = (state >> np.uint64(11)) / 2.0**53
    return draws
