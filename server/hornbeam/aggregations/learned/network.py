"""From a shortlist's measures to its scores: a weighted sum, and one hidden layer for what holds only in combination.

A candidate's *terms* are two logarithmic curves of each measure. Its *tokens* are its relations and its best rules,
which have weights of their own. The query sets each hidden unit's threshold and its weight in the score.
Its *summary* is the highest value of each measure, as a curve, and then its context.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.tiers import CONTEXTS
from hornbeam.arrays import Array, Arrays, aligned_zeros
from hornbeam.evidence.simd import (
    VECTOR_SIZE,
    Vector,
    add,
    curves,
    larger,
    load,
    multiply,
    multiply_add,
    splat,
    store,
    total,
)
from hornbeam.evidence.source import PROFILE_TOKENS, TOKENS
from hornbeam.jit import inline, signed, step

CURVES = 2
SCALE, SHIFT = 0, 1
BLOCK = 4  # rows that share each load of weights


class Weights(NamedTuple):
    """A candidate's tables have a column for each hidden unit. A query's have two: thresholds, and then weights."""

    terms: Array
    tokens: Array
    summary: Array
    query_tokens: Array  # the tokens of its entity's relations, and then one for each relation that is asked
    direct: Array  # a column for each term; a first row for all queries, and then one for each relation

    def to_arrays(self, kind: str) -> dict[str, Array]:
        return {f"{name}_{kind}": table for name, table in self._asdict().items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays, kind: str) -> Weights:
        return cls(*(arrays[f"{name}_{kind}"] for name in cls._fields))


class Network(NamedTuple):
    weights: Weights
    term_units: Array  # the rows `SCALE` and `SHIFT` bring terms to a mean of 0 and a spread of about 1
    summary_units: Array
    slopes: Array  # by curve and column: what a measure is multiplied by before it bends

    def to_arrays(self) -> dict[str, Array]:
        units = {"term_units": self.term_units, "summary_units": self.summary_units, "slopes": self.slopes}
        return {**self.weights.to_arrays("weights"), **units}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Network:
        return cls(Weights.from_arrays(arrays, "weights"), *(arrays[name] for name in cls._fields[1:]))

    def rearranged(self, columns: Array) -> Network:
        """`columns` holds the old column of each new one. Where that is -1, the new one gets no weight."""
        weights, width = self.weights, self.slopes.shape[1]
        terms = np.concatenate([np.where(columns < 0, -1, columns + each * width) for each in range(CURVES)])
        summary = np.r_[columns, width : width + CONTEXTS]

        def taken(table: Array, old: Array, axis: int = 1) -> Array:
            moved = table.take(old, axis) * np.expand_dims(old >= 0, 1 - axis)
            (room := aligned_zeros(*moved.shape))[:] = moved
            return room

        weights = weights._replace(
            terms=taken(weights.terms, terms, 0),
            summary=taken(weights.summary, summary, 0),
            direct=taken(weights.direct, terms),
        )
        return Network(
            weights, taken(self.term_units, terms), taken(self.summary_units, summary), taken(self.slopes, columns)
        )


def slopes_of(knees: Array) -> Array:
    """From a row of knees for each column."""
    return np.array(
        [1 / np.sqrt(knees[:, 0] * knees[:, 1]), 2 / np.sqrt(knees[:, 1] * knees[:, 2])], np.float32, order="C"
    )


class Pass(NamedTuple):
    """What one query makes of the network."""

    summary: Array
    query: Array  # one row: the thresholds and weights of the hidden units
    direct: Array  # one row
    terms: Array  # by candidate, like the next two
    hidden: Array
    scores: Array


def new_pass(rows: int, weights: Weights) -> Pass:
    terms, units = weights.terms.shape
    by_row = aligned_zeros(rows + BLOCK, terms), aligned_zeros(rows + BLOCK, units), aligned_zeros(rows)
    return Pass(aligned_zeros(len(weights.summary)), aligned_zeros(1, 2 * units), aligned_zeros(1, terms), *by_row)


@inline
def add_to(table: Array, row: int, column: int, vector: Vector) -> None:
    store(table, row, column, add(load(table, row, column), vector))


@inline
def asked_token(weights: Weights, relation: int) -> int:
    return len(weights.query_tokens) - len(weights.direct) + 1 + relation


@step
def summarise(slopes: Array, values: Array, context: Array, summaries: Array, row: int) -> None:
    count, width = values.shape
    for column in range(0, width, VECTOR_SIZE):
        highest = splat(0)
        for candidate in range(count):
            highest = larger(highest, load(values, candidate, column))
        store(summaries, row, column, curves(multiply(highest, load(slopes, 1, column))))
    for column in range(CONTEXTS):
        summaries[row, width + column] = context[column]


@inline
def _read_query(network: Network, relation: int, summary: Array, tokens: Array, state: Pass) -> None:
    weights, units = network.weights, network.summary_units
    for place in range(len(summary)):
        state.summary[place] = summary[place] * units[SCALE, place] + units[SHIFT, place]
    for column in range(0, state.query.shape[1], VECTOR_SIZE):
        sums = load(weights.query_tokens, asked_token(weights, relation), column)
        for place in range(PROFILE_TOKENS):
            sums = add(sums, load(weights.query_tokens, signed(tokens[place]), column))
        for place in range(len(summary)):
            sums = multiply_add(splat(state.summary[place]), load(weights.summary, place, column), sums)
        store(state.query, 0, column, sums)
    for column in range(0, len(weights.terms), VECTOR_SIZE):
        store(state.direct, 0, column, add(load(weights.direct, 0, column), load(weights.direct, 1 + relation, column)))


@inline
def _multiply(terms: Array, count: int, weights: Array, hidden: Array) -> None:
    for column in range(0, hidden.shape[1], VECTOR_SIZE):
        for row in range(0, count, BLOCK):
            first = second = third = fourth = splat(0)
            block = terms[row : row + BLOCK]
            for term in range(len(weights)):
                vector = load(weights, term, column)
                first = multiply_add(splat(block[0, term]), vector, first)
                second = multiply_add(splat(block[1, term]), vector, second)
                third = multiply_add(splat(block[2, term]), vector, third)
                fourth = multiply_add(splat(block[3, term]), vector, fourth)
            store(hidden, row, column, first)
            store(hidden, row + 1, column, second)
            store(hidden, row + 2, column, third)
            store(hidden, row + 3, column, fourth)


@step
def score_rows(
    network: Network, relation: int, summary: Array, query_tokens: Array, values: Array, tokens: Array, state: Pass
) -> None:
    """Fill `state` for the candidates that have a row of `tokens`. `relation` is in the fit's numbering."""
    _read_query(network, relation, summary, query_tokens, state)
    (weights, units, _, slopes), hidden, width = network, state.hidden, values.shape[1]
    for row in range(len(tokens)):
        for column in range(0, width, VECTOR_SIZE):
            for each in range(CURVES):
                term, bent = (
                    each * width + column,
                    curves(multiply(load(values, row, column), load(slopes, each, column))),
                )
                store(state.terms, row, term, multiply_add(bent, load(units, SCALE, term), load(units, SHIFT, term)))
    _multiply(state.terms, len(tokens), weights.terms, hidden)
    for row in range(len(tokens)):
        score = splat(0)
        for term in range(0, len(weights.terms), VECTOR_SIZE):
            score = multiply_add(load(state.terms, row, term), load(state.direct, 0, term), score)
        for column in range(0, hidden.shape[1], VECTOR_SIZE):
            sums = add(load(hidden, row, column), load(state.query, 0, column))
            for place in range(TOKENS):
                sums = add(sums, load(weights.tokens, signed(tokens[row, place]), column))
            store(hidden, row, column, sums)
            score = multiply_add(larger(sums, splat(0)), load(state.query, 0, hidden.shape[1] + column), score)
        state.scores[row] = total(score)
