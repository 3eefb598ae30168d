"""Choosing the candidates whose evidence is worth measuring."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.scratch import END, RUN_COUNT, START, Firings
from hornbeam.engine.tally import Tally, add_evidence
from hornbeam.evidence.spread import Spread
from hornbeam.graph.adjacency import Adjacency, Links, link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

_WEAKEST_BITS = 11  # a listed candidate's first estimate is above the best one's over two to this power
SCORE_SCALE = 2**40
"""A key is a score in fixed point."""

# An entity's mark is 0, or one more than its row on the shortlist, or one of these.
ANSWERED = 1 << 16  # a training triple already gives it as an answer
BARRED = 1 << 17  # the model drops linked pairs

IN_SLOT, IN_OTHER_SLOT, IN_ALL = range(3)


class Selection(NamedTuple):
    """By entity."""

    marks: Array  # zero between queries
    contenders: Array  # room for the entities that may be listed
    values: Array  # room for what they are compared by


def new_selection(entity_count: int) -> Selection:
    return Selection(
        np.zeros(entity_count, np.uint32), np.empty(entity_count + 1, np.uint32), np.empty(entity_count + 1)
    )


@inline
def row_of(marks: Array, entity: int) -> int:
    """On the shortlist, or -1."""
    return (signed(marks[entity]) & (ANSWERED - 1)) - 1


@inline
def degree_of(links: Links, entity: int) -> int:
    first, last = link_range(links, entity)
    return last - first


@step
def mark_unlisted(
    graph: Adjacency, links: Links, entity: int, relation: int, unconnected: bool, marks: Array, raised: int
) -> None:
    """Set or clear the marks of the entities that cannot be new answers."""
    if unconnected:
        first, last = link_range(links, entity)
        for link in range(first, last):
            marks[links.entity[link]] = BARRED * raised
    first, last = neighbour_range(graph, entity, relation)
    for edge in range(first, last):
        marks[graph.neighbours[edge]] = ANSWERED * raised


@step
def sum_strengths(confidences: Array, firings: Firings, tally: Tally) -> int:
    """List the candidates with a first estimate as their keys, and return their number.

    A rule adds its squared confidence, over the root of its number of answers.
    """
    count, runs = 0, firings.runs
    for run in range(firings.state[RUN_COUNT]):
        start, end = unsigned(runs[run, START]), unsigned(runs[run, END])
        confidence = confidences[run]
        weight = 1 + signed(confidence * confidence / math.sqrt(end - start) * SCORE_SCALE)
        for position in range(start, end if confidence > 0 else start):
            count = add_evidence(tally, count, firings.entities[position], weight)
    return count


@step
def bar_of(values: Array, count: int, room: int) -> float:
    """The lowest value that at most `room` others exceed, or -1 if all fit. Scrambles `values`."""
    while count > room:
        pivot = values[(count * 40503 >> 4) % count]
        above = level = 0
        for position in range(count):
            above += values[position] > pivot
            level += values[position] >= pivot
        if above <= room < level:
            return float(pivot)
        # Keep the side that holds it, without a branch that would mispredict.
        sign, kept = 1.0 if room < above else -1.0, 0
        for position in range(count):
            value = values[position]
            values[unsigned(kept)] = value
            kept += sign * value > sign * pivot
        count, room = kept, room if room < above else room - level
    return -1.0


@step
def _add_tied(links: Links, selection: Selection, tied: int, listed: Array, first: int, size: int) -> int:
    """List the contenders of the highest degrees, which are their values. Mark all from `first` on."""
    marks, spare, keys = selection
    degree_bar = bar_of(keys, tied, len(listed) - size)
    for position in range(tied):
        if degree_of(links, spare[position]) > degree_bar:
            listed[size], size = spare[position], size + 1
    for row in range(first, size):
        marks[listed[row]] = row + 1
    return size


@step
def choose_shortlist(links: Links, tally: Tally, count: int, selection: Selection, listed: Array) -> tuple[int, float]:
    """Fill `listed` with the strongest new answers, and then by degree. Those that tie for the last place stay out.

    Return their number, and a bound on the keys of the others.
    """
    candidates, (marks, spare, keys) = tally.candidates, selection
    strongest = contenders = size = tied = kept = signed(0)
    for position in range(count):
        entity = candidates[position]
        key = tally.key[entity] * (marks[entity] == 0)
        strongest = max(strongest, key)
        spare[unsigned(contenders)] = entity
        contenders += key > strongest >> _WEAKEST_BITS
    floor = strongest >> _WEAKEST_BITS
    for position in range(contenders):
        entity = spare[position]
        spare[unsigned(kept)], keys[unsigned(kept)] = entity, tally.key[entity]
        kept += tally.key[entity] > floor
    bar = max(bar_of(keys, kept, len(listed)), float(floor))
    for position in range(kept):
        entity = spare[position]
        if float(tally.key[entity]) > bar:
            listed[size], size = entity, size + 1
        elif float(tally.key[entity]) == bar:
            spare[tied], keys[tied], tied = entity, degree_of(links, entity), tied + 1
    return _add_tied(links, selection, tied, listed, signed(0), size), bar


@inline
def _key_of(spread: Spread, place: int, channels: int) -> float:
    key = 0.0
    for channel in range(channels):
        key += spread.masses[place, channel]
    return key


@step
def extend_shortlist(
    links: Links, spread: Spread, count: int, channels: int, selection: Selection, listed: Array, size: int
) -> int:
    """Fill `listed` from `size` on with the unmarked entities whose first channels sum highest, and then by degree.

    Return the new size. Those that tie for the last place stay out.
    """
    (marks, spare, keys), first, contenders, tied = selection, size, signed(0), signed(0)
    for place in range(count):
        keys[contenders] = _key_of(spread, place, channels)
        contenders += (marks[spread.entities[place]] == 0) & (keys[contenders] > 0)
    bar = max(bar_of(keys, contenders, len(listed) - size), 0.0)
    for place in range(count):
        entity, key = spread.entities[place], _key_of(spread, place, channels)
        if key >= bar and key > 0 and marks[entity] == 0:
            if key > bar:
                listed[size], size = entity, size + 1
            else:
                spare[tied], keys[tied], tied = entity, degree_of(links, entity), tied + 1
    return _add_tied(links, selection, tied, listed, first, size)


@step
def measure_degrees(graph: Adjacency, links: Links, relation: int, listed: Array, degrees: Array) -> None:
    """Count each candidate's triples: `IN_SLOT` that is asked, `IN_OTHER_SLOT` of the relation, and `IN_ALL`."""
    for position in range(len(listed)):
        first, last = neighbour_range(graph, listed[position], relation)
        degrees[position, IN_OTHER_SLOT] = last - first
        first, last = neighbour_range(graph, listed[position], relation ^ 1)
        degrees[position, IN_SLOT], degrees[position, IN_ALL] = last - first, degree_of(links, listed[position])
