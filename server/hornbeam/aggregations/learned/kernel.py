"""Scoring a query's candidates by weighed evidence.

Candidates stand in three tiers. Training triples come first. Then comes the shortlist, by the baseline plus the
weighed evidence. The rest follow with their first estimate, kept below 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.graph_measures import measure_candidates, measure_likeness, measure_peers
from hornbeam.aggregations.learned.measures import (
    BEST_CONFIDENCE,
    CONSTANT,
    CONTEXTS,
    KNOWN_ANSWERS,
    OWN_DEGREE,
    TERMS,
    UNANSWERED,
    WIDTH,
    curve,
)
from hornbeam.aggregations.learned.probability import calibrated
from hornbeam.aggregations.learned.rule_measures import measure_rules, measure_standing
from hornbeam.aggregations.learned.shortlist import (
    SCORE_SCALE,
    SHORTLIST,
    Selection,
    choose_shortlist,
    degree_of,
    mark_unlisted,
    new_selection,
    sum_strengths,
)
from hornbeam.aggregations.learned.walk_measures import Trail, new_trail, walk_anywhere
from hornbeam.aggregations.learned.weighted_sum import AMOUNT_SCALE, mix_weights, weigh
from hornbeam.arrays import Array
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, clear_tally, report
from hornbeam.engine.query_steps import STOPPED, Knowledge, start_query
from hornbeam.engine.scratch import Firings, Grounder
from hornbeam.engine.tally import Tally
from hornbeam.graph.adjacency import Links, neighbour_range
from hornbeam.jit import inline, kernel, signed, step

BASELINE, KNOWN_SCORE = 100, 1000
_LOWEST_KEY, _HIGHEST_KEY = SCORE_SCALE, KNOWN_SCORE * SCORE_SCALE - 1


class Fitted(NamedTuple):
    """The stored arrays that the kernel reads."""

    weights: Array  # by context and then by directed relation; by curve and then by measure
    slot_chances: Array
    calibration: Array


class Sheets(NamedTuple):
    """The shortlists of queries with their evidence. A single sheet is used over and over."""

    size: Array
    listed: Array
    values: Array
    context: Array
    last_walked: Array
    # These serve one query at a time.
    weights: Array
    hits: Array

    @classmethod
    def blank(cls, count: int) -> Sheets:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, SHORTLIST), np.uint32),
            np.empty((count, SHORTLIST, WIDTH), np.float32),
            np.zeros((count, CONTEXTS), np.float32),
            np.zeros(count, np.int64),
            np.empty(TERMS, np.float32),
            np.empty(SHORTLIST + 1, np.uint32),
        )


class Buffers(NamedTuple):
    selection: Selection
    trail: Trail


def new_buffers(entity_count: int, _rule_count: int) -> Buffers:
    return Buffers(new_selection(entity_count), new_trail(entity_count))


@step
def _score_unlisted(tally: Tally, marks: Array, count: int, bar: float, answers: Array) -> None:
    """Give known answers their tier, and bring the others' first estimates below 1."""
    if bar >= SCORE_SCALE:
        for position in range(count):
            entity = tally.candidates[position]
            if marks[entity] == 0:
                tally.key[entity] = 1 + signed(tally.key[entity] / bar * (SCORE_SCALE - 2))
    for position in range(len(answers)):
        key = tally.key[answers[position]]
        if key:
            tally.key[answers[position]] = _HIGHEST_KEY + 1 + signed(key / (key + SCORE_SCALE) * SCORE_SCALE)


