"""Reading the runs of one query: what each rule is worth, and how its answers fall on the shortlist."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.evidence.measures import single
from hornbeam.evidence.shortlist import ANSWERED
from hornbeam.evidence.simd import VECTOR_SIZE
from hornbeam.evidence.spread import Spread, new_spread, spread_beside
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.rules.table import OBJECT, SUBJECT, RuleType

FAMILIES = (
    "C rules of 1 atom",
    "C rules of 2 atoms",
    "C rules of 3 atoms",
    "C rules of 4 atoms",
    "longer C rules",
    "AC1 rules about the query's entity",
    "longer AC1 rules about the query's entity",
    "AC2 rules about the query's entity",
    "AC1 rules about the candidate",
    "longer AC1 rules about the candidate",
    "AC2 rules about the candidate",
    "zero rules",
)
LONG_C_FAMILY, ABOUT_QUERY, ABOUT_CANDIDATE, ZERO_FAMILY = 4, 5, 8, 11
_AC2 = 2  # from either "about"
TOP_RULES = 5

# By family: the default weight of its type. This sets scales only, so other weights work as well.
TYPE_SCALES = frozen([1, 1, 1, 1, 1, 1, 1, 0.1, 1, 1, 0.1, 0.01], np.float32)

_C, _AC1, _ZERO = int(RuleType.C), int(RuleType.AC1), int(RuleType.ZERO)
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
    return Reading(np.zeros(rule_count), supports, spare, hits, np.zeros((2, VECTOR_SIZE), np.float32), (one, other))


@inline
def family_of(program: Program, rule: int, relation: int) -> int:
    kind, head = program.type[rule], program.atom_offsets[rule]
    length = signed(program.atom_offsets[rule + 1] - head) - 1
    if kind == _C:
        return min(length - 1, LONG_C_FAMILY)
    if kind == _ZERO:
        return ZERO_FAMILY
    about = ABOUT_QUERY if program.atoms[head, OBJECT if relation & 1 else SUBJECT] >= 0 else ABOUT_CANDIDATE
    return about + (signed(length > 1) if kind == _AC1 else _AC2)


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
