"""Answering a query: gather a shortlist from the rules and from the graph, measure it, and score it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.hiding import discount_hidden
from hornbeam.aggregations.learned.link_measures import (
    find_linked,
    find_near,
    measure_linked,
    measure_mutual,
    measure_near,
)
from hornbeam.aggregations.learned.measures import CONTEXTS, WIDTH
from hornbeam.aggregations.learned.network import (
    PROFILE_TOKENS,
    SUMMARY,
    TOKENS,
    Network,
    Pass,
    score_rows,
    summarise,
)
from hornbeam.aggregations.learned.peer_measures import (
    find_peers,
    find_themes,
    measure_peers,
    measure_themes,
    propose_by_peers,
    propose_by_themes,
)
from hornbeam.aggregations.learned.profiles import (
    Memo,
    find_common,
    measure_profiles,
    read_profile_ahead,
    write_query_tokens,
)
from hornbeam.aggregations.learned.reading import Reading, new_reading, read_runs
from hornbeam.aggregations.learned.rule_measures import RuleNotes, measure_rules, measure_standing
from hornbeam.aggregations.learned.shortlist import (
    SCORE_SCALE,
    Selection,
    choose_shortlist,
    extend_shortlist,
    mark_unlisted,
    measure_degrees,
    new_selection,
    sum_strengths,
)
from hornbeam.aggregations.learned.simd import LANES, splat, store
from hornbeam.aggregations.learned.spread import Spread, new_spread, spread_beside
from hornbeam.aggregations.learned.tables import Tables, own_relation
from hornbeam.aggregations.learned.tiers import BASELINE, fill_context, finish_query, listed_key, score_unlisted
from hornbeam.aggregations.learned.twin_measures import measure_twins, propose_by_twins
from hornbeam.aggregations.learned.twins import Twins
from hornbeam.arrays import Array
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.query_steps import STOPPED, Knowledge, start_query
from hornbeam.engine.scratch import Firings, Grounder
from hornbeam.engine.tally import Tally
from hornbeam.graph.adjacency import neighbour_range
from hornbeam.jit import inline, kernel, signed, step

SHORTLIST = 2048
# A query with many known answers has many to find, so rules and twins each get one more place for every few of those.
_BY_RULES, _KNOWN_PER_PLACE, _PLACES = 112, 6, 256
# The other sources may each fill the list up to so many places from its end. What one leaves goes to the next.
_AFTER_LINKS, _AFTER_TWINS, _AFTER_PEERS, _AFTER_THEMES, _AFTER_WALKS = 120, 72, 40, 28, 8
_MOST_BY_PEERS, _MOST_BY_THEMES, _MOST_COMMON = 64, 32, 32


class Fitted(NamedTuple):
    """The stored arrays that the kernel reads."""

    network: Network
    tables: Tables
    notes: RuleNotes
    twins: Twins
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
    def blank(cls, count: int) -> Sheets:
        return cls(
            np.zeros(count, np.int64),
            np.zeros((count, SHORTLIST), np.uint32),
            np.empty((count, SHORTLIST, WIDTH), np.float32),
            np.empty((count, SHORTLIST, TOKENS), np.uint16),
            np.zeros((count, SHORTLIST), np.float32),
            np.zeros((count, CONTEXTS), np.float32),
            np.zeros((count, SUMMARY), np.float32),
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
    linked: Spread
    peers: Spread
    themes: Spread
    near: Spread
    by_twins: Spread
    votes: Spread
    spare: Spread


def new_buffers(entity_count: int, rule_count: int) -> Buffers:
    peers, themes, near, votes = (new_spread(entity_count, entity_count) for _ in range(4))
    linked, by_twins, spare = (spread_beside(votes) for _ in range(3))
    spreads = linked, peers, themes, near, by_twins, votes, spare
    return Buffers(new_selection(entity_count), new_reading(entity_count, entity_count, rule_count), *spreads)


class Room(NamedTuple):
    """The buffers whose size depends on the fit or on the relations."""

    memo: Memo
    link_cells: Array
    network_pass: Pass


@inline
def _more_places(known: int) -> int:
    return min(known // _KNOWN_PER_PLACE, (SHORTLIST - _PLACES) // 2)


@step
def _gather(
    knowledge: Knowledge,
    fitted: Fitted,
    entity: int,
    relation: int,
    buffers: Buffers,
    room: Room,
    listed: Array,
    size: int,
    values: Array,
) -> int:
    """Add the candidates that the graph suggests to the `size` that the rules do, and measure the graph's evidence."""
    graph, links, tables = knowledge.graph, knowledge.links, fitted.tables
    selection, _, linked, peers, themes, near, by_twins, votes, spare = buffers
    marks, keys, (start, stop) = selection.marks, selection.values, neighbour_range(graph, entity, relation)

    linked_size = find_linked(links, tables, entity, relation, room.link_cells, linked)
    limit = len(listed) - _AFTER_LINKS - _more_places(stop - start)
    size = extend_shortlist(links, linked, linked_size, signed(1), selection, listed[:limit], size)
    twin_size = propose_by_twins(graph, fitted.twins, entity, relation, by_twins)
    size = extend_shortlist(links, by_twins, twin_size, signed(2), selection, listed[:-_AFTER_TWINS], size)
    peer_size = find_peers(graph, links, entity, relation, peers, keys)
    count, limit = propose_by_peers(graph, relation, peers, peer_size, keys, votes), len(listed) - _AFTER_PEERS
    size = extend_shortlist(
        links, votes, count, signed(1), selection, listed[: min(size + _MOST_BY_PEERS, limit)], size
    )
    theme_size = find_themes(links, entity, graph.neighbours[start:stop], themes)
    count, limit = propose_by_themes(links, themes, theme_size, keys, votes), len(listed) - _AFTER_THEMES
    size = extend_shortlist(
        links, votes, count, signed(1), selection, listed[: min(size + _MOST_BY_THEMES, limit)], size
    )
    near_size = find_near(links, entity, votes, spare, near)
    size = extend_shortlist(links, near, near_size, signed(4), selection, listed[:-_AFTER_WALKS], size)
    count = find_common(graph, relation, room.memo, keys, votes)
    size = extend_shortlist(links, votes, count, signed(1), selection, listed[: size + _MOST_COMMON], size)

    listed = listed[:size]
    for row in range(size):
        read_profile_ahead(room.memo, listed[row])
        for column in range(0, WIDTH, LANES):
            store(values, row, column, splat(0))
    measure_degrees(graph, links, entity, relation, marks, listed, values)
    measure_linked(linked, linked_size, marks, values)
    measure_peers(graph, relation, peers, peer_size, marks, listed, values)
    measure_themes(links, themes, theme_size, listed, values)
    measure_twins(by_twins, twin_size, marks, values)
    measure_near(near, near_size, listed, values)
    if tables.two_way[own_relation(tables, relation)]:
        measure_mutual(graph, entity, relation, spare, listed, values)
    return size


