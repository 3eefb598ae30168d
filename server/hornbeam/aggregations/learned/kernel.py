"""Answering a query: let the sources of evidence fill a shortlist and measure it, and score it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hornbeam.aggregations.learned.hiding import discount_hidden
from hornbeam.aggregations.learned.network import Network, Pass, score_rows, summarise
from hornbeam.aggregations.learned.tiers import (
    BASELINE,
    CONTEXTS,
    fill_context,
    finish_query,
    listed_key,
    score_unlisted,
)
from hornbeam.arrays import Array, aligned_zeros
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.query_steps import STOPPED, Knowledge, start_query
from hornbeam.engine.scratch import Grounder
from hornbeam.engine.tally import Tally
from hornbeam.evidence.lineup import SHORTLIST, Lineup
from hornbeam.evidence.reading import Reading, read_runs
from hornbeam.evidence.relations import Relations, own_relation
from hornbeam.evidence.shortlist import (
    SCORE_SCALE,
    Selection,
    choose_shortlist,
    mark_unlisted,
    measure_degrees,
    sum_strengths,
)
from hornbeam.evidence.simd import VECTOR_SIZE, splat, store
from hornbeam.evidence.source import NO_TOKEN, PROFILE_TOKENS, TOKENS, Fired, Query
from hornbeam.evidence.sources.rules import TOP
from hornbeam.graph.adjacency import neighbour_range
from hornbeam.jit import kernel, signed, step


class Fitted(NamedTuple):
    """The stored arrays that the kernel reads."""

    network: Network
    relations: Relations
    stored: tuple[Any, ...]  # by source, and so the rules' first
    calibration: Array


class Sheets(NamedTuple):
    """The shortlists of queries with their evidence. A single sheet is used over and over."""

    size: Array
    listed: Array
    values: Array
    tokens: Array
    scores: Array
    context: Array
    summary: Array
    query_tokens: Array

    @classmethod
    def blank(cls, count: int, width: int) -> Sheets:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, SHORTLIST), np.uint32),
            aligned_zeros(count, SHORTLIST, width),
            np.empty((count, SHORTLIST, TOKENS), np.uint16),
            np.zeros((count, SHORTLIST), np.float32),
            np.zeros((count, CONTEXTS), np.float32),
            np.zeros((count, width + CONTEXTS), np.float32),
            np.zeros((count, PROFILE_TOKENS), np.uint16),
        )

    def filled(self, count: int) -> Sheets:
        """The first sheets, as far down as the longest of their shortlists."""
        rows = self.size[:count].max(initial=1)
        by_row = self.listed, self.values, self.tokens, self.scores
        return Sheets._make(
            each[:count, :rows] if any(each is one for one in by_row) else each[:count] for each in self
        )


class Buffers(NamedTuple):
    selection: Selection
    reading: Reading
    degrees: Array
    network_pass: Pass
    of_sources: tuple[Any, ...]


@step
def _clear(values: Array, tokens: Array, query_tokens: Array) -> None:
    for row in range(len(values)):
        for column in range(0, values.shape[1], VECTOR_SIZE):
            store(values, row, column, splat(0))
        for place in range(TOKENS):
            tokens[row, place] = NO_TOKEN
    for place in range(PROFILE_TOKENS):
        query_tokens[place] = NO_TOKEN


@cache
def kernel_for(lineup: Lineup) -> Callable[..., int]:
    """It holds the steps of these sources and of no other."""
    propose, measure = lineup.proposing(), lineup.measuring()
    by_rules, (known_per_place, most_extra) = lineup.sources[0].places, lineup.extra_places()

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
        least_support: int,
        sheets: Sheets,
        results: Results,
    ) -> int:
        """Answer the queries from `first` to `end`. The evidence of query i stays on sheet i, modulo their number.

        A `least_support` above 0 says that the batch's answers are hidden training triples: see `discount_hidden`.
        """
        graph, links, program, firings = knowledge.graph, knowledge.links, knowledge.program, grounder.firings
        (selection, reading, degrees, state, own), (network, relations, stored, calibration) = buffers, fitted
        marks, fired = selection.marks, Fired(program, firings, tally.order, reading)
        for number in range(first, end):
            if start_query(knowledge, batch, number, True, grounder, tally, results) == STOPPED:
                return number
            entity, relation = signed(batch.entity[number]), signed(batch.relation[number])
            query, sheet = Query(graph, links, relations, entity, relation, selection), number % len(sheets.size)
            start, stop = neighbour_range(graph, entity, relation)
            mark_unlisted(graph, links, entity, relation, batch.unconnected, marks, signed(1))
            read_runs(program, stored[0].rule_supports, firings, reading)
            if least_support:
                discount_hidden(firings, tally, least_support, reading.confidences, reading.supports, reading.spare)

            # The sources read the marks, so those stay until the query is done.
            count = sum_strengths(reading.confidences, firings, tally)
            places, extra = sheets.listed[sheet], min((stop - start) // known_per_place, most_extra)
            chosen, bar = choose_shortlist(links, tally, count, selection, places[: by_rules + extra])
            sheets.size[sheet] = size = propose(query, stored, own, places, chosen, extra)

            listed, values, tokens = places[:size], sheets.values[sheet][:size], sheets.tokens[sheet][:size]
            context, query_tokens = sheets.context[sheet], sheets.query_tokens[sheet]
            _clear(values, tokens, query_tokens)
            measure_degrees(graph, links, relation, listed, degrees)
            measure(query, stored, own, listed, degrees, values, tokens, query_tokens, fired)

            fill_context(links, entity, stop - start, values[:, TOP], context)
            summarise(network.slopes, values, context, sheets.summary, sheet)
            asked = own_relation(relations, relation)
            score_rows(network, asked, sheets.summary[sheet], query_tokens, values, tokens, state)

            score_unlisted(tally, marks, count, bar, graph.neighbours[start:stop])
            for row in range(size):
                sheets.scores[sheet, row], tally.candidates[count] = state.scores[row], listed[row]
                count += tally.key[listed[row]] == 0
                tally.key[listed[row]] = listed_key(signed((BASELINE + np.float64(state.scores[row])) * SCORE_SCALE))
            finish_query(knowledge, batch, number, firings, tally, count, marks, listed, calibration, context, results)
        return end

    return answer_queries
