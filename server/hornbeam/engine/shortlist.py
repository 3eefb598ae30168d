"""Choosing the candidates whose evidence is worth gathering."""

from __future__ import annotations

import math

from hornbeam.arrays import Array
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import Tally, add_evidence
from hornbeam.graph.adjacency import Adjacency, Links, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

SHORTLIST = 192

# While a query is scored, `Tally.counts` holds one more than a shortlisted entity's row, or one of these.
ANSWERED = 1 << 16  # a training triple already gives it as an answer
BARRED = 1 << 17  # the model drops linked pairs

_STRENGTH_SCALE = float(2**36)


@step
def mark_unlisted(
    graph: Adjacency, links: Links, entity: int, relation: int, unconnected: bool, tally: Tally, raised: bool
) -> None:
    if unconnected:
        for link in range(links.offsets[entity], links.offsets[entity + 1]):
            tally.counts[links.entity[link]] = BARRED * raised
    first, last = neighbour_range(graph, entity, relation)
    for edge in range(first, last):
        tally.counts[graph.neighbours[edge]] = ANSWERED * raised


@step
def sum_strengths(program: Program, firings: Firings, tally: Tally) -> int:
    """List the candidates, with a first estimate as their keys. Return how many there are."""
    count, runs = 0, firings.runs
    for run in range(firings.state[RUN_COUNT]):
        confidence = program.confidence[runs[run, RULE]]
        weight = 1 + signed(confidence * confidence * _STRENGTH_SCALE)
        for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
            count = add_evidence(tally, count, firings.entities[position], weight)
    return count


@inline
def strength_of(key: int) -> float:
    """A first estimate, between 0 and 1."""
    norm = math.sqrt(key / _STRENGTH_SCALE)
    return norm / (1 + norm)


@inline
def _kth_largest(values: Array, count: int, wanted: int) -> float:
    """Counting from 0. Scrambles `values`; no branch in a pass depends on the data."""
    while True:
        pivot = values[(count * 40503 >> 4) % count]
        above = level = 0
        for position in range(count):
            above += values[position] > pivot
            level += values[position] >= pivot
        if above <= wanted < level:
            return float(pivot)
        sign, kept = 1.0 if wanted < above else -1.0, 0
        for position in range(count):
            value = values[position]
            values[unsigned(kept)] = value
            kept += sign * value > sign * pivot
        count, wanted = kept, wanted if wanted < above else wanted - level


@inline
def _merit(links: Links, tally: Tally, entity: int) -> float:
    degree = signed(links.offsets[entity + 1]) - signed(links.offsets[entity]) if entity + 1 < len(links.offsets) else 0
    return float(tally.key[entity] * (4.0 + math.sqrt(degree))) * (tally.counts[entity] == 0)


@step
def choose_shortlist(links: Links, tally: Tally, count: int, listed: Array) -> int:
    """Fill `listed` with the strongest new answers. Those that tie for the last place all stay out."""
    bar = 0.0
    if count > len(listed):
        for position in range(count):
            tally.score[position] = _merit(links, tally, signed(tally.candidates[position]))
        bar = _kth_largest(tally.score, count, len(listed))
    size = 0
    for position in range(count):
        entity = signed(tally.candidates[position])
        if _merit(links, tally, entity) > bar:
            listed[size], tally.counts[entity] = entity, size + 1
            size += 1
    return size
