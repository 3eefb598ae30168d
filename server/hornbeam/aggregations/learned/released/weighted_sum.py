"""From measures to a score. Each adds a whole number, so that the sum is exact and vectorises."""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.learned.released.measures import MEASURES
from hornbeam.aggregations.learned.tiers import CONTEXTS
from hornbeam.arrays import Array, frozen
from hornbeam.evidence.measures import curve
from hornbeam.jit import inline, signed

WIDTH, CURVES = len(MEASURES), 3
TERMS = CURVES * WIDTH
SLOPES = frozen(1 / np.array([measure.knees for measure in MEASURES]).T, np.float32)

AMOUNT_SCALE = 2**18
"""Amounts are whole multiples of one over this."""

_AMOUNT_SCALE = np.float32(AMOUNT_SCALE)


@inline
def mix_weights(weights: Array, context: Array, relation: int, mixed: Array) -> None:
    """One query's weights: its context's, plus its relation's. The last row serves relations that have no own."""
    own = weights[min(CONTEXTS + relation, len(weights) - 1)]
    for term in range(TERMS):
        mixed[term] = own[term]
    for row in range(CONTEXTS):
        amount, shared = context[row], weights[row]
        for term in range(TERMS):
            mixed[term] += amount * shared[term]


@inline
def amount_of(weights: Array, column: int, value: float) -> int:
    """What one measure adds to the score."""
    amount = np.float32(0)
    for knee in range(CURVES):
        amount += weights[knee * WIDTH + column] * curve(SLOPES[knee, column] * value)
    return signed(np.int32(amount * _AMOUNT_SCALE))


@inline
def weigh(weights: Array, values: Array) -> int:
    total = np.int32(0)
    for column in range(WIDTH):
        total = np.int32(total + amount_of(weights, column, values[column]))
    return signed(total)
