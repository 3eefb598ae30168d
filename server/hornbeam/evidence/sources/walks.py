"""Short walks along any edges, from the query's entity to a candidate."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.evidence.measures import SMALL, Measures, Topic, single
from hornbeam.evidence.shortlist import IN_ALL, extend_shortlist
from hornbeam.evidence.source import Found, Nothing, Query, Sheet, Source, new_found
from hornbeam.evidence.spread import Spread, end_at, place_of, reach, spread_beside
from hornbeam.evidence.telling import Account, Case
from hornbeam.graph.adjacency import link_range
from hornbeam.jit import signed, step, unsigned
from hornbeam.records import Part

# No product of degrees equals this, so rounding never decides whether a step is taken.
_LONGEST_WALK, _LEAST_CHANCE = 6, 1 / 2000.5


def _tell(case: Case, _part: Part) -> Account:
    return f"Short paths lead from {case.given} to {case.answer}.", case.paths(_LONGEST_WALK)


NEARNESS = Topic("nearness in the graph", _tell, lacking="short paths")

MEASURES = Measures()
HOPS = MEASURES.add(NEARNESS, SMALL, "chance of 2 steps along any edges", "of 3 steps", "of 4 steps")
FAR_HOPS = MEASURES.add(NEARNESS, SMALL, "chance of 5 or 6 steps")
ALL_HOPS = MEASURES.add(NEARNESS, SMALL, "chance of 2 to 6 steps", start=0.1)
HOPS_BACK = MEASURES.add(NEARNESS, SMALL, "that chance, for its degree")


@step
def _propose(query: Query, _stored: Nothing, buffers: tuple[Found, Spread], listed: Array, listed_size: int) -> int:
    """Find where walks that never return to the start lead, with their chance in 2, 3, 4, and more steps."""
    links, entity, ((near, near_size, sources), reached) = query.links, query.entity, buffers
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
    near_size[0] = size
    return extend_shortlist(links, near, size, signed(4), query.selection, listed, listed_size)


@step
def _measure(_query: Query, _stored: Nothing, buffers: tuple[Found, Spread], sheet: Sheet) -> None:
    near, size, (listed, degrees, values, _, _) = buffers[0].spread, buffers[0].size[0], sheet
    for position in range(len(listed)):
        row, masses = values[position], near.masses[place_of(near, size, listed[position])]
        for steps in range(3):
            row[HOPS + steps] = masses[steps]
        row[FAR_HOPS], row[ALL_HOPS] = masses[3], masses[0] + masses[1] + masses[2] + masses[3]
        row[HOPS_BACK] = row[ALL_HOPS] / max(degrees[position, IN_ALL], 1)


SOURCE = Source(
    "walks", MEASURES, _measure, _propose, places=20, buffers=lambda room: (new_found(room), spread_beside(room.spare))
)
