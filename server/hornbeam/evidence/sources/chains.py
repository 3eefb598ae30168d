"""Chains of the asked relation itself, where its heads tend to be its tails too."""

from __future__ import annotations

import math

from hornbeam.evidence.measures import COUNT, FRACTION, SMALL, Measures, Topic, single
from hornbeam.evidence.relations import own_relation
from hornbeam.evidence.shortlist import IN_OTHER_SLOT, IN_SLOT
from hornbeam.evidence.source import Nothing, Query, Sheet, Source
from hornbeam.evidence.sources.profiles import POPULARITY
from hornbeam.evidence.spread import Spread, end_at, place_of, reach
from hornbeam.evidence.telling import Account, Case
from hornbeam.graph.adjacency import Adjacency, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.records import Part

_MUTUAL_EDGES, _NEVER_A_HUB, _MOST_MUTUAL = 8000, 32, 512
_SCARCE, _ROOTED, _COUNT = range(3)
_LONGEST_CHAIN = 3


def _tell(case: Case, _part: Part) -> Account:
    name = case.names.shown_relation(case.relation >> 1)
    return f'Chains of "{name}" join {case.given} and {case.answer}.', case.paths(_LONGEST_CHAIN, case.relation)


CHAINS = Topic("chains of the same relation", _tell, lacking="chains of this relation")

MEASURES = Measures()
MUTUAL = MEASURES.add(CHAINS, FRACTION, "common neighbours, rare ones counting most")
MUTUAL_COSINE = MEASURES.add(CHAINS, FRACTION, "cosine of the two sets of neighbours")
THREE_STEPS = MEASURES.add(CHAINS, FRACTION, "chains of 3 steps, for their degrees")
CLOSE_STEPS = MEASURES.add(CHAINS, SMALL, "total fourth power of its neighbours' cosines with the query's entity")
MEAN_STEPS = MEASURES.add(CHAINS, FRACTION, "mean such cosine")
EITHER_DEGREE = MEASURES.add(POPULARITY, COUNT, "in either slot of the relation", lent=True)


@inline
def _either_degree(graph: Adjacency, entity: int, relation: int) -> int:
    (first, last), (start, stop) = (
        neighbour_range(graph, entity, relation),
        neighbour_range(graph, entity, relation ^ 1),
    )
    return last - first + stop - start


@step
def _measure(query: Query, _stored: Nothing, mutual: Spread, sheet: Sheet) -> None:
    """Walk two and three steps along the relation, whichever way its triples are written."""
    (graph, _, relations, entity, relation, _), (listed, degrees, values, _, _) = query, sheet
    if not relations.two_way[own_relation(relations, relation)]:
        return
    own, size = _either_degree(graph, entity, relation), signed(0)
    most = max(_NEVER_A_HUB, _MUTUAL_EDGES // max(own, 1))
    for outward in range(2):
        start, stop = neighbour_range(graph, entity, relation ^ outward)
        for edge in range(start, stop if own <= _MUTUAL_EDGES else start):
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
        row[MUTUAL], row[MUTUAL_COSINE] = masses[_SCARCE], masses[_COUNT]
        row[EITHER_DEGREE] = degree = signed(degrees[position, IN_SLOT] + degrees[position, IN_OTHER_SLOT])
        rooted = cosines = squares = 0.0
        for inward in range(2 if size and degree <= _MOST_MUTUAL else 0):
            first, last = neighbour_range(graph, listed[position], relation ^ inward)
            for edge in range(unsigned(first), unsigned(last)):
                place = place_of(mutual, size, graph.neighbours[edge])
                cosine = mutual.masses[place, _COUNT]
                rooted, cosines, squares = rooted + mutual.masses[place, _ROOTED], cosines + cosine, squares + cosine**4
        row[THREE_STEPS], row[CLOSE_STEPS] = rooted / math.sqrt(max(degree, 1)), squares
        row[MEAN_STEPS] = cosines / max(degree, 1)


SOURCE = Source("chains", MEASURES, _measure, buffers=lambda room: room.spare)
