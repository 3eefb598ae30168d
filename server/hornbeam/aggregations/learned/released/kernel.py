"""Answering a query by a weighted sum of the evidence of the candidates that rules propose."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.released.graph_measures import (
    measure_fit,
    measure_likeness,
    measure_peers,
    walk_anywhere,
)
from hornbeam.aggregations.learned.released.measures import LINKED, SLOT_DEGREE, TOP
from hornbeam.aggregations.learned.released.rule_measures import measure_rules, measure_standing
from hornbeam.aggregations.learned.released.weighted_sum import AMOUNT_SCALE, TERMS, WIDTH, mix_weights, weigh
from hornbeam.aggregations.learned.tiers import (
    BASELINE,
    CONTEXTS,
    fill_context,
    finish_query,
    listed_key,
    score_unlisted,
)
from hornbeam.arrays import Array, frozen
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.query_steps import STOPPED, Knowledge, start_query
from hornbeam.engine.scratch import Firings, Grounder
from hornbeam.engine.tally import Tally
from hornbeam.evidence.reading import Reading, new_reading, read_runs
from hornbeam.evidence.shortlist import (
    SCORE_SCALE,
    Selection,
    choose_shortlist,
    mark_unlisted,
    measure_degrees,
    new_selection,
    sum_strengths,
)
from hornbeam.evidence.simd import from_column
from hornbeam.evidence.sources.links import count_links
from hornbeam.graph.adjacency import neighbour_range
from hornbeam.jit import inline, kernel, signed

SHORTLIST = 384
_CAPACITY = 8192  # entities that one step may reach
_NONE_BY_RULE = frozen([], np.uint16)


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
    weights: Array  # of the last query

    @classmethod
    def blank(cls, count: int) -> Sheets:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, SHORTLIST), np.uint32),
            np.empty((count, SHORTLIST, WIDTH), np.float32),
            np.zeros((count, CONTEXTS), np.float32),
            np.zeros(count, np.int64),
            np.empty(TERMS, np.float32),
        )


class Buffers(NamedTuple):
    selection: Selection
    reading: Reading


def new_buffers(entity_count: int, rule_count: int) -> Buffers:
    return Buffers(new_selection(entity_count), new_reading(entity_count, _CAPACITY, rule_count))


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
    graph, links, marks, reading = knowledge.graph, knowledge.links, buffers.selection.marks, buffers.reading
    size, known = sheets.size[sheet], len(answers)
    listed, values = sheets.listed[sheet][:size], sheets.values[sheet][:size]
    for row in range(size):
        for column in range(WIDTH):
            values[row, column] = 0
    sheets.last_walked[sheet] = measure_rules(
        graph, knowledge.program, (entity, relation, known), firings, tally.order, marks, reading, values
    )
    measure_standing(tally, listed, values)  # compares what `measure_rules` found
    measure_degrees(graph, links, relation, listed, from_column(values, SLOT_DEGREE))
    count_links(links, entity, relation, marks, listed, from_column(values, LINKED))
    measure_fit(links, fitted.slot_chances, relation, listed, values)
    measure_peers(
        graph, links, entity, relation, known, marks, reading.trail[0], values
    )  # divides by the candidates' degrees
    measure_likeness(graph, links, answers, marks, reading.trail[0], values)  # so does this
    walk_anywhere(links, entity, marks, reading.trail, values)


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
    graph, links, firings, marks = knowledge.graph, knowledge.links, grounder.firings, buffers.selection.marks
    for query in range(first, end):
        if start_query(knowledge, batch, query, True, grounder, tally, results) == STOPPED:
            return query
        entity, relation, sheet = signed(batch.entity[query]), signed(batch.relation[query]), query % len(sheets.size)
        start, stop = neighbour_range(graph, entity, relation)
        answers, context = graph.neighbours[start:stop], sheets.context[sheet]

        # A first estimate becomes each candidate's key, and picks the shortlist from those that are not marked.
        mark_unlisted(graph, links, entity, relation, batch.unconnected, marks, signed(1))
        read_runs(knowledge.program, _NONE_BY_RULE, firings, buffers.reading)
        count = sum_strengths(buffers.reading.confidences, firings, tally)
        size, bar = choose_shortlist(links, tally, count, buffers.selection, sheets.listed[sheet])
        sheets.size[sheet], listed = size, sheets.listed[sheet][:size]

        # The measures read the marks and the first estimates, so both stay until they are done.
        if size:
            _measure(knowledge, fitted, entity, relation, answers, firings, tally, buffers, sheets, sheet)
        fill_context(links, entity, len(answers), sheets.values[sheet][:size, TOP], context)
        mix_weights(fitted.weights, context, relation, sheets.weights)

        # Scores take the place of the first estimates.
        score_unlisted(tally, marks, count, bar, answers)
        for row in range(size):
            weighed = weigh(sheets.weights, sheets.values[sheet, row]) * (SCORE_SCALE // AMOUNT_SCALE)
            tally.key[listed[row]] = listed_key(BASELINE * SCORE_SCALE + weighed)
        finish_query(
            knowledge, batch, query, firings, tally, count, marks, listed, fitted.calibration, context, results
        )
    return end
