"""Entities that resemble the query's own vote for their answers, and for whatever else they are linked to."""

from __future__ import annotations

import math

from hornbeam.arrays import Array
from hornbeam.evidence.measures import single
from hornbeam.evidence.shortlist import bar_of, degree_of, row_of
from hornbeam.evidence.source import Query
from hornbeam.evidence.spread import Spread, reach
from hornbeam.graph.adjacency import link_range, neighbour_range
from hornbeam.jit import inline, signed, step

VOTES, NEAR, BEST_VOTE, BEST_NEAR = range(4)
"""The channels of the votes. The first two choose candidates."""
CLOSENESS, LIKENESS = 0, 1
"""The channels of the resembling entities: the first passes along any link, and the second weighs a vote."""

MOST_ANSWERS = 64  # an entity with more answers, or links, says little about each
_VOTERS, _CLOSEST = 32, 16


@inline
def _voting_weight(query: Query, alike: Spread, place: int) -> float:
    start, stop = neighbour_range(query.graph, signed(alike.entities[place]), query.relation)
    return float(alike.masses[place, LIKENESS] * (0 < stop - start <= MOST_ANSWERS))


@step
def count_votes(query: Query, alike: Spread, count: int, votes: Spread) -> int:
    """Fill `votes` from the first `count` places of `alike`, and return its size. The two may share their `places`."""
    graph, links, keys, size, voters = query.graph, query.links, query.selection.values, signed(0), signed(0)
    for place in range(count):
        keys[voters] = weight = _voting_weight(query, alike, place)
        voters += weight > 0
    bar = max(bar_of(keys, voters, signed(_VOTERS)), 0.0)
    for place in range(count):
        keys[place] = alike.masses[place, CLOSENESS]
    near_bar = max(bar_of(keys, count, signed(_CLOSEST)), 0.0)
    for place in range(count):
        entity, closeness = signed(alike.entities[place]), alike.masses[place, CLOSENESS]
        weight = _voting_weight(query, alike, place) if alike.masses[place, LIKENESS] > bar else 0.0
        if weight > 0:
            start, stop = neighbour_range(graph, entity, query.relation)
            for edge in range(start, stop):
                at, size = reach(votes, size, graph.neighbours[edge])
                votes.masses[at, VOTES] += single(weight * weight / math.sqrt(math.sqrt(stop - start)))
                votes.masses[at, BEST_VOTE] = max(votes.masses[at, BEST_VOTE], weight)
        if closeness > near_bar and degree_of(links, entity) <= MOST_ANSWERS:
            start, stop = link_range(links, entity)
            for link in range(start, stop):
                at, size = reach(votes, size, links.entity[link])
                votes.masses[at, NEAR] += single(closeness * closeness / (8 + 2 * (stop - start)))
                votes.masses[at, BEST_NEAR] = max(votes.masses[at, BEST_NEAR], closeness)
    return size


@step
def write_votes(marks: Array, votes: Spread, size: int, values: Array, column: int) -> None:
    """Into four columns: the best vote, all votes, and the same for what came along any link."""
    for place in range(size):
        row = row_of(marks, votes.entities[place])
        if row >= 0:
            masses = votes.masses[place]
            values[row, column], values[row, column + 1] = masses[BEST_VOTE], masses[VOTES]
            values[row, column + 2], values[row, column + 3] = masses[BEST_NEAR], masses[NEAR]
