"""Fitting the network by stochastic gradient descent.

No BLAS is involved and one thread does a whole descent, so a seed always gives the same weights.
"""

from __future__ import annotations

import math
import sys
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.examples import Examples
from hornbeam.aggregations.learned.network import (
    BLOCK,
    CURVES,
    SCALE,
    Network,
    Pass,
    Weights,
    add_to,
    asked_token,
    new_pass,
    score_rows,
    slopes_of,
)
from hornbeam.aggregations.learned.tiers import CONSTANT, CONTEXTS
from hornbeam.arrays import Array, Arrays
from hornbeam.evidence.lineup import SHORTLIST, Lineup
from hornbeam.evidence.measures import FRACTION
from hornbeam.evidence.simd import (
    VECTOR_SIZE,
    add,
    divide,
    larger,
    load,
    multiply,
    multiply_add,
    root,
    splat,
    store,
    where_positive,
)
from hornbeam.evidence.source import NO_TOKEN, PROFILE_TOKENS, TOKENS
from hornbeam.jit import inline, kernel, signed, step
from hornbeam.monitor import Monitor

UNITS = 32
_BATCH, _QUERIES_PER_CALL = 8, 8192
_SAMPLED_ROWS = 20_000
# The loss is (1 - share ** this) / this. Unlike -log(share), it gives up on hopeless targets, as MRR does.
_INDIFFERENCE = 0.1
_NEGLIGIBLE_SLOPE = 1e-3
_PRIOR = 0.05

# A seed draws a row of first weights for each measure. These sources take theirs out of turn, so that a seed gives
# the fit that the documented figures were measured on.
_DRAWS = {
    "rules": np.r_[:64, 104, 65:78],
    "links": np.r_[97:100, 105:110],
    "twins": np.r_[64, 100:104],
    "peers": np.r_[82:87, 118:123, 81],
    "themes": np.r_[87:89, 123:127],
    "walks": np.r_[78:81, 110:113],
    "chains": np.r_[113:118, 127],
    "profiles": np.r_[89:97],
}

# How each table learns: those of `Weights` in order, and last the first row of `direct`. AdaGrad divides the `_RATE`
# by the root of the summed squares of the gradient, which start at `_DAMPING`. `_DECAY` draws a weight toward zero.
_RATE, _DAMPING, _DECAY = range(3)
_PACES = np.array(
    [
        [0.03, 1.0, 0.02],
        [0.05, 1.0, 0.007],
        [0.01, 1.0, 0.02],
        [0.03, 1.0, 0.007],
        [0.02, 10.0, 1.0],
        [0.02, 10.0, 0.02],
    ],
    np.float32,
)
_TERMS, _TOKENS, _SUMMARY, _QUERY_TOKENS, _DIRECT, _SHARED = range(6)


class Progress(NamedTuple):
    """A network, and what AdaGrad needs to go on from it."""

    network: Network
    squares: Weights

    def to_arrays(self) -> dict[str, Array]:
        return {**self.network.to_arrays(), **self.squares.to_arrays("squares")}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Progress:
        return cls(Network.from_arrays(arrays), Weights.from_arrays(arrays, "squares"))


class Shapes(NamedTuple):
    relations: int  # directed, and one more for any other
    profile_tokens: int
    tokens: int  # of all kinds


class Schedule(NamedTuple):
    queries: Array  # among the examples
    epochs: int
    rate: float  # the steps shrink from this share of their usual length to nothing
    decay: float  # how many times as strongly as usual the weights are drawn toward zero
    seed: int


class _Scratch(NamedTuple):
    gradient: Weights
    touched: Array  # by table of `Weights`, and by row: has it a gradient?
    state: Pass
    values: Array  # by row of one query, like the next three
    slopes: Array
    hidden: Array  # the gradient at the hidden units
    active: Array
    query: Array  # the gradient at `state.query`


@inline
def _slopes_of_loss(scores: Array, rivals: Array, slopes: Array) -> None:
    """The derivatives of the loss. A target's share is its softmax against all rivals."""
    highest, total, pull = scores[0], 0.0, 0.0
    for row in range(len(rivals)):
        highest = max(highest, scores[row])
    for row in range(len(rivals)):
        slopes[row] = math.exp(max(scores[row] - highest, -60.0))
        total += rivals[row] * slopes[row]
    for row in range(len(rivals)):
        if rivals[row] == 0:
            care = (slopes[row] / (total + slopes[row])) ** _INDIFFERENCE / (total + slopes[row])
            pull += care
            slopes[row] = -care * total
    for row in range(len(rivals)):
        if rivals[row] > 0:
            slopes[row] *= rivals[row] * pull


