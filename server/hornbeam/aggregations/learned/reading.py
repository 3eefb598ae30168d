"""Reading the runs of one query: what each rule is worth, and how its answers fall on the shortlist."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.measures import single
from hornbeam.aggregations.learned.shortlist import ANSWERED
from hornbeam.aggregations.learned.simd import LANES
from hornbeam.aggregations.learned.spread import Spread, new_spread, spread_beside
from hornbeam.arrays import Array
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.jit import inline, signed, step, unsigned

_PRIOR_ANSWERS = 3  # a rule's confidence counts as this many of its answers to the query


class Reading(NamedTuple):
    """The buffers."""

    confidences: Array  # by run, like the next two
    supports: Array
    spare: Array
    hits: Array  # the shortlisted entities of one run
    vectors: Array  # what one rule adds to its candidates' measures
    trail: tuple[Spread, Spread]


def new_reading(entity_count: int, capacity: int, rule_count: int) -> Reading:
    """`capacity` is the number of entities that one step of a walk may reach."""
    other = spread_beside(one := new_spread(entity_count, capacity, np.float32))
    (supports, spare), hits = np.zeros((2, rule_count), np.uint32), np.empty(entity_count + 1, np.uint32)
    return Reading(np.zeros(rule_count), supports, spare, hits, np.zeros((2, LANES), np.float32), (one, other))


@step
def read_runs(program: Program, rule_supports: Array, firings: Firings, reading: Reading) -> None:
    """Look up each run's confidence, and its support if there are any."""
    for run in range(firings.state[RUN_COUNT]):
        reading.confidences[run] = program.confidence[firings.runs[run, RULE]]
    for run in range(firings.state[RUN_COUNT] if len(rule_supports) else 0):
        reading.supports[run] = rule_supports[firings.runs[run, RULE]]


@inline
def find_hits(firings: Firings, run: int, marks: Array, hits: Array) -> tuple[int, int]:
    """List the run's entities that are on the shortlist. Return their number, and that of its known answers."""
    count = right = signed(0)
    for position in range(unsigned(firings.runs[run, START]), unsigned(firings.runs[run, END])):
        hits[unsigned(count)] = firings.entities[position]
        mark = signed(marks[firings.entities[position]])
        count += mark & (ANSWERED - 1) != 0
        right += mark == ANSWERED
    return count, right


@inline
def track_record(confidence: float, answers: int, right: int, known: int) -> tuple[float, float, float]:
    """A rule's precision, cosine and odds, if `right` of its `answers` to this query are among the `known` ones."""
    precision = single((right + _PRIOR_ANSWERS * confidence) / (answers + _PRIOR_ANSWERS))
    overlap = single(right / math.sqrt(answers * max(known, 1)))
    return precision, overlap, single((right + confidence) / (answers - right + 1))
