"""Choosing between `max` and `noisy-or`."""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.by_relation import MAX, NOISY_OR
from hornbeam.aggregations.interface import Fit
from hornbeam.aggregations.noisy_or.kernel import NoisyOrScorer
from hornbeam.aggregations.validation import EQUAL_WITHIN, FOLDS, Validation
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation


def versus(validation: Validation) -> tuple[Array, Array, Array]:
    """By directed relation, whether noisy-or beats max; by target, the winners' ranks, and cross-validated ones."""
    ranks, max_ranks = validation.ranks(NoisyOrScorer(), "noisy-or"), validation.max_ranks

    def winners(seen: Array | bool) -> Array:
        return validation.sums(seen / ranks) > validation.sums(seen / max_ranks) + EQUAL_WITHIN

    wins, folds, relations = winners(True), validation.target_folds, validation.relations
    unseen_wins = np.array([winners(folds != fold) for fold in range(FOLDS)])[folds, relations]
    return wins, np.where(wins[relations], ranks, max_ranks), np.where(unseen_wins, ranks, max_ranks)


def fit_modes(validation: Validation) -> Fit:
    wins, ranks, held_out_ranks = versus(validation)
    mode = np.where(wins, NOISY_OR, MAX).astype(np.uint8)
    return Fit({Aggregation.VS.value: {"mode": mode}}, validation.mrr(ranks), held_out_ranks=held_out_ranks)