@inline
def _back_to_candidates(tokens: Array, relation: int, scratch: _Scratch) -> None:
    (gradient, touched, state, _, slopes, hidden, active, query), count = scratch, 0
    units = hidden.shape[1]
    for row in range(len(tokens)):
        active[count] = row
        count += abs(slopes[row]) > _NEGLIGIBLE_SLOPE
    for column in range(0, units, VECTOR_SIZE):
        thresholds = weights = splat(0)
        for row in active[:count]:
            slope, sums = splat(slopes[row]), load(state.hidden, row, column)
            inward = where_positive(sums, multiply(slope, load(state.query, 0, units + column)))
            store(hidden, row, column, inward)
            thresholds, weights = add(thresholds, inward), multiply_add(slope, larger(sums, splat(0)), weights)
            for place in range(TOKENS):
                if tokens[row, place] != NO_TOKEN:
                    add_to(gradient.tokens, signed(tokens[row, place]), column, inward)
                    touched[_TOKENS, tokens[row, place]] = True
        store(query, 0, column, thresholds)
        store(query, 0, units + column, weights)
        for term in range(0, len(gradient.terms), BLOCK):
            first = second = third = fourth = splat(0)
            for position in range(count):
                row = active[position]
                inward, terms = load(hidden, row, column), state.terms[row, term : term + BLOCK]
                first, second = (
                    multiply_add(splat(terms[0]), inward, first),
                    multiply_add(splat(terms[1]), inward, second),
                )
                third, fourth = (
                    multiply_add(splat(terms[2]), inward, third),
                    multiply_add(splat(terms[3]), inward, fourth),
                )
            add_to(gradient.terms, term, column, first)
            add_to(gradient.terms, term + 1, column, second)
            add_to(gradient.terms, term + 2, column, third)
            add_to(gradient.terms, term + 3, column, fourth)
    for term in range(0, len(gradient.terms), VECTOR_SIZE):
        sums = splat(0)
        for row in active[:count]:
            sums = multiply_add(splat(slopes[row]), load(state.terms, row, term), sums)
        add_to(gradient.direct, 0, term, sums)
        add_to(gradient.direct, 1 + relation, term, sums)


@inline
def _back_to_query(tokens: Array, relation: int, scratch: _Scratch) -> None:
    gradient, asked = scratch.gradient, asked_token(scratch.gradient, relation)
    scratch.touched[_DIRECT, 1 + relation] = scratch.touched[_QUERY_TOKENS, asked] = True
    for column in range(0, scratch.query.shape[1], VECTOR_SIZE):
        inward = load(scratch.query, 0, column)
        add_to(gradient.query_tokens, asked, column, inward)
        for place in range(PROFILE_TOKENS):
            if tokens[place] != NO_TOKEN:
                add_to(gradient.query_tokens, signed(tokens[place]), column, inward)
                scratch.touched[_QUERY_TOKENS, tokens[place]] = True
        for place in range(len(gradient.summary)):
            add_to(gradient.summary, place, column, multiply(splat(scratch.state.summary[place]), inward))


@step
def _update(progress: Progress, scratch: _Scratch, table: int, first: int, end: int, pace: Array, rate: float) -> None:
    """One step for those of these rows that have a gradient."""
    weights, squares, gradient = progress.network.weights[table], progress.squares[table], scratch.gradient[table]
    length, damping, decay = splat(-rate * pace[_RATE]), splat(pace[_DAMPING]), splat(pace[_DECAY])
    is_dense = (table == _TERMS) | (table == _SUMMARY) | (end == 1)  # every query gives these a gradient
    for row in range(first, end):
        if scratch.touched[table, row] or is_dense:
            scratch.touched[table, row] = False
            for column in range(0, weights.shape[1], VECTOR_SIZE):
                weight = load(weights, row, column)
                push = multiply_add(decay, weight, load(gradient, row, column))
                summed = multiply_add(push, push, load(squares, row, column))
                store(squares, row, column, summed)
                store(weights, row, column, multiply_add(length, divide(push, root(add(summed, damping))), weight))
                store(gradient, row, column, splat(0))


@kernel
def _descend(
    examples: Examples,
    offsets: Array,
    order: Array,
    rates: Array,
    paces: Array,
    progress: Progress,
    scratch: _Scratch,
) -> None:
    """One step for each batch of the queries in `order`."""
    for position in range(len(order)):
        query = order[position]
        first, last, relation = offsets[query], offsets[query + 1], examples.relation[query]
        for row in range(last - first):
            stored, values = examples.values[first + row], scratch.values[row]
            for column in range(len(stored)):
                values[column] = np.uint32(np.uint32(stored[column]) << 16).view(np.float32)
        tokens, own_tokens = examples.tokens[first:last], examples.query_tokens[query]
        score_rows(
            progress.network, relation, examples.summary[query], own_tokens, scratch.values, tokens, scratch.state
        )
        _slopes_of_loss(scratch.state.scores, examples.rivals[first:last], scratch.slopes)
        _back_to_candidates(tokens, relation, scratch)
        _back_to_query(own_tokens, relation, scratch)
        if position % _BATCH == _BATCH - 1 or position == len(order) - 1:
            for kind in range(len(paces)):
                table = min(kind, _DIRECT)
                end = 1 if kind == _SHARED else len(scratch.gradient[table])
                _update(progress, scratch, table, signed(kind == _DIRECT), end, paces[kind], rates[position])