@step
def _score_listed(tally: Tally, listed: Array, values: Array, weights: Array) -> tuple[float, float]:
    """Return the lowest score, and the logarithm of the sum of exp(score)."""
    lowest, highest = _HIGHEST_KEY, _LOWEST_KEY
    for row in range(len(listed)):
        key = BASELINE * SCORE_SCALE + weigh(weights, values[row]) * (SCORE_SCALE // AMOUNT_SCALE)
        tally.key[listed[row]] = key = min(max(key, _LOWEST_KEY), _HIGHEST_KEY)
        lowest, highest = min(lowest, key), max(highest, key)
    total = 0.0
    for row in range(len(listed)):
        total += math.exp((tally.key[listed[row]] - highest) / SCORE_SCALE)
    return lowest / SCORE_SCALE, highest / SCORE_SCALE + math.log(max(total, 1.0))


@inline
def _probability(calibration: Array, context: Array, score: float, lowest: float, level: float) -> float:
    """A candidate's share is its softmax over the shortlist. One that is not listed has less than the last."""
    if score >= KNOWN_SCORE:
        return 1.0
    if lowest > level:  # the shortlist is empty: too many tie for the first place
        return calibrated(calibration, context, score / SHORTLIST)
    return calibrated(calibration, context, math.exp(max(score, lowest) - level) * min(score, 1.0))


@inline
def _fill_context(links: Links, entity: int, known: int, context: Array) -> None:
    """All but `BEST_CONFIDENCE`, which follows from the measures."""
    context[CONSTANT], context[BEST_CONFIDENCE] = 1, 0
    context[KNOWN_ANSWERS], context[UNANSWERED] = curve(known), known == 0
    context[OWN_DEGREE] = curve(degree_of(links, entity))


@inline
def _measure(
    knowledge: Knowledge,
    fitted: Fitted,
    entity: int,
    relation: int,
    answers: Array,
    firings: Firings,
    tally: Tally,
    buffers: Buffers,
    sheets: Sheets,
    sheet: int,
) -> None:
    """Fill a sheet's `values[row, measure]`. `answers` are the known ones."""
    (graph, links, program, _, _), marks, trail = knowledge, buffers.selection.marks, buffers.trail
    size, known = sheets.size[sheet], len(answers)
    listed, values = sheets.listed[sheet][:size], sheets.values[sheet][:size]
    for row in range(size):
        for column in range(WIDTH):
            values[row, column] = 0
    sheets.last_walked[sheet] = measure_rules(
        graph, program, entity, relation, known, firings, tally.order, marks, trail, sheets.hits, values
    )
    measure_standing(tally, listed, values, sheets.context[sheet])  # compares what `measure_rules` found
    measure_candidates(graph, links, fitted.slot_chances, entity, relation, marks, listed, values)
    measure_peers(graph, links, entity, relation, known, marks, trail, values)  # divides by the candidates' degrees
    measure_likeness(graph, links, answers, marks, trail, values)  # so does this
    walk_anywhere(links, entity, marks, trail, values)


@inline
def _write_scores(
    calibration: Array,
    context: Array,
    lowest: float,
    level: float,
    batch: Batch,
    query: int,
    tally: Tally,
    results: Results,
) -> None:
    """Give the top k and the targets, which `report` has placed, their scores and probabilities."""
    for place in range(results.found[query]):
        results.score[query, place] = score = tally.key[results.entity[query, place]] / SCORE_SCALE
        results.probability[query, place] = _probability(calibration, context, score, lowest, level)
    for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
        if results.standing[row, ABOVE] != MISSED:
            results.target_score[row] = score = tally.key[batch.targets[row]] / SCORE_SCALE
            results.target_probability[row] = _probability(calibration, context, score, lowest, level)


@kernel
def answer_queries(
    knowledge: Knowledge,
    batch: Batch,
    first: int,
    end: int,
    grounder: Grounder,
    tally: Tally,
    buffers: Buffers,
    fitted: Fitted,
    sheets: Sheets,
    results: Results,
) -> int:
    """Answer the queries from `first` to `end`, and leave the evidence of query i on sheet i, modulo their number."""
    (graph, links, program, _, _), firings, marks = knowledge, grounder.firings, buffers.selection.marks
    for query in range(first, end):
        if start_query(knowledge, batch, query, True, grounder, tally, results) == STOPPED:
            return query
        entity, relation, sheet = signed(batch.entity[query]), signed(batch.relation[query]), query % len(sheets.size)
        start, stop = neighbour_range(graph, entity, relation)
        answers, context = graph.neighbours[start:stop], sheets.context[sheet]

        # A first estimate becomes each candidate's key, and picks the shortlist from those that are not marked.
        mark_unlisted(graph, links, entity, relation, batch.unconnected, marks, signed(1))
        count = sum_strengths(program, firings, tally)
        size, bar = choose_shortlist(links, tally, count, buffers.selection, sheets.listed[sheet])
        sheets.size[sheet], listed = size, sheets.listed[sheet][:size]

        # The measures read the marks and the first estimates, so both stay until they are done.
        _fill_context(links, entity, len(answers), context)
        if size:
            _measure(knowledge, fitted, entity, relation, answers, firings, tally, buffers, sheets, sheet)
            mix_weights(fitted.weights, context, relation, sheets.weights)

        # Scores take the place of the first estimates.
        _score_unlisted(tally, marks, count, bar, answers)
        lowest, level = _score_listed(tally, listed, sheets.values[sheet][:size], sheets.weights)
        mark_unlisted(graph, links, entity, relation, batch.unconnected, marks, signed(0))
        for row in range(size):
            marks[listed[row]] = 0

        report(batch, query, firings, tally, count, results)
        _write_scores(fitted.calibration, context, lowest, level, batch, query, tally, results)
        clear_tally(graph, links, batch, query, tally, count)
    return end
