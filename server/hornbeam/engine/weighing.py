"""From evidence to the parts of a score."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.evidence import CONTEXTS, CURVES, SLOPES, WIDTH, curve
from hornbeam.jit import inline, signed

PART_SCALE = 2**20
"""Parts are whole multiples of one over this."""

_PART_SCALE = np.float32(PART_SCALE)
_LARGEST_PART = np.float32(1000)


@inline
def mix_weights(weights: Array, context: Array, relation: int, mixed: Array) -> None:
    """One query's weights: those of its context, plus its relation's own if it has any."""
    own = min(CONTEXTS + relation, len(weights) - 1)
    for shape in range(CURVES):
        for column in range(WIDTH):
            mixed[shape, column] = weights[own, shape, column]
        for row in range(CONTEXTS):
            amount = context[row]
            for column in range(WIDTH):
                mixed[shape, column] += amount * weights[row, shape, column]


@inline
def part_of(weights: Array, column: int, value: float) -> int:
    part = np.float32(0)
    for shape in range(CURVES):
        part += weights[shape, column] * curve(SLOPES[shape, column] * value)
    return signed(np.int32(min(max(part, -_LARGEST_PART), _LARGEST_PART) * _PART_SCALE))


@inline
def weigh(weights: Array, values: Array) -> int:
    total = 0
    for column in range(WIDTH):
        total += part_of(weights, column, values[column])
    return total
