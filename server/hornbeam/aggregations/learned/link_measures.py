"""Evidence from the edges near the query's entity: its links to a candidate, and short walks to it."""

from __future__ import annotations

import math

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.measures import single
from hornbeam.aggregations.learned.shortlist import row_of
from hornbeam.aggregations.learned.spread import Spread, end_at, place_of, reach
from hornbeam.aggregations.learned.tables import Tables, own_relation
from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency, Links, link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

LINK_SUM, LINK_SQUARES, LINK_BEST, LINK_RECORD = range(4)
_CHANCE, _TRIED, _RIGHT = range(3)
_PRIOR_PAIRS = 3

# No product of degrees equals this, so rounding never decides whether a step is taken.
_LONGEST_WALK, _LEAST_CHANCE = 6, 1 / 2000.5

_MUTUAL_EDGES, _NEVER_A_HUB, _MOST_MUTUAL = 30_000, 32, 512
_SCARCE, _ROOTED, _COUNT = range(3)


@inline
def _set_chances(tables: Tables, own: int, cells: Array, raised: bool) -> None:
    for entry in range(tables.link_offsets[own >> 1], tables.link_offsets[(own >> 1) + 1]):
        cells[tables.link_others[entry] ^ (own & 1), _CHANCE] = tables.link_chances[entry] * raised


@step
def find_linked(links: Links, tables: Tables, entity: int, relation: int, cells: Array, linked: Spread) -> int:
    """List the entity's neighbours, with how often their links go with the relation: anywhere, and at this entity.

    `cells` has a row for each of the fit's directed relations, and is zero between calls.
    """
    (start, stop), own, size = link_range(links, entity), own_relation(tables, relation), 0
    mirror = relation ^ signed(tables.two_way[own])
    _set_chances(tables, own, cells, True)
    first = start
    while first < stop:
        last, is_answer = first, False
        while last < stop and links.entity[unsigned(last)] == links.entity[unsigned(first)]:
            other = signed(links.relation[unsigned(last)])
            last, is_answer = last + 1, is_answer | (other == relation) | (other == mirror)
        for link in range(unsigned(first), unsigned(last)):
            other = own_relation(tables, signed(links.relation[link]))
            cells[unsigned(other), _TRIED] += 1
            cells[unsigned(other), _RIGHT] += is_answer
        first = last
    for link in range(unsigned(start), unsigned(stop)):
        place, size = reach(linked, size, links.entity[link])
        cell, masses = cells[unsigned(own_relation(tables, signed(links.relation[link])))], linked.masses[place]
        chance = single(cell[_CHANCE])
        record = single((cell[_RIGHT] + _PRIOR_PAIRS * chance) / (cell[_TRIED] + _PRIOR_PAIRS))
        masses[LINK_SUM] += chance
        masses[LINK_SQUARES] += chance * chance
        masses[LINK_BEST] = max(masses[LINK_BEST], chance)
        masses[LINK_RECORD] += record * record
    for link in range(unsigned(start), unsigned(stop)):
        other = own_relation(tables, signed(links.relation[link]))
        cells[unsigned(other), _TRIED] = cells[unsigned(other), _RIGHT] = 0
    _set_chances(tables, own, cells, False)
    return size


@step
def measure_linked(linked: Spread, size: int, marks: Array, values: Array) -> None:
    """Needs the numbers of links."""
    for place in range(size):
        position = row_of(marks, linked.entities[place])
        if position < 0:
            continue
        row, masses = values[position], linked.masses[place]
        row[measure.LINK_CHANCES], row[measure.SQUARED_LINKS] = masses[LINK_SUM], masses[LINK_SQUARES]
        row[measure.BEST_LINK], row[measure.LINK_RECORD] = masses[LINK_BEST], masses[LINK_RECORD]
        row[measure.MEAN_LINK] = masses[LINK_SUM] / max(row[measure.LINKED], 1)


