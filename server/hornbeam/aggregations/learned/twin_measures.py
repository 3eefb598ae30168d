"""Evidence from twins: those of the query's entity vote for their answers, and known answers for their twins."""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.shortlist import row_of
from hornbeam.aggregations.learned.spread import Spread, reach
from hornbeam.aggregations.learned.twins import OF_OWNER, OF_TWIN, WEIGHT_SCALE, Twins
from hornbeam.aggregations.scoring import Scored, Voters
from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range
from hornbeam.jit import inline, kernel, signed, step, unsigned

_VOTED_EDGES = 40_000  # the weightiest twins vote first, until they have had so many answers
_ANSWERS_TWINS = 40_000  # shared evenly among the known answers

# The channels of a candidate. The first two choose the shortlist.
_VOTES, _BY_ANSWERS, _BEST_VOTE = range(3)


@inline
def _twin_range(twins: Twins, entity: int) -> tuple[int, int]:
    last = len(twins.twin_offsets) - 1
    return twins.twin_offsets[min(signed(entity), last)], twins.twin_offsets[min(signed(entity) + 1, last)]


@inline
def _voters_end(graph: Adjacency, twins: Twins, entity: int, relation: int) -> int:
    """Where the entity's twins that vote end."""
    (twin, stop), voted = _twin_range(twins, entity), 0
    while twin < stop and voted < _VOTED_EDGES:
        first, last = neighbour_range(graph, signed(twins.twin_entities[twin]), relation)
        twin, voted = twin + 1, voted + (last - first) * (twins.twin_weights[twin, OF_TWIN] != 0)
    return twin


@inline
def _closest_twins(twins: Twins, answer: int, answer_count: int) -> tuple[int, int]:
    start, stop = _twin_range(twins, answer)
    return start, min(stop, start + _ANSWERS_TWINS // answer_count)


@step
def propose_by_twins(graph: Adjacency, twins: Twins, entity: int, relation: int, votes: Spread) -> int:
    """List the answers of the entity's twins, and the closest twins of its own answers."""
    size = signed(0)
    for twin in range(_twin_range(twins, entity)[0], _voters_end(graph, twins, entity, relation)):
        first, last = neighbour_range(graph, signed(twins.twin_entities[twin]), relation)
        weight = twins.twin_weights[twin, OF_TWIN]
        if weight != 0:
            for edge in range(unsigned(first), unsigned(last)):
                place, size = reach(votes, size, graph.neighbours[edge])
                votes.masses[place, _VOTES] += weight
                votes.masses[place, _BEST_VOTE] = max(votes.masses[place, _BEST_VOTE], weight)
    first, last = neighbour_range(graph, entity, relation)
    for edge in range(first, last):
        start, stop = _closest_twins(twins, graph.neighbours[edge], last - first)
        for twin in range(unsigned(start), unsigned(stop)):
            place, size = reach(votes, size, twins.twin_entities[twin])
            votes.masses[place, _BY_ANSWERS] += twins.twin_weights[twin, OF_OWNER]
    return size


@step
def measure_twins(votes: Spread, size: int, marks: Array, values: Array) -> None:
    for place in range(size):
        position = row_of(marks, votes.entities[place])
        if position < 0:
            continue
        row, masses = values[position], votes.masses[place]
        forth, back = masses[_VOTES] / WEIGHT_SCALE, masses[_BY_ANSWERS] / WEIGHT_SCALE
        row[measure.TWIN_VOTES], row[measure.TWIN_VOTES + 1] = max(forth, 0), abs(min(forth, 0))
        row[measure.ANSWER_TWINS], row[measure.ANSWER_TWINS + 1] = max(back, 0), abs(min(back, 0))
        row[measure.BEST_TWIN] = masses[_BEST_VOTE] / WEIGHT_SCALE


@kernel
def _weigh_voters(graph: Adjacency, twins: Twins, query: tuple[int, int, int], weights: Array) -> None:
    """For a query's entity, relation and candidate: `weights[_VOTES or _BY_ANSWERS, voter]`, as they were counted."""
    entity, relation, candidate = query
    for twin in range(_twin_range(twins, entity)[0], _voters_end(graph, twins, entity, relation)):
        voter = signed(twins.twin_entities[twin])
        weights[_VOTES, voter] += twins.twin_weights[twin, OF_TWIN] * has_edge(graph, voter, relation, candidate)
    first, last = neighbour_range(graph, entity, relation)
    for edge in range(first, last):
        start, stop = _closest_twins(twins, graph.neighbours[edge], last - first)
        for twin in range(start, stop):
            if twins.twin_entities[twin] == candidate:
                weights[_BY_ANSWERS, graph.neighbours[edge]] += twins.twin_weights[twin, OF_OWNER]


def voters_for(scored: Scored, twins: Twins) -> dict[str, Voters]:
    """Those on the side that prevails."""
    weights, voters = np.zeros((2, len(scored.engine.precedence)), np.int16), {}
    query = int(scored.entity), int(scored.relation), int(scored.candidate)
    _weigh_voters(scored.engine.graph, twins, query, weights)
    for name, row in (measure.TWINS, weights[_VOTES]), (measure.ANSWERS_TWINS, weights[_BY_ANSWERS]):
        sign = -1 if row.sum() < 0 else 1
        entities = np.flatnonzero(sign * row > 0)
        voters[name] = Voters(entities[np.argsort(-abs(row[entities]), kind="stable")].tolist(), sign < 0)
    return voters
