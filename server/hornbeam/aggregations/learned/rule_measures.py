"""Evidence from the rules that propose a query's shortlisted candidates."""

from __future__ import annotations

import math

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.measures import ABOUT_CANDIDATE, LONG_C_FAMILY, TYPE_SCALES, family_of, single
from hornbeam.aggregations.learned.shortlist import ANSWERED, SCORE_SCALE, row_of
from hornbeam.aggregations.learned.walk_measures import Trail, walk_rule
from hornbeam.arrays import Array
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import Tally
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, signed, step, unsigned

# Walking gets work in proportion to the firings, so that it stays cheaper than grounding.
_WALKED_RULES, _LEAST_WORK, _FIRINGS_PER_WORK, _MOST_WORK = 24, 2000, 4, 40_000
_PRIOR_ANSWERS = 3  # a rule's confidence counts as this many of its answers to the query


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
    entity: int,
    relation: int,
    known: int,
    firings: Firings,
    order: Array,
    marks: Array,
    trail: Trail,
    hits: Array,
    values: Array,
) -> int:
    """Fill the measures of rules in `values[row, measure]`, reading the runs in `order`, most confident first.

    `known` is the number of known answers. Return the last rule whose paths were walked, or -1.
    """
    walked, fired, last_walked = 0, 0, -1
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
        if count == 0:
            continue
        proposed, answers = hits[:count], signed(end - start)
        family, confidence = family_of(program, rule, relation), single(program.confidence[rule])
        _add_rule(marks, proposed, family, confidence, confidence / single(answers - right), values)
        if family < ABOUT_CANDIDATE:
            _add_track_record(marks, proposed, confidence / TYPE_SCALES[family], answers, right, known, values)
        if 0 < family <= LONG_C_FAMILY and walked < _WALKED_RULES and work_left > 0:
            work_left -= walk_rule(graph, program, rule, entity, relation, marks, trail, proposed, values)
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
        values[row, measure.RELATIVE_STRENGTH] = tally.key[listed[row]] / strongest
        values[row, measure.RELATIVE_TOP] = values[row, measure.TOP] / most_confident
