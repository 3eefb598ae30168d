"""Evidence from the rules that propose a query's shortlisted candidates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.measures import ABOUT_CANDIDATE, LONG_C_FAMILY, TYPE_SCALES, family_of, single
from hornbeam.aggregations.learned.network import NO_TOKEN, PROFILE_TOKENS, TOKENS
from hornbeam.aggregations.learned.shortlist import ANSWERED, SCORE_SCALE, row_of
from hornbeam.aggregations.learned.spread import Spread, new_spread
from hornbeam.aggregations.learned.walk_measures import walk_rule
from hornbeam.arrays import Array
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import Tally
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, signed, step, unsigned

# Walking gets work in proportion to the firings, so that it stays cheaper than grounding.
_WALKED_RULES, _LEAST_WORK, _FIRINGS_PER_WORK, _MOST_WORK = 24, 2000, 4, 40_000
_DOUBTED_SUPPORT = 10  # a rule with this many correct predictions keeps half of its confidence
_PRIOR_ANSWERS = 3  # a rule's confidence counts as this many of its answers to the query


class Reading(NamedTuple):
    """Buffers for reading one query's runs."""

    confidences: Array  # by run, like the next two
    supports: Array
    spare: Array
    hits: Array  # the shortlisted entities of one run
    trail: tuple[Spread, Spread]


def new_reading(entity_count: int, capacity: int, rule_count: int) -> Reading:
    """`capacity` is the number of entities that one step of a walk may reach."""
    one, other = (new_spread(entity_count, capacity, np.float32) for _ in range(2))
    supports, spare = np.zeros((2, rule_count), np.uint32)
    return Reading(np.zeros(rule_count), supports, spare, np.empty(entity_count + 1, np.uint32), (one, other))


@step
def read_runs(program: Program, rule_supports: Array, firings: Firings, reading: Reading) -> None:
    """Look up each run's confidence, and its support if there are any."""
    for run in range(firings.state[RUN_COUNT]):
        reading.confidences[run] = program.confidence[firings.runs[run, RULE]]
    for run in range(firings.state[RUN_COUNT] if len(rule_supports) else 0):
        reading.supports[run] = rule_supports[firings.runs[run, RULE]]


@inline
def _add_support(marks: Array, proposed: Array, confidence: float, support: float, closed: bool, values: Array) -> None:
    sure = confidence * support / (support + single(_DOUBTED_SUPPORT))
    for position in range(len(proposed)):
        row = values[unsigned(row_of(marks, proposed[position]))]
        row[measure.TOP_SUPPORT] = support if row[measure.RULE_COUNT] == 1 else row[measure.TOP_SUPPORT]
        row[measure.SURE_BEST] = max(row[measure.SURE_BEST], sure)
        row[measure.SURE_TOTAL] += sure
        if closed:
            row[measure.CLOSED_COUNT] += single(1)
            row[measure.CLOSED_SQUARES] += confidence * confidence


@inline
def _add_token(marks: Array, proposed: Array, token: int, tokens: Array) -> None:
    for position in range(len(proposed)):
        row, place = tokens[unsigned(row_of(marks, proposed[position]))], PROFILE_TOKENS
        if row[TOKENS - 1] == NO_TOKEN:
            while row[place] != NO_TOKEN:
                place += 1
            row[place] = token


@inline
def _add_rule(marks: Array, proposed: Array, family: int, confidence: float, share: float, values: Array) -> None:
    own = unsigned(family)
    for position in range(len(proposed)):
        row = values[unsigned(row_of(marks, proposed[position]))]
        best = row[unsigned(measure.BEST) + own]
        row[unsigned(measure.BEST) + own] = max(best, confidence)
        row[unsigned(measure.SECOND) + own] = max(row[unsigned(measure.SECOND) + own], min(best, confidence))
        row[unsigned(measure.TOTAL) + own] += confidence
        row[unsigned(measure.SHARE) + own] += share
        earlier = row[measure.RULE_COUNT]
        if earlier < measure.TOP_RULES:
            row[unsigned(measure.TOP + signed(earlier))] = confidence
        row[measure.RULE_COUNT] = earlier + single(1)
        row[measure.DECAYED] += confidence / row[measure.RULE_COUNT]
        row[measure.TOTAL_SHARE] += share
        row[measure.BEST_SHARE] = max(row[measure.BEST_SHARE], share)


