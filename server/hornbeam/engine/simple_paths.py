"""Object identity on paths of three steps or more, where an entity can come back."""

from __future__ import annotations

from hornbeam.engine.frontier import LIST_OVERHEAD
from hornbeam.engine.scratch import WORK_LEFT, Firings, Walk, may_continue
from hornbeam.engine.stride import FIRST, LAST, STEP, SURE, bit_of
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range
from hornbeam.jit import inline, signed, unsigned

_ON_PATH, _CURSOR, _END, _SCANS_FRONTIER = 7, 8, 9, 10  # the last columns of `Walk.levels`


@inline
def _has_simple_path(graph: Adjacency, walk: Walk, firings: Firings, depth: int, entity: int) -> bool:
    """Search backwards through the frontiers for a path to the entity that repeats no entity."""
    levels = walk.levels
    level, candidate = depth + 1, entity
    while True:
        if candidate >= 0:
            level -= 1
            if level == 1:
                return True
            start, end = neighbour_range(graph, candidate, levels[level, STEP] ^ 1)
            scans_frontier = 8 * (levels[level - 1, LAST] - levels[level - 1, FIRST]) < end - start
            if scans_frontier:
                start, end = levels[level - 1, FIRST], levels[level - 1, LAST]
            levels[level, _ON_PATH], levels[level, _SCANS_FRONTIER] = candidate, scans_frontier
            levels[level, _CURSOR], levels[level, _END] = start, end
        values = firings.entities if levels[level, _SCANS_FRONTIER] else graph.neighbours
        cursor, end, candidate = levels[level, _CURSOR], levels[level, _END], -1
        while cursor < end and candidate < 0:
            earlier = values[unsigned(cursor)]
            cursor += 1
            if walk.marks[earlier] & bit_of(level - 1):
                candidate = signed(earlier)
                for later in range(level, depth + 1):
                    if levels[later, _ON_PATH] == candidate:
                        candidate = -1
                if (
                    candidate >= 0
                    and levels[level, _SCANS_FRONTIER]
                    and not has_edge(graph, candidate, levels[level, STEP], levels[level, _ON_PATH])
                ):
                    candidate = -1
        firings.state[WORK_LEFT] -= LIST_OVERHEAD + cursor - levels[level, _CURSOR]
        levels[level, _CURSOR] = cursor
        if candidate < 0:
            level += 1
            if level > depth or not may_continue(firings, 0):
                return False


@inline
def keep_simple_paths(graph: Adjacency, walk: Walk, firings: Firings, depth: int, start: int, end: int) -> int:
    """Drop the entities that only paths with a repeated entity reach. Return the new end.

    Earlier frontiers are exact, and `expand` follows no loop. So only an entity that also stands two or more steps
    back can repeat.
    """
    marks, entities = walk.marks, firings.entities
    suspect, sure = bit_of(depth - 1) - bit_of(1), SURE if depth == 3 else 0
    count, doubted = signed(0), walk.groups
    for position in range(unsigned(start), unsigned(end)):
        doubted[unsigned(count)] = position
        hints = signed(marks[entities[position]]) & (suspect | sure)
        count += hints > (hints & sure) << 30  # some suspect bit and no SURE, in a form that needs no branch
    unavoidable = signed(0)  # the depths whose frontier is one entity, which every path has passed
    for earlier in range(1, depth):
        unavoidable |= bit_of(earlier) * (walk.levels[earlier, LAST] - walk.levels[earlier, FIRST] == 1)
    for doubt in range(count - 1, -1, -1):
        position, entity = doubted[doubt], entities[doubted[doubt]]
        if marks[entity] & unavoidable or not _has_simple_path(graph, walk, firings, depth, signed(entity)):
            marks[entity] ^= bit_of(depth)
            end -= 1
            entities[position] = entities[end]
    return end
