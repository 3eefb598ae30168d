"""Choosing between `max` and `noisy-or`."""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.by_relation import MAX, NOISY_OR
from hornbeam.aggregations.interface import Fit
from hornbeam.aggregations.noisy_or.kernel import NoisyOrScorer
from hornbeam.aggregations.validation import EQUAL_WITHIN, Validation
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation


def versus(validation: Validation) -> tuple[Array, Array]:
    """For each directed relation, whether noisy-or beats max; and the winners' ranks, by target."""
    ranks, max_ranks = validation.ranks(NoisyOrScorer(), "noisy-or"), validation.max_ranks
    wins = validation.sums(1 / ranks) > validation.sums(1 / max_ranks) + EQUAL_WITHIN
    return wins, np.where(wins[validation.relations], ranks, max_ranks)


def fit_modes(validation: Validation) -> Fit:
    wins, ranks = versus(validation)
    mode = np.where(wins, NOISY_OR, MAX).astype(np.uint8)
    return Fit({Aggregation.VS.value: {"mode": mode}}, validation.mrr(ranks))
