"""The buffers of one thread. Kernels allocate nothing, and leave these as they found them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.index import MAX_DEPTH
from hornbeam.engine.vectors import BLOCK_WORDS, OVERRUN
from hornbeam.jit import inline
from hornbeam.rules.table import MAX_BODY_ATOMS

MAX_VARIABLES = 2 * MAX_BODY_ATOMS + 2

# The slots of `Firings.state`.
WORK_LEFT = 0
RUN_COUNT = 1
FIRED_END = 2
OUTCOME = 3
BAND_START, BAND_END = 4, 5  # the rules that are being grounded; all before them are done
LANES_USED, MEMBER_COUNT = 6, 7
FOCUS_COUNT, FOCUS_RELATIONS, OUT_OF_FOCUS = 8, 9, 10  # see `focus`
WIDEST = 11  # see `Knowledge.widest`
_STATE_SLOTS = 12

LANES, ANY_WIDTH = 64, 2**62
_FEWEST_IN_FOCUS, _ENTITIES_PER_FOCUS = 24, 1024  # a larger graph has larger ties, and longer lists to be spared
_LANES_SLACK = 128  # the lists of `Lanes` are padded to whole slices, and read 64 at a time

# Outcomes of grounding a query.
COMPLETE = 0
TRUNCATED = 1  # the work limit was met, or the stop flag raised
OVERFLOWED = 2  # `Firings.entities` is too short: grow it and ground again

# The columns of `Firings.runs`.
RULE, START, END = 0, 1, 2


class Firings(NamedTuple):
    """What grounding one query yields. A *run* is one rule with the distinct entities that it proposes."""

    state: Array
    stop_flag: Array
    runs: Array  # at most one row per rule
    entities: Array


class Walk(NamedTuple):
    """The path trie's stack, one row per depth."""

    marks: Array  # entity -> a bit for each depth whose frontier holds it
    groups: Array
    from_twice: Array  # beside `groups`, at depth 3: -1 if the entity is marked TWICE, else 0
    levels: Array
    sums: Array  # room for three blocks of bits
    union: Array  # room for three whole rows of bits
    focus: Array  # a row for each candidate in focus: the entity, and room for a range of its edges


class Join(NamedTuple):
    """The join's stack, one row per bound variable."""

    binding: Array  # variable -> entity, or -1
    uses: Array  # variable -> occurrences in the body
    levels: Array
    answered: Array  # entity -> is it already proposed by this rule?


class Lanes(NamedTuple):
    """Frontiers whose last steps wait to be taken together."""

    table: Array  # a row for each lane
    words: Array  # by kind and entity: a bit for each lane
    members: Array  # the entities of all those frontiers
    reached: Array  # the entities that one last step reaches, and beside them their lanes
    reached_words: Array
    doubted: Array  # positions in those two


class Grounder(NamedTuple):
    firings: Firings
    walk: Walk
    join: Join
    lanes: Lanes


def new_join(entity_count: int) -> Join:
    binding, uses = np.zeros((2, MAX_VARIABLES), np.int64)
    return Join(binding, uses, np.zeros((MAX_VARIABLES + 1, 4), np.int64), np.zeros(entity_count, np.bool_))


def new_firings(run_capacity: int, capacity: int) -> Firings:
    runs, entities = np.empty((run_capacity + 1, 3), np.uint32), np.empty(capacity + OVERRUN, np.uint32)
    return Firings(np.zeros(_STATE_SLOTS, np.int64), np.zeros(1, np.uint8), runs, entities)


def new_grounder(entity_count: int, run_capacity: int) -> Grounder:
    walk = Walk(
        np.zeros(entity_count, np.uint32),
        np.empty(entity_count + 1, np.uint32),
        np.zeros(entity_count + 1, np.int32),
        np.zeros((MAX_DEPTH + 2, 11), np.int64),
        np.zeros(3 * BLOCK_WORDS, np.uint64),
        np.zeros((3, entity_count // 64 + BLOCK_WORDS), np.uint64),
        np.zeros((max(_FEWEST_IN_FOCUS, entity_count // _ENTITIES_PER_FOCUS), 3), np.int64),
    )
    members, reached, doubted = np.empty((3, entity_count + _LANES_SLACK), np.uint32)
    words, reached_words = np.zeros((4, entity_count), np.uint64), np.empty(entity_count + _LANES_SLACK, np.uint64)
    lanes = Lanes(np.zeros((LANES, 6), np.int64), words, members, reached, reached_words, doubted)
    firings = new_firings(run_capacity, 4 * entity_count + 2 * run_capacity + 2**22)
    return Grounder(firings, walk, new_join(entity_count), lanes)


def with_stop_flag(grounder: Grounder, stop_flag: bytearray) -> Grounder:
    (state, _, runs, entities), walk, join, lanes = grounder
    return Grounder(Firings(state, np.frombuffer(stop_flag, np.uint8), runs, entities), walk, join, lanes)


def grown(grounder: Grounder) -> Grounder:
    entities = np.empty(4 * len(grounder.firings.entities), np.uint32)
    return grounder._replace(firings=grounder.firings._replace(entities=entities))


@inline
def may_continue(firings: Firings, room: int) -> bool:
    """Is there work left, and room for this many more entities? If not, record why."""
    state = firings.state
    if state[OUTCOME] == COMPLETE:
        if state[WORK_LEFT] < 0 or firings.stop_flag[0]:
            state[OUTCOME] = TRUNCATED
        elif state[FIRED_END] + room + OVERRUN >= len(firings.entities):
            state[OUTCOME] = OVERFLOWED
    return bool(state[OUTCOME] == COMPLETE)


@inline
def add_run(firings: Firings, rule: int, start: int, end: int) -> None:
    if start < end:
        run = firings.state[RUN_COUNT]
        firings.runs[run, RULE], firings.runs[run, START], firings.runs[run, END] = rule, start, end
        firings.state[RUN_COUNT] = run + 1
        firings.state[FIRED_END] = max(firings.state[FIRED_END], end)
        firings.state[WORK_LEFT] -= end - start
