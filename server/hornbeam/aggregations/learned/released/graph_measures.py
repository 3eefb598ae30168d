"""Evidence from the graph alone, as release 0.1.0 bounds it: at hubs it depends on the order of ids."""

from __future__ import annotations

import math

import numpy as np

from hornbeam.aggregations.learned.released import measures as measure
from hornbeam.arrays import Array
from hornbeam.evidence.shortlist import degree_of, row_of
from hornbeam.evidence.spread import Spread, reach
from hornbeam.graph.adjacency import Adjacency, Links, link_range, neighbour_range
from hornbeam.jit import signed, step, unsigned

# Each bound keeps the cost of a query from growing with the graph's hubs.
_PROFILE_EDGES = 16
_PEER_EDGES, _FEWEST_PEERS, _MOST_PEERS, _MOST_PEER_ANSWERS = 40_000, 16, 1000, 1000
_COMPARED_ANSWERS, _MOST_ANSWER_EDGES, _MOST_SIBLINGS, _LIKENESS_WORK = 30, 500, 200, 40_000
_LONGEST_WALK, _LEAST_CHANCE = 4, 1 / 600

_ANY_EDGE, _SAME_ANSWER = 0, 1


@step
def measure_fit(links: Links, slot_chances: Array, relation: int, listed: Array, values: Array) -> None:
    """How well each candidate's relations go with the slot. Needs the degrees."""
    slot = relation ^ 1
    chances = slot_chances[min(slot, len(slot_chances) - 1)]
    for position in range(len(listed)):
        row, (start, stop) = values[position], link_range(links, listed[position])
        total, best, worst, count = np.float32(0), np.float32(0), np.float32(1), 0
        link, stride = start, 1 + (stop - start) // _PROFILE_EDGES
        while link < stop:
            other = signed(links.relation[unsigned(link)])
            link += stride
            if other != slot:
                chance = chances[unsigned(other & (len(chances) - 1))]
                total, best, worst, count = total + chance, max(best, chance), min(worst, chance), count + 1
        row[measure.BEST_FIT], row[measure.WORST_FIT] = best, min(best, worst)
        row[measure.SLOT_FRACTION] = row[measure.SLOT_DEGREE] / max(row[measure.DEGREE], 1)
        row[measure.MEAN_FIT] = total / max(count, 1)
        row[measure.UNMET_FIT] = row[measure.MEAN_FIT] * (row[measure.SLOT_DEGREE] == 0)


@step
def measure_peers(
    graph: Adjacency, links: Links, entity: int, relation: int, known: int, marks: Array, spread: Spread, values: Array
) -> None:
    """A peer shares edges with the query's entity, rare ones counting most. It votes for its own answers."""
    peers, shared, size = spread.entities, spread.masses, 0
    start, stop = link_range(links, entity)
    most = min(max(_FEWEST_PEERS, _PEER_EDGES // max(stop - start, 1)), _MOST_PEERS)
    for link in range(start, stop):
        first, last = neighbour_range(graph, links.entity[link], signed(links.relation[link]) ^ 1)
        weight, is_answer = np.float32(1 / math.sqrt(last - first)), links.relation[link] == relation
        for edge in range(unsigned(first), unsigned(last if last - first <= most else first)):
            if graph.neighbours[edge] != entity:
                place, size = reach(spread, size, graph.neighbours[edge])
                shared[place, _ANY_EDGE] += weight
                shared[place, _SAME_ANSWER] += weight * is_answer
    for place in range(size):
        similarity = shared[place, _ANY_EDGE] / math.sqrt((stop - start) * degree_of(links, peers[place]))
        position = row_of(marks, peers[place])
        if position >= 0:
            values[position, measure.SIMILARITY] = similarity
        first, last = neighbour_range(graph, peers[place], relation)
        if first == last or last - first > _MOST_PEER_ANSWERS:
            continue
        vote = similarity / math.sqrt(last - first)
        by_answers = shared[place, _SAME_ANSWER] * shared[place, _SAME_ANSWER] / ((last - first) * max(known, 1))
        for edge in range(unsigned(first), unsigned(last)):
            position = row_of(marks, graph.neighbours[edge])
            if position >= 0:
                row = values[unsigned(position)]
                row[measure.PEER_VOTES] += vote
                row[measure.CLOSEST_PEER] = max(row[measure.CLOSEST_PEER], similarity)
                row[measure.MEAN_PEER] += similarity / row[measure.SLOT_DEGREE]
                row[measure.SQUARED_PEERS] += 100 * similarity * similarity
                row[measure.SHARED_ANSWERS] += by_answers


@step
def measure_likeness(
    graph: Adjacency, links: Links, answers: Array, marks: Array, spread: Spread, values: Array
) -> None:
    """Count the edges that each candidate shares with the known answers of the lowest degree."""
    totals, compared, work = spread.masses, 0, 0  # by row, after a first cell for all that are not listed
    for position in range(len(values) + 1):
        totals[position, 0] = 0
    while compared < min(len(answers), _COMPARED_ANSWERS) and work < _LIKENESS_WORK:
        compared += 1
        start, stop = link_range(links, answers[len(answers) - compared])
        for link in range(start, stop if stop - start <= _MOST_ANSWER_EDGES else start):
            first, last = neighbour_range(graph, links.entity[link], signed(links.relation[link]) ^ 1)
            last = last if last - first <= _MOST_SIBLINGS else first
            weight = np.float32(1 / math.sqrt(max(last - first, 1) * (stop - start)))
            work += 1 + last - first
            for edge in range(unsigned(first), unsigned(last)):
                totals[unsigned(row_of(marks, graph.neighbours[edge]) + 1), 0] += weight
    for position in range(len(values) if compared else 0):
        row, likeness = values[position], totals[position + 1, 0] / compared
        row[measure.SHARED_EDGES] = likeness
        row[measure.RELATIVE_LIKENESS] = likeness / math.sqrt(max(row[measure.DEGREE], 1))


@step
def walk_anywhere(links: Links, entity: int, marks: Array, trail: tuple[Spread, Spread], values: Array) -> None:
    """Measure the chance of reaching each candidate in two, three and four steps that never return to the start."""
    (reached, spare), size = trail, 1
    reached.entities[0], reached.masses[0, 0] = entity, 1
    for depth in range(_LONGEST_WALK):
        sources, carried, count = reached.entities, reached.masses, size
        reached, spare, size = spare, reached, 0
        for source in range(count):
            start, stop = link_range(links, sources[source])
            chance = carried[source, 0] / np.float32(max(stop - start, 1))
            for link in range(unsigned(start), unsigned(stop if chance >= _LEAST_CHANCE else start)):
                neighbour = links.entity[link]
                if neighbour == entity:
                    continue
                if depth < _LONGEST_WALK - 1:
                    place, size = reach(reached, size, neighbour)
                    reached.masses[place, 0] += chance
                row = row_of(marks, neighbour)
                if depth > 0 and row >= 0:
                    values[unsigned(row), unsigned(measure.HOPS + depth - 1)] += chance
