"""The candidates of one query, while they are scored."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.scratch import END, FIRED_END, RULE, RUN_COUNT, START, Firings
from hornbeam.jit import inline, signed, step, trailing_zeros, unsigned

# The bits of `Tally.flags`.
HIDDEN = 1  # not ranked: a known answer, or dropped as already linked
WATCHED = 2  # a target, whose exact rank is wanted
KNOWN = 4  # filtered out when a target is ranked


class Tally(NamedTuple):
    """An aggregation lists its candidates in `candidates`, and gives each a key. Higher is better."""

    flags: Array  # by entity, like the two below
    key: Array  # zero for an entity that is no candidate
    next_cell: Array  # while rules are listed for the top k: one more than the entity's next free cell
    candidates: Array
    order: Array  # the runs, most confident first
    rule_bits: Array  # by rule within the relation, like the next; they serve to fill `order`
    rule_run: Array
    precedence: Array  # see `Graph.precedence`


def new_tally(entity_count: int, run_capacity: int, precedence: Array) -> Tally:
    return Tally(
        np.zeros(entity_count, np.uint8),
        np.zeros(entity_count, np.int64),
        np.zeros(entity_count, np.uint32),
        np.zeros(entity_count + 1, np.uint32),
        np.zeros(run_capacity, np.uint32),
        np.zeros(run_capacity // 64 + 1, np.uint64),
        np.zeros(run_capacity, np.uint32),
        precedence,
    )


@inline
def order_runs(firings: Firings, tally: Tally, first_rule: int) -> None:
    """Fill `tally.order`."""
    order_runs_from(firings, tally, signed(first_rule), signed(0))


@step
def order_runs_from(firings: Firings, tally: Tally, first_rule: int, first_run: int) -> None:
    """Order the later runs, whose rules are later too. A rule has one run, so a bitmap sorts them."""
    last_word = -1
    for run in range(first_run, firings.state[RUN_COUNT]):
        rule = signed(firings.runs[run, RULE]) - first_rule
        tally.rule_bits[unsigned(rule >> 6)] |= unsigned(1) << unsigned(rule & 63)
        tally.rule_run[unsigned(rule)] = run
        last_word = max(last_word, rule >> 6)
    count = first_run
    for word in range(last_word + 1):
        bits = tally.rule_bits[word]
        tally.rule_bits[word] = 0
        while bits:
            tally.order[unsigned(count)] = tally.rule_run[unsigned(64 * word + trailing_zeros(bits))]
            bits &= bits - unsigned(1)
            count += 1


@inline
def add_evidence(tally: Tally, count: int, entity: int, weight: int) -> int:
    """Add to an entity's key, and list it if it is new. Return the number of candidates."""
    key = tally.key[entity]
    tally.candidates[unsigned(count)] = entity
    tally.key[entity] = key + weight
    return count + signed(key == 0)


@inline
def is_crowded(firings: Firings, tally: Tally) -> bool:
    """Are there so many firings that one `list_candidates` beats listing each candidate as it comes?"""
    return bool(firings.state[FIRED_END] > 2 * len(tally.key))


@inline
def add_run_evidence(firings: Firings, tally: Tally, run: int, weight: int, count: int, crowded: bool) -> int:
    """`add_evidence` for each entity of a run. If `crowded`, none is listed."""
    start, end = unsigned(firings.runs[unsigned(run), START]), unsigned(firings.runs[unsigned(run), END])
    if crowded:
        for position in range(start, end):
            tally.key[firings.entities[position]] += weight
        return count
    for position in range(start, end):
        count = add_evidence(tally, count, firings.entities[position], weight)
    return count


@inline
def list_candidates(tally: Tally) -> int:
    """List every entity that has a key. Return their number."""
    count = signed(0)
    for entity in range(unsigned(len(tally.key))):
        tally.candidates[unsigned(count)] = entity
        count += tally.key[entity] != 0
    return count
