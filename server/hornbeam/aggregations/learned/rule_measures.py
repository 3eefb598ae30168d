"""Evidence from the rules that propose a query's shortlisted candidates.

Rules with and without constants each have one vector of measures, first totals and then maxima.
So a rule changes a candidate's row by one addition and one comparison.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.measures import (
    ABOUT_CANDIDATE,
    ABOUT_QUERY,
    LONG_C_FAMILY,
    TYPE_SCALES,
    WITH_CONSTANTS,
    family_of,
    single,
)
from hornbeam.aggregations.learned.network import NO_TOKEN, PROFILE_TOKENS, TOKENS
from hornbeam.aggregations.learned.reading import Reading, find_hits, track_record
from hornbeam.aggregations.learned.shortlist import row_of
from hornbeam.aggregations.learned.simd import LANES, add, larger, load, splat, store
from hornbeam.aggregations.learned.walk_measures import WALKED_RULES, walk_rule, walking_work
from hornbeam.arrays import Array, frozen
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, kernel, signed, step, unsigned

_DOUBTED_SUPPORT = 10  # a rule with this many correct predictions keeps half of its confidence
_ADDED, _COMPARED = 0, 1  # the rows of `Reading.vectors`


class RuleNotes(NamedTuple):
    """What a fit keeps by rule."""

    rule_supports: Array  # its correct predictions, up to `hiding.UNCOUNTED`
    rule_tokens: Array  # its token where the tail is asked, or `NO_TOKEN`; the next is for the head
    rule_families: Array  # where the tail is asked, and the head


@kernel
def _find_families(program: Program, families: Array) -> None:
    for rule in range(len(families)):
        families[rule, 0], families[rule, 1] = family_of(program, rule, 0), family_of(program, rule, 1)


def families_of(program: Program) -> Array:
    _find_families(program, families := np.zeros((len(program.type), 2), np.uint8))
    return frozen(families)


@inline
def _describe_rule(family: int, confidence: float, support: float, counts: tuple[int, int, int], out: Array) -> None:
    """Write what one rule adds to the vector of its kind. `counts` is as `track_record` takes them."""
    (answers, right, known), place = counts, measure.PLACES[unsigned(family)]
    store(out, _ADDED, 0, splat(0))
    store(out, _COMPARED, 0, splat(0))
    added, compared, share = out[_ADDED], out[_COMPARED], confidence / single(answers - right)
    added[unsigned(measure.TOTAL) + place] = compared[unsigned(measure.BEST) + place] = confidence
    added[measure.RULE_COUNT], compared[measure.TOP] = 1, confidence
    added[measure.SQUARES], compared[measure.BEST_SHARE] = confidence * confidence, share
    added[measure.SURE_TOTAL] = compared[measure.SURE_BEST] = confidence * support / (support + _DOUBTED_SUPPORT)
    if family < ABOUT_CANDIDATE:
        precision, overlap, odds = track_record(confidence / TYPE_SCALES[family], answers, right, known)
        added[measure.PRECISIONS], added[measure.OVERLAPS] = precision * precision, overlap * overlap
        compared[measure.BEST_PRECISION], compared[measure.BEST_OVERLAP] = precision, overlap
        added[unsigned(measure.SHARE) + min(place, unsigned(2))], compared[measure.BEST_ODDS] = share, odds
        added[measure.STRENGTH] = confidence * confidence / single(math.sqrt(answers))


@inline
def _add_token(row: Array, token: int) -> None:
    place = PROFILE_TOKENS
    while row[place] != NO_TOKEN:
        place += 1
    row[place] = token


@step
def measure_rules(
    graph: Adjacency,
    program: Program,
    notes: RuleNotes,
    query: tuple[int, int, int],
    firings: Firings,
    order: Array,
    marks: Array,
    reading: Reading,
    values: Array,
    tokens: Array,
) -> None:
    """Fill the measures of rules in `values[row, measure]`, reading the runs in `order`, most confident first.

    `query` is the entity, the relation and the number of known answers.
    """
    (entity, relation, known), walked, work_left = query, 0, walking_work(firings)
    for read in range(firings.state[RUN_COUNT]):
        run = order[read]
        count, right = find_hits(firings, run, marks, reading.hits)
        if count == 0 or reading.confidences[run] == 0:
            continue
        rule, answers = firings.runs[run, RULE], signed(firings.runs[run, END]) - signed(firings.runs[run, START])
        family, proposed = signed(notes.rule_families[rule, relation & 1]), reading.hits[:count]
        confidence, support = single(reading.confidences[run]), single(reading.supports[run])
        _describe_rule(family, confidence, support, (answers, right, known), reading.vectors)
        added, compared = load(reading.vectors, _ADDED, 0), load(reading.vectors, _COMPARED, 0)
        first = WITH_CONSTANTS if family >= ABOUT_QUERY else 0
        token = NO_TOKEN if first else signed(notes.rule_tokens[rule])
        for position in range(len(proposed)):
            row = row_of(marks, proposed[position])
            vector = values[unsigned(row), first : first + LANES]
            earlier = vector[measure.RULE_COUNT]
            store(values, row, first, larger(add(load(values, row, first), added), compared))
            if earlier == 0:
                vector[measure.TOP_SUPPORT] = support
            elif earlier < measure.TOP_RULES:
                vector[unsigned(measure.TOP + signed(earlier))] = confidence
            if token != NO_TOKEN and tokens[unsigned(row), TOKENS - 1] == NO_TOKEN:
                _add_token(tokens[unsigned(row)], token + (relation & 1))
        if 0 < family <= LONG_C_FAMILY and walked < WALKED_RULES and work_left > 0:
            exact, trail = reading.confidences[run], reading.trail
            work_left -= walk_rule(graph, program, rule, exact, entity, relation, marks, trail, proposed, values)
            walked += 1


@step
def measure_standing(values: Array, count: int, context: Array) -> None:
    """Compare each candidate with the query's best, by rules without constants."""
    strongest = most_confident = single(0)
    for row in range(count):
        strongest = max(strongest, values[row, measure.STRENGTH])
        most_confident = max(most_confident, values[row, measure.TOP])
    context[measure.BEST_CONFIDENCE] = measure.curve(100 * most_confident)
    for row in range(count if strongest else 0):
        values[row, measure.RELATIVE_STRENGTH] = values[row, measure.STRENGTH] / strongest