@inline
def _add_track_record(
    marks: Array, proposed: Array, confidence: float, answers: int, right: int, known: int, values: Array
) -> None:
    """`right` of the rule's `answers` to this query are among the `known` ones."""
    precision = single((right + _PRIOR_ANSWERS * confidence) / (answers + _PRIOR_ANSWERS))
    overlap = single(right / math.sqrt(answers * max(known, 1)))
    odds = single((right + confidence) / (answers - right + 1))
    for position in range(len(proposed)):
        row = values[unsigned(row_of(marks, proposed[position]))]
        row[measure.BEST_PRECISION] = max(row[measure.BEST_PRECISION], precision)
        row[measure.PRECISIONS] += precision * precision
        row[measure.BEST_OVERLAP] = max(row[measure.BEST_OVERLAP], overlap)
        row[measure.OVERLAPS] += overlap * overlap
        row[measure.BEST_ODDS] = max(row[measure.BEST_ODDS], odds)


@step
def measure_rules(
    graph: Adjacency,
    program: Program,
    query: tuple[int, int, int],
    firings: Firings,
    order: Array,
    marks: Array,
    reading: Reading,
    rule_tokens: Array,
    values: Array,
    tokens: Array,
) -> int:
    """Fill the measures of rules in `values[row, measure]`, reading the runs in `order`, most confident first.

    `query` is the entity, the relation and the number of known answers. Without `rule_tokens`, only the released
    measures are taken. Return the last rule whose paths were walked, or -1.
    """
    (entity, relation, known), hits, walked, fired, last_walked = query, reading.hits, 0, 0, -1
    for run in range(firings.state[RUN_COUNT]):
        fired += signed(firings.runs[run, END]) - signed(firings.runs[run, START])
    work_left = min(_LEAST_WORK + fired // _FIRINGS_PER_WORK, _MOST_WORK)
    for read in range(firings.state[RUN_COUNT]):
        run = order[read]
        start, end, rule = unsigned(firings.runs[run, START]), unsigned(firings.runs[run, END]), firings.runs[run, RULE]
        count = right = signed(0)
        for position in range(start, end):
            hits[unsigned(count)] = firings.entities[position]
            mark = signed(marks[firings.entities[position]])
            count += mark & (ANSWERED - 1) != 0
            right += mark == ANSWERED
        if count == 0 or reading.confidences[run] == 0:
            continue
        proposed, answers = hits[:count], signed(end - start)
        family, confidence = family_of(program, rule, relation), single(reading.confidences[run])
        _add_rule(marks, proposed, family, confidence, confidence / single(answers - right), values)
        if len(rule_tokens):
            _add_support(marks, proposed, confidence, single(reading.supports[run]), family <= LONG_C_FAMILY, values)
            if family <= LONG_C_FAMILY and rule_tokens[rule] != NO_TOKEN:
                _add_token(marks, proposed, signed(rule_tokens[rule]) + (relation & 1), tokens)
        if family < ABOUT_CANDIDATE:
            _add_track_record(marks, proposed, confidence / TYPE_SCALES[family], answers, right, known, values)
        if 0 < family <= LONG_C_FAMILY and walked < _WALKED_RULES and work_left > 0:
            exact, trail = reading.confidences[run], reading.trail
            work_left -= walk_rule(graph, program, rule, exact, entity, relation, marks, trail, proposed, values)
            walked, last_walked = walked + 1, signed(rule)
    return last_walked


@step
def measure_standing(tally: Tally, listed: Array, values: Array, context: Array) -> None:
    """Compare each candidate with the query's best. Needs the first estimates, and `measure_rules`."""
    strongest, most_confident = 0, single(0)
    for row in range(len(listed)):
        strongest, most_confident = (
            max(strongest, tally.key[listed[row]]),
            max(most_confident, values[row, measure.TOP]),
        )
    context[measure.BEST_CONFIDENCE] = measure.curve(100 * most_confident)
    for row in range(len(listed)):
        values[row, measure.STRENGTH] = tally.key[listed[row]] / SCORE_SCALE
        values[row, measure.RELATIVE_STRENGTH] = tally.key[listed[row]] / max(strongest, 1)
        values[row, measure.RELATIVE_TOP] = values[row, measure.TOP] / most_confident if most_confident else 0