@step
def _fill_sheet(
    knowledge: Knowledge,
    fitted: Fitted,
    entity: int,
    relation: int,
    firings: Firings,
    tally: Tally,
    buffers: Buffers,
    room: Room,
    sheets: Sheets,
    sheet: int,
) -> None:
    """Measure the rest of the evidence, and score the shortlist."""
    graph, links, tables, size = knowledge.graph, knowledge.links, fitted.tables, sheets.size[sheet]
    listed, values, tokens = sheets.listed[sheet][:size], sheets.values[sheet], sheets.tokens[sheet][:size]
    (start, stop), context, marks = (
        neighbour_range(graph, entity, relation),
        sheets.context[sheet],
        buffers.selection.marks,
    )
    measure_profiles(graph, links, tables, relation, room.memo, listed, values, tokens)
    write_query_tokens(graph, links, tables, entity, room.memo, sheets.query_tokens[sheet])
    query = entity, relation, stop - start
    program, reading = knowledge.program, buffers.reading
    measure_rules(graph, program, fitted.notes, query, firings, tally.order, marks, reading, values, tokens)
    measure_standing(values, size, context)
    summarise(values, size, context, sheets.summary, sheet)
    own, state = own_relation(tables, relation), room.network_pass
    score_rows(fitted.network, own, sheets.summary[sheet], sheets.query_tokens[sheet], values, tokens, state)
    for row in range(size):
        sheets.scores[sheet, row] = state.scores[row]


@kernel
def answer_queries(
    knowledge: Knowledge,
    batch: Batch,
    first: int,
    end: int,
    grounder: Grounder,
    tally: Tally,
    buffers: Buffers,
    room: Room,
    fitted: Fitted,
    least_support: int,
    sheets: Sheets,
    results: Results,
) -> int:
    """Answer the queries from `first` to `end`, and leave the evidence of query i on sheet i, modulo their number.

    A `least_support` above 0 says that the batch's answers are hidden training triples: see `discount_hidden`.
    """
    graph, links, firings, marks = knowledge.graph, knowledge.links, grounder.firings, buffers.selection.marks
    reading = buffers.reading
    for query in range(first, end):
        if start_query(knowledge, batch, query, True, grounder, tally, results) == STOPPED:
            return query
        entity, relation, sheet = signed(batch.entity[query]), signed(batch.relation[query]), query % len(sheets.size)
        start, stop = neighbour_range(graph, entity, relation)
        more = _more_places(stop - start)
        listed, context = sheets.listed[sheet][: _PLACES + 2 * more], sheets.context[sheet]
        mark_unlisted(graph, links, entity, relation, batch.unconnected, marks, signed(1))
        read_runs(knowledge.program, fitted.notes.rule_supports, firings, reading)
        if least_support:
            discount_hidden(firings, tally, least_support, reading.confidences, reading.supports, reading.spare)

        # The measures read the marks, so those stay until the query is done.
        count = sum_strengths(reading.confidences, firings, tally)
        size, bar = choose_shortlist(links, tally, count, buffers.selection, listed[: _BY_RULES + more])
        size = _gather(knowledge, fitted, entity, relation, buffers, room, listed, size, sheets.values[sheet])
        sheets.size[sheet] = size
        fill_context(links, entity, stop - start, context)
        _fill_sheet(knowledge, fitted, entity, relation, firings, tally, buffers, room, sheets, sheet)

        score_unlisted(tally, marks, count, bar, graph.neighbours[start:stop])
        for row in range(size):
            tally.candidates[count] = listed[row]
            count += tally.key[listed[row]] == 0
            tally.key[listed[row]] = listed_key(
                signed((BASELINE + np.float64(sheets.scores[sheet, row])) * SCORE_SCALE)
            )
        finish_query(
            knowledge, batch, query, firings, tally, count, marks, listed[:size], fitted.calibration, context, results
        )
    return end
