"""Fitting the weights of the learned aggregation by stochastic gradient descent.

No BLAS is involved and one thread does a whole fit, so a seed always gives the same weights.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.examples import Examples
from hornbeam.aggregations.learned.measures import CONSTANT, CONTEXTS, CURVES, SLOPES, TERMS, TOP, WIDTH, curve
from hornbeam.aggregations.learned.shortlist import SHORTLIST
from hornbeam.aggregations.learned.weighted_sum import AMOUNT_SCALE, mix_weights, weigh
from hornbeam.arrays import Array, concatenated_ranges, frozen
from hornbeam.jit import inline, kernel
from hornbeam.monitor import Monitor

_EPOCHS, _MOST_EPOCHS, _LEAST_STEPS = 10, 40, 20_000
_STEPS_PER_CALL = 8192
_RATE = 0.03
# Against the summed loss, on weights in units of each curve's spread.
_SHARED_PENALTY, _CONTEXT_PENALTY, _RELATION_PENALTY = 25.0, 300.0, 300.0
_LEAST_VARIANCE = 0.1
_SAMPLED_QUERIES = 600
# The loss is (1 - share ** this) / this. Unlike -log(share), it gives up on hopeless targets, as MRR does.
_INDIFFERENCE = 0.1
_NEGLIGIBLE_SLOPE = 1e-5


class _Descent(NamedTuple):
    """AdaGrad's state, shaped like the weights, and its buffers."""

    weights: Array
    prior: Array
    squares: Array
    penalties: Array  # by row of the weights, for one step
    units: Array  # by term
    mixed: Array
    gradient: Array
    values: Array  # by row of one query, like the next
    slopes: Array


def prior_weights(relation_count: int = 0) -> Array:
    """What is believed without data: roughly `max`."""
    weights = np.zeros((CONTEXTS + relation_count + 1, TERMS), np.float32)
    weights[CONSTANT, WIDTH + TOP : WIDTH + TOP + 2] = 0.5, 0.1
    return weights


@inline
def _slopes_of_loss(scores: Array, rivals: Array) -> None:
    """Replace scores by the derivatives of the loss. A target's share is its softmax against all rivals."""
    highest, total, pull = scores[0], 0.0, 0.0
    for row in range(len(rivals)):
        highest = max(highest, scores[row])
    for row in range(len(rivals)):
        scores[row] = math.exp(max(scores[row] - highest, -60.0))
        total += rivals[row] * scores[row]
    for row in range(len(rivals)):
        if rivals[row] == 0:
            care = (scores[row] / (total + scores[row])) ** _INDIFFERENCE / (total + scores[row])
            pull += care
            scores[row] = -care * total
    for row in range(len(rivals)):
        if rivals[row] > 0:
            scores[row] *= rivals[row] * pull


@inline
def _find_gradient(halves: Array, rivals: Array, state: _Descent) -> None:
    gradient = state.gradient
    for row in range(len(rivals)):
        stored, values = halves[row], state.values[row]
        for column in range(WIDTH):
            values[column] = np.uint32(np.uint32(stored[column]) << 16).view(np.float32)
        state.slopes[row] = weigh(state.mixed, values) / AMOUNT_SCALE
    _slopes_of_loss(state.slopes, rivals)
    for term in range(TERMS):
        gradient[term] = 0
    for row in range(len(rivals)):
        slope, values = np.float32(state.slopes[row]), state.values[row]
        if abs(slope) > _NEGLIGIBLE_SLOPE:
            for column in range(WIDTH):
                for knee in range(CURVES):
                    gradient[knee * WIDTH + column] += slope * curve(SLOPES[knee, column] * values[column])


@kernel
def _descend(examples: Examples, offsets: Array, order: Array, rates: Array, state: _Descent) -> None:
    """One step for each query in `order`."""
    units, gradient = state.units, state.gradient
    for position in range(len(order)):
        query, rate = order[position], rates[position]
        first, last = offsets[query], offsets[query + 1]
        context, relation = examples.context[query], examples.relation[query]
        mix_weights(state.weights, context, relation, state.mixed)
        _find_gradient(examples.values[first:last], examples.rivals[first:last], state)
        for part in range(CONTEXTS + 1):
            row = part if part < CONTEXTS else CONTEXTS + relation
            amount, penalty = context[part if part < CONTEXTS else CONSTANT], state.penalties[row]
            weights, prior, squares = state.weights[row], state.prior[row], state.squares[row]
            for term in range(TERMS):
                push = amount * gradient[term] * units[term] + penalty * (weights[term] - prior[term]) / units[term]
                squares[term] += push * push
                weights[term] -= rate * units[term] * push / math.sqrt(squares[term])


def _units(examples: Examples, queries: Array) -> Array:
    """One over each curve's spread within a query."""
    sample = queries[:: 1 + len(queries) // _SAMPLED_QUERIES]
    sizes = examples.sizes[sample]
    halves = examples.values[concatenated_ranges(examples.offsets[sample], sizes)]
    values = (halves.astype(np.uint32) << 16).view(np.float32)
    spreads = []
    for slopes in SLOPES:
        curves = (1 + values * slopes).view(np.int32) / 2**23
        means = np.add.reduceat(curves, sizes.cumsum() - sizes) / sizes[:, None]
        spreads.append(np.sqrt(np.mean((curves - means.repeat(sizes, axis=0)) ** 2, axis=0) + _LEAST_VARIANCE))
    return 1 / np.concatenate(spreads).astype(np.float32)


def _new_descent(examples: Examples, queries: Array) -> _Descent:
    visits = np.bincount(examples.relation[queries])
    prior = prior_weights(len(visits))
    shared = np.r_[_SHARED_PENALTY, np.full(CONTEXTS - 1, _CONTEXT_PENALTY)] / len(queries)
    penalties = np.r_[shared, _RELATION_PENALTY / np.maximum(visits, 1)].astype(np.float32)
    buffers = (np.empty(shape, np.float32) for shape in (TERMS, TERMS, (SHORTLIST, WIDTH)))
    units = _units(examples, queries)
    return _Descent._make((prior.copy(), prior, np.ones_like(prior), penalties, units, *buffers, np.empty(SHORTLIST)))


def fit_weights(examples: Examples, queries: Array, seed: int, monitor: Monitor) -> Array:
    """Weights fitted on some of the queries."""
    if len(queries) == 0:
        return prior_weights()
    contexts = examples.context[queries].astype(np.float64)
    centres, spreads = contexts.mean(axis=0), np.maximum(contexts.std(axis=0), 0.3)
    centres[CONSTANT], spreads[CONSTANT] = 0, 1
    standard = examples._replace(context=((examples.context - centres) / spreads).astype(np.float32))
    standard, state = Examples(*map(frozen, standard)), _new_descent(examples, queries)

    random = np.random.default_rng(seed)
    epochs = min(max(_LEAST_STEPS // len(queries), _EPOCHS), _MOST_EPOCHS)
    order = np.concatenate([random.permutation(queries) for _ in range(epochs)])
    rates, offsets = np.linspace(_RATE, 0, len(order), dtype=np.float32), examples.offsets
    for start in range(0, len(order), _STEPS_PER_CALL):
        monitor.check()
        steps = slice(start, start + _STEPS_PER_CALL)
        _descend(standard, offsets, order[steps], rates[steps], state)

    weights = state.weights
    weights[:CONTEXTS] /= spreads[:, None]
    weights[CONSTANT] -= (centres[:, None] * weights[:CONTEXTS]).sum(axis=0)
    return weights