def _units(values: Array, least_variance: float, is_centred: Array) -> Array:
    """What is not centred adds nothing where it is absent, and its weights learn nothing there."""
    means = values.mean(axis=0, dtype=np.float64) * is_centred
    scale = 1 / np.sqrt(np.mean((values - means) ** 2, axis=0) + least_variance)
    return np.array([scale, -scale * means], np.float32)


def _first_weights(lineup: Lineup, random: np.random.Generator) -> Array:
    """By curve, column and hidden unit."""
    turns = iter(range(sum(map(len, _DRAWS.values())), sys.maxsize))
    draws = [
        row
        for source in lineup.sources
        for row in islice(chain(_DRAWS.get(source.name, ()), turns), len(source.measures))
    ]
    drawn = random.normal(0, 0.7 / math.sqrt(CURVES * len(draws)), (CURVES, max(draws) + 1, UNITS))
    return drawn[:, lineup.by_column(draws, 0)]


def new_progress(examples: Examples | None, lineup: Lineup, shapes: Shapes, seed: int) -> Progress:
    """An untrained network, which ranks roughly as `max` does. The examples give the units."""
    (relations, profile_tokens, tokens), measures, width = shapes, lineup.measures, lineup.width
    sizes = (
        (CURVES * width, UNITS),
        (tokens, UNITS),
        (width + CONTEXTS, 2 * UNITS),
        (1 + profile_tokens + relations, 2 * UNITS),
    )
    weights = Weights(*(np.zeros(size, np.float32) for size in (*sizes, (1 + relations, CURVES * width))))
    weights.direct[0, -width:] = lineup.by_column([each.start for each in measures], 0)
    slopes = slopes_of(lineup.by_column([each.knees for each in measures], FRACTION))
    is_centred = lineup.by_column([not each.topic.remembers for each in measures], False)
    of_terms, of_summary = np.tile(is_centred, CURVES), np.r_[is_centred, [True] * CONTEXTS]
    term_units, summary_units = (_units(np.zeros((1, len(each))), 1, each) for each in (of_terms, of_summary))
    if examples is not None and len(examples.sizes):
        halves = examples.values[:: 1 + len(examples.values) // _SAMPLED_ROWS]
        values = (halves.astype(np.uint32) << 16).view(np.float32)
        terms = np.hstack([np.log2(1 + values * each) for each in slopes])
        term_units, summary_units = _units(terms, 0.5, of_terms), _units(examples.summary, 1.0, of_summary) / 2
        random = np.random.default_rng(seed)
        weights.terms[:] = _first_weights(lineup, random).reshape(-1, UNITS) * of_terms[:, None]
        weights.summary[width + CONSTANT, UNITS:] = random.choice([-0.1, 0.1], UNITS)
    summary_units[:, width + CONSTANT] = 1, 0
    return Progress(Network(weights, term_units, summary_units, slopes), Weights(*map(np.zeros_like, weights)))


def with_priors(progress: Progress, lineup: Lineup) -> Progress:
    """Hidden triples teach nothing of evidence that remembers them, so that starts from a small weight."""
    network, presumed = progress.network, np.flatnonzero([each.presumed for each in lineup.measures])
    direct, terms = network.weights.direct.copy(), lineup.width + presumed
    direct[0, terms] = _PRIOR / network.term_units[SCALE, terms]
    return progress._replace(network=network._replace(weights=network.weights._replace(direct=direct)))


def descend(start: Progress, examples: Examples, schedule: Schedule, monitor: Monitor) -> Progress:
    """Go on from `start`, which stays as it is."""
    queries, epochs, rate, decay, seed = schedule
    paces = _PACES * np.array([1, 1, decay], np.float32)
    weights, squares = (Weights(*map(np.array, tables)) for tables in (start.network.weights, start.squares))
    progress = Progress(Network(weights, *map(np.array, start.network[1:])), squares)
    units = weights.terms.shape[1]
    scratch = _Scratch(
        Weights(*map(np.zeros_like, weights)),
        np.zeros((len(weights), max(map(len, weights))), np.bool_),
        new_pass(SHORTLIST, weights),
        np.empty((SHORTLIST, examples.values.shape[1]), np.float32),
        np.empty(SHORTLIST),
        np.empty((SHORTLIST, units), np.float32),
        np.empty(SHORTLIST + 1, np.int64),
        np.empty((1, 2 * units), np.float32),
    )
    random = np.random.default_rng(seed)
    order = np.concatenate([random.permutation(queries) for _ in range(epochs)])
    rates, offsets = np.linspace(rate, 0, len(order), dtype=np.float32), examples.offsets
    for first in range(0, len(order), _QUERIES_PER_CALL):
        monitor.check()
        steps = slice(first, first + _QUERIES_PER_CALL)
        _descend(examples, offsets, order[steps], rates[steps], paces, progress, scratch)
    return progress
