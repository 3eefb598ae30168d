"""Fitting the weights of the learned aggregation by stochastic gradient descent.

No BLAS is involved and one thread does a whole fit, so a seed gives the same weights everywhere.
"""

from __future__ import annotations

import math

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.evidence import CONTEXTS, CURVES, SLOPES, TOP, WIDTH, curve
from hornbeam.engine.weighing import PART_SCALE, mix_weights, weigh
from hornbeam.fitting.examples import Examples
from hornbeam.jit import allocating_kernel, inline, signed
from hornbeam.monitor import Monitor

_EPOCHS = 8
_LEAST_STEPS = 40_000
_RATE = 0.03
_SHARED_PENALTY, _RELATION_PENALTY = 10.0, 50.0


def prior_weights(relation_count: int = 0) -> Array:
    """What is believed without data: roughly `max`. The last row is for relations that have none of their own."""
    weights = np.zeros((CONTEXTS + relation_count + 1, CURVES, WIDTH), np.float32)
    weights[0, 1, TOP : TOP + 2] = 1.0, 0.2
    return weights


@allocating_kernel
def _spreads(examples: Examples, offsets: Array, queries: Array) -> Array:
    """How much each curve differs between neighbouring rows of a query."""
    squares, count = np.zeros((CURVES, WIDTH)), 0
    for query in queries:
        for row in range(offsets[query] + 1, offsets[query + 1]):
            count += 1
            for shape in range(CURVES):
                for column in range(WIDTH):
                    slope, values = SLOPES[shape, column], examples.values
                    squares[shape, column] += (
                        curve(slope * values[row, column]) - curve(slope * values[row - 1, column])
                    ) ** 2
    return squares / max(count, 1)


@inline
def _slopes_of_loss(scores: Array, rivals: Array) -> None:
    """Replace scores by the derivatives of the loss: a softmax of each target against all rivals."""
    highest = total = pull = 0.0
    for row in range(len(rivals)):
        highest = max(highest, scores[row]) if row else scores[row]
    for row in range(len(rivals)):
        scores[row] = math.exp(max(scores[row] - highest, -60.0))
        total += rivals[row] * scores[row]
    for row in range(len(rivals)):
        if rivals[row] == 0:
            pull += 1 / (total + scores[row])
            scores[row] = -total / (total + scores[row])
    for row in range(len(rivals)):
        if rivals[row] > 0:
            scores[row] *= rivals[row] * pull


@allocating_kernel
def _descend(
    examples: Examples,
    offsets: Array,
    order: Array,
    rates: Array,
    units: Array,
    penalties: Array,
    prior: Array,
    weights: Array,
    squares: Array,
) -> None:
    """One AdaGrad step for each query in `order`, in `units` of each weight."""
    mixed, gradient = np.empty((CURVES, WIDTH), np.float32), np.empty((CURVES, WIDTH), np.float32)
    scores = np.empty(len(examples.rivals))
    for position in range(len(order)):
        query = order[position]
        first, last, context = offsets[query], offsets[query + 1], examples.context[query]
        mix_weights(weights, context, signed(examples.relation[query]), mixed)
        for row in range(first, last):
            scores[row - first] = weigh(mixed, examples.values[row]) / PART_SCALE
        _slopes_of_loss(scores, examples.rivals[first:last])
        for shape in range(CURVES):
            for column in range(WIDTH):
                gradient[shape, column] = 0
        for row in range(first, last):
            slope, values = np.float32(scores[row - first]), examples.values[row]
            for shape in range(CURVES):
                for column in range(WIDTH):
                    gradient[shape, column] += slope * curve(SLOPES[shape, column] * values[column])
        for part in range(CONTEXTS + 1):
            block = part if part < CONTEXTS else CONTEXTS + examples.relation[query]
            amount = context[part] if part < CONTEXTS else np.float32(1)
            rate, penalty = rates[position], penalties[block]
            for shape in range(CURVES):
                for column in range(WIDTH):
                    unit, weight = units[shape, column], weights[block, shape, column]
                    push = (
                        amount * gradient[shape, column] * unit
                        + penalty * (weight - prior[block, shape, column]) / unit
                    )
                    squares[block, shape, column] += push * push
                    weights[block, shape, column] = weight - rate * unit * push / math.sqrt(
                        squares[block, shape, column]
                    )


def fit_weights(examples: Examples, queries: Array, seed: int, monitor: Monitor) -> Array:
    """Weights fitted on some of the queries."""
    prior = prior_weights(int(examples.relation.max(initial=-1)) + 1)
    weights, squares = prior.copy(), np.ones_like(prior)
    if len(queries) == 0:
        return weights
    units = (1 / np.sqrt(_spreads(examples, examples.offsets, queries) + 0.1)).astype(np.float32)
    visits = np.bincount(examples.relation[queries], minlength=len(prior) - CONTEXTS)
    penalties = np.r_[np.full(CONTEXTS, _SHARED_PENALTY / len(queries)), _RELATION_PENALTY / np.maximum(visits, 1)]
    epochs = max(_EPOCHS, min(_LEAST_STEPS // len(queries), 100))
    random = np.random.default_rng(seed)
    for rates in np.split(np.linspace(_RATE, 0, epochs * len(queries), dtype=np.float32), epochs):
        monitor.check()
        _descend(
            examples,
            examples.offsets,
            random.permutation(queries),
            rates,
            units,
            penalties.astype(np.float32),
            prior,
            weights,
            squares,
        )
    return weights