@step
def find_near(links: Links, entity: int, sources: Spread, reached: Spread, near: Spread) -> int:
    """List where walks that never return to the start lead, with their chance in 2, 3, 4, and more steps."""
    count, size = 1, signed(0)
    sources.entities[0], sources.masses[0, 0] = entity, 1
    for depth in range(_LONGEST_WALK):
        found = signed(0)
        for source in range(count):
            start, stop = link_range(links, sources.entities[source])
            chance = single(sources.masses[source, 0] / max(stop - start, 1))
            for link in range(unsigned(start), unsigned(stop if chance >= _LEAST_CHANCE else start)):
                if links.entity[link] != entity:
                    place, found = reach(reached, found, links.entity[link])
                    reached.masses[place, 0] += chance
        for position in range(found if depth else 0):
            place, size = reach(near, size, reached.entities[position])
            near.masses[place, unsigned(min(depth - 1, 3))] += reached.masses[position, 0]
        sources, reached, count = reached, sources, found
    end_at(near, size)
    return size


@step
def measure_near(near: Spread, size: int, listed: Array, values: Array) -> None:
    """Needs the degrees."""
    for position in range(len(listed)):
        row, masses = values[position], near.masses[place_of(near, size, listed[position])]
        for steps in range(3):
            row[measure.HOPS + steps] = masses[steps]
        row[measure.FAR_HOPS], row[measure.ALL_HOPS] = masses[3], masses[0] + masses[1] + masses[2] + masses[3]
        row[measure.HOPS_BACK] = row[measure.ALL_HOPS] / max(row[measure.DEGREE], 1)


@inline
def _either_degree(graph: Adjacency, entity: int, relation: int) -> int:
    (first, last), (start, stop) = (
        neighbour_range(graph, entity, relation),
        neighbour_range(graph, entity, relation ^ 1),
    )
    return last - first + stop - start


@step
def measure_mutual(graph: Adjacency, entity: int, relation: int, mutual: Spread, listed: Array, values: Array) -> None:
    """Walk two and three steps along the asked relation itself, whichever way its triples are written."""
    own, size = _either_degree(graph, entity, relation), signed(0)
    most = max(_NEVER_A_HUB, _MUTUAL_EDGES // max(own, 1))
    for outward in range(2):
        start, stop = neighbour_range(graph, entity, relation ^ outward)
        for edge in range(start, stop):
            degree = _either_degree(graph, graph.neighbours[edge], relation)
            scarce, rooted = single(1 / degree), single(1 / math.sqrt(degree))
            for onward in range(2 if degree <= most else 0):
                first, last = neighbour_range(graph, graph.neighbours[edge], relation ^ onward)
                for further in range(unsigned(first), unsigned(last)):
                    if graph.neighbours[further] != entity:
                        place, size = reach(mutual, size, graph.neighbours[further])
                        mutual.masses[place, _SCARCE] += scarce
                        mutual.masses[place, _ROOTED] += rooted
                        mutual.masses[place, _COUNT] += 1
    for place in range(size):
        degree = _either_degree(graph, mutual.entities[place], relation)
        mutual.masses[place, _ROOTED] /= math.sqrt(degree * own)
        mutual.masses[place, _COUNT] /= math.sqrt(degree * own)
    end_at(mutual, size)
    for position in range(len(listed)):
        row, masses = values[position], mutual.masses[place_of(mutual, size, listed[position])]
        row[measure.MUTUAL], row[measure.MUTUAL_COSINE] = masses[_SCARCE], masses[_COUNT]
        row[measure.EITHER_DEGREE] = degree = signed(row[measure.SLOT_DEGREE] + row[measure.OTHER_SLOT_DEGREE])
        rooted = cosines = squares = 0.0
        for inward in range(2 if size and degree <= _MOST_MUTUAL else 0):
            first, last = neighbour_range(graph, listed[position], relation ^ inward)
            for edge in range(unsigned(first), unsigned(last)):
                place = place_of(mutual, size, graph.neighbours[edge])
                cosine = mutual.masses[place, _COUNT]
                rooted, cosines, squares = rooted + mutual.masses[place, _ROOTED], cosines + cosine, squares + cosine**4
        row[measure.THREE_STEPS], row[measure.CLOSE_STEPS] = rooted / math.sqrt(max(degree, 1)), squares
        row[measure.MEAN_STEPS] = cosines / max(degree, 1)
