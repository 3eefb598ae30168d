"""Evidence from random walks along the bodies of the best rules."""

from __future__ import annotations

import math

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import END, RUN_COUNT, START, Firings
from hornbeam.evidence.measures import FRACTION, SMALL, Measures, Topic, curve
from hornbeam.evidence.shortlist import ANSWERED, row_of
from hornbeam.evidence.spread import CHANNELS, Spread, reach
from hornbeam.graph.adjacency import Adjacency, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.rules.table import DIFFERENT, FIRST_BODY_VARIABLE, OBJECT, PREDICATE, SUBJECT, X, Y

WALKED_RULES = 24
_LEAST_WORK, _FIRINGS_PER_WORK, _MOST_WORK = 2000, 4, 4000
# A walk does not cross a hub, which says little and costs much.
_EDGES_PER_STEP, _NEVER_A_HUB = 4000, 16

_PATHS, _FORWARD, _BACKWARD = 0, 1, 2

# The columns, from the first that `add_walk_measures` adds.
FORWARD, FORWARD_BY_LENGTH, BACKWARD, BACKWARD_BY_LENGTH = 0, 1, 4, 5
BOTH_WAYS, PATH_COUNT, NEW_SHARE, BEST_NEW_SHARE, PROVEN_SHARE = range(8, 13)


def add_walk_measures(measures: Measures, topic: Topic) -> int:
    first = measures.add(topic, SMALL, "chance of walking to it", "by 2 steps", "by 3 steps", "by more steps")
    measures.add(topic, SMALL, "chance of walking back", "back by 2 steps", "back by 3 steps", "back by more steps")
    measures.add(topic, SMALL, "geometric mean of both chances")
    measures.add(topic, FRACTION, "logarithm of the number of paths")
    measures.add(topic, SMALL, "share of the walks that end at a new answer", "best such share")
    measures.add(topic, SMALL, "such shares, times the share that ends at a known answer")
    return first


@inline
def walking_work(firings: Firings) -> int:
    """Walking gets work in proportion to the firings, so that it stays cheaper than grounding."""
    fired = 0
    for run in range(firings.state[RUN_COUNT]):
        fired += signed(firings.runs[run, END]) - signed(firings.runs[run, START])
    return min(_LEAST_WORK + fired // _FIRINGS_PER_WORK, _MOST_WORK)


@inline
def _is_path(atoms: Array, first: int, end: int) -> bool:
    term = signed(X)
    for atom in range(first, end):
        following = Y if atom == end - 1 else FIRST_BODY_VARIABLE - (atom - first)
        ends = signed(atoms[atom, SUBJECT]), signed(atoms[atom, OBJECT])
        if (
            atoms[atom, PREDICATE] == DIFFERENT
            or min(ends) != min(term, following)
            or max(ends) != max(term, following)
        ):
            return False
        term = following
    return True


@inline
def _step_of(atoms: Array, first: int, end: int, depth: int, head_asked: int) -> int:
    """The directed relation of a path's step, counted from the query's entity."""
    atom = end - 1 - depth if head_asked else first + depth
    backwards = atoms[atom, SUBJECT] != (X if atom == first else FIRST_BODY_VARIABLE - (atom - first - 1))
    return (2 * signed(atoms[atom, PREDICATE]) + signed(backwards)) ^ head_asked


@inline
def _group_size(graph: Adjacency, entity: int, relation: int) -> int:
    first, last = neighbour_range(graph, entity, relation)
    return last - first


@step
def walk_rule(
    graph: Adjacency,
    program: Program,
    rule: int,
    confidence: float,
    entity: int,
    relation: int,
    marks: Array,
    trail: tuple[Spread, Spread],
    proposed: Array,
    values: Array,
) -> int:
    """Measure the paths of a C rule to the shortlisted entities that it proposes. Return the work done."""
    atoms, first, end = program.atoms, program.atom_offsets[rule] + 1, program.atom_offsets[rule + 1]
    if not _is_path(atoms, first, end):
        return 0
    (reached, spare), size, work, came_by = trail, 1, 1, -1
    masses = reached.masses
    reached.entities[0], masses[0, _PATHS], masses[0, _FORWARD], masses[0, _BACKWARD] = entity, 1, 1, 1
    ended = known = 0.0
    for depth in range(end - first):
        sources, carried, count, is_last = reached.entities, masses, size, depth == end - first - 1
        reached, spare, masses, size = spare, reached, spare.masses, 0
        # The last step needs no list of entities: it sums by row, after a first cell for all that are not listed.
        for position in range(len(proposed) if is_last else 0):
            for channel in range(CHANNELS):
                masses[unsigned(row_of(marks, proposed[position]) + 1), channel] = 0
        along, hub = (
            _step_of(atoms, first, end, depth, relation & 1),
            max(_NEVER_A_HUB, _EDGES_PER_STEP // max(count, 1)),
        )
        work += count
        for source in range(count):
            start, stop = neighbour_range(graph, sources[source], along)
            if start == stop or stop - start > hub:
                continue
            work += stop - start
            paths, forward = carried[source, _PATHS], carried[source, _FORWARD] / np.float32(stop - start)
            backward = carried[source, _BACKWARD] / np.float32(
                _group_size(graph, sources[source], came_by) if depth else 1
            )
            for edge in range(unsigned(start), unsigned(stop)):
                neighbour = graph.neighbours[edge]
                if neighbour == entity:
                    continue
                if is_last:
                    place = unsigned(row_of(marks, neighbour) + 1)
                    ended, known = ended + forward, known + forward * (marks[neighbour] == ANSWERED)
                else:
                    place, size = reach(reached, size, neighbour)
                masses[place, _PATHS] += paths
                masses[place, _FORWARD] += forward
                masses[place, _BACKWARD] += backward
        came_by = along ^ 1

    length = min(end - first - 2, 2)
    for position in range(len(proposed)):
        listed_at = unsigned(row_of(marks, proposed[position]))
        row, mass = values[listed_at], masses[listed_at + unsigned(1)]
        if mass[_FORWARD] == 0:
            continue
        forward, backward = mass[_FORWARD], mass[_BACKWARD] / _group_size(graph, proposed[position], came_by)
        share = forward / max(ended - known, forward)
        row[FORWARD] += confidence * forward
        row[FORWARD_BY_LENGTH + length] += confidence * forward
        row[BACKWARD] += confidence * backward
        row[BACKWARD_BY_LENGTH + length] += confidence * backward
        row[BOTH_WAYS] += confidence * math.sqrt(forward * backward)
        row[PATH_COUNT] += confidence * curve(mass[_PATHS] - 1)
        row[NEW_SHARE] += confidence * share
        row[BEST_NEW_SHARE] = max(row[BEST_NEW_SHARE], confidence * share)
        row[PROVEN_SHARE] += share * known / ended
    return work
