"""Evidence from the rules that propose a query's shortlisted candidates, as release 0.1.0 measures it."""

from __future__ import annotations

from hornbeam.aggregations.learned.released import measures as measure
from hornbeam.arrays import Array
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import Tally
from hornbeam.evidence.measures import single
from hornbeam.evidence.reading import (
    ABOUT_CANDIDATE,
    LONG_C_FAMILY,
    TOP_RULES,
    TYPE_SCALES,
    Reading,
    family_of,
    find_hits,
    track_record,
)
from hornbeam.evidence.rule_walks import WALKED_RULES, walk_rule, walking_work
from hornbeam.evidence.shortlist import SCORE_SCALE, row_of
from hornbeam.evidence.simd import from_column
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, signed, step, unsigned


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
        if earlier < TOP_RULES:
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
    precision, overlap, odds = track_record(confidence, answers, right, known)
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
    values: Array,
) -> int:
    """Fill the measures of rules in `values[row, measure]`, reading the runs in `order`, most confident first.

    `query` is the entity, the relation and the number of known answers. Return the last rule that was walked, or -1.
    """
    (entity, relation, known), walked, last_walked, work_left = query, 0, -1, walking_work(firings)
    for read in range(firings.state[RUN_COUNT]):
        run = order[read]
        count, right = find_hits(firings, run, marks, reading.hits)
        if count == 0 or reading.confidences[run] == 0:
            continue
        rule, proposed = firings.runs[run, RULE], reading.hits[:count]
        answers = signed(firings.runs[run, END]) - signed(firings.runs[run, START])
        family, confidence = family_of(program, rule, relation), single(reading.confidences[run])
        _add_rule(marks, proposed, family, confidence, confidence / single(answers - right), values)
        if family < ABOUT_CANDIDATE:
            _add_track_record(marks, proposed, confidence / TYPE_SCALES[family], answers, right, known, values)
        if 0 < family <= LONG_C_FAMILY and walked < WALKED_RULES and work_left > 0:
            exact, trail, walks = reading.confidences[run], reading.trail, from_column(values, measure.WALKS)
            work_left -= walk_rule(graph, program, rule, exact, entity, relation, marks, trail, proposed, walks)
            walked, last_walked = walked + 1, signed(rule)
    return last_walked


@step
def measure_standing(tally: Tally, listed: Array, values: Array) -> None:
    """Compare each candidate with the query's best. Needs the first estimates, and `measure_rules`."""
    strongest, most_confident = 0, single(0)
    for row in range(len(listed)):
        strongest, most_confident = (
            max(strongest, tally.key[listed[row]]),
            max(most_confident, values[row, measure.TOP]),
        )
    for row in range(len(listed)):
        values[row, measure.STRENGTH] = tally.key[listed[row]] / SCORE_SCALE
        values[row, measure.RELATIVE_STRENGTH] = tally.key[listed[row]] / max(strongest, 1)
        values[row, measure.RELATIVE_TOP] = values[row, measure.TOP] / most_confident if most_confident else 0
