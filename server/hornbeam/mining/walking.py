"""Where a path of relations leads from one entity, exactly, with or without object identity.

Callers pass `signed` values, even for literals, since numba compiles a step again for each type of argument.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

NO_ENTITY = -1
_FREE, _ALWAYS = 0, 127  # in `Walker.taken_at`; the start and a rule's constants are taken at every depth


class Walker(NamedTuple):
    """One thread's buffers."""

    stamp: Array  # one number, which each walk raises
    finished: Array  # (depth, entity) -> the stamp, once every end below it is found; row 0 marks the ends
    taken_at: Array  # entity -> its depth on the current path
    ends: Array
    path: Array  # depth -> entity
    cursor: Array  # depth -> the next neighbour to try
    cursor_end: Array
    blocked_by: Array  # depth -> the shallowest entity of the path that kept this one from an end

    @classmethod
    def for_paths(cls, entity_count: int, longest: int) -> Walker:
        return cls(
            np.zeros(1, np.uint32),
            np.zeros((max(longest, 1), entity_count), np.uint32),
            np.zeros(entity_count, np.int8),
            np.zeros(entity_count, np.uint32),
            *np.zeros((4, longest + 1), np.int64),
        )


@inline
def is_end(walker: Walker, entity: int) -> bool:
    """Whether the latest walk ended at the entity."""
    return bool(walker.finished[0, unsigned(entity)] == walker.stamp[0])


@step
def walk(
    graph: Adjacency, walker: Walker, body: Array, start: int, avoided: int, identity: bool, enough: int, limit: int
) -> tuple[int, int]:
    """Put the distinct ends in `walker.ends`; return their number and the work done.

    It returns early with `enough` ends, or once the work exceeds `limit`. The search is depth first. An entity is
    expanded again at the same depth only if the path above it kept it from something, so hubs are walked about twice.
    """
    walker.stamp[0] += 1
    stamp, last = walker.stamp[0], len(body) - 1
    finished, taken_at, blocked_by, cursor = walker.finished, walker.taken_at, walker.blocked_by, walker.cursor
    if identity:
        taken_at[start] = _ALWAYS
        if avoided >= 0:
            taken_at[avoided] = _ALWAYS
    depth, found, work = 0, 0, 1
    cursor[0], walker.cursor_end[0] = neighbour_range(graph, start, signed(body[0]))
    while found < enough and work <= limit:
        position, end, blocker, deeper = cursor[depth], walker.cursor_end[depth], blocked_by[depth], NO_ENTITY
        if depth == last:
            end = min(end, position + limit - work + 1)
            while position < end and found < enough:
                entity = graph.neighbours[unsigned(position)]
                position += 1
                if finished[0, entity] != stamp:
                    if taken_at[entity] == _FREE:
                        finished[0, entity] = stamp
                        walker.ends[unsigned(found)] = entity
                        found += 1
                    else:
                        blocker = min(blocker, taken_at[entity])
        else:
            while position < end:
                entity = graph.neighbours[unsigned(position)]
                position += 1
                if finished[depth + 1, entity] == stamp:
                    continue
                if taken_at[entity] != _FREE:
                    blocker = min(blocker, taken_at[entity])
                    continue
                work += 2
                first, after = neighbour_range(graph, signed(entity), signed(body[depth + 1]))
                if first < after:
                    deeper = signed(entity)
                    cursor[depth + 1], walker.cursor_end[depth + 1] = first, after
                    break
                finished[depth + 1, entity] = stamp
        work += position - cursor[depth]
        if deeper != NO_ENTITY:
            cursor[depth], blocked_by[depth] = position, blocker
            depth += 1
            walker.path[depth], blocked_by[depth] = deeper, _ALWAYS
            if identity:
                taken_at[deeper] = depth
        elif depth == 0:
            break
        else:
            taken_at[walker.path[depth]] = _FREE
            if blocker >= depth:
                finished[depth, walker.path[depth]] = stamp
            depth -= 1
            blocked_by[depth] = min(blocked_by[depth], blocker)
    for level in range(1, depth + 1):
        taken_at[walker.path[level]] = _FREE
    taken_at[start] = _FREE
    if avoided >= 0:
        taken_at[avoided] = _FREE
    return found, work


@step
def spread_stride(count: int) -> int:
    """A step that visits all of `count` places, spread evenly at any time. Entities are ordered by degree."""
    stride = int(count * 0.6180339887) + 1
    while True:
        larger, smaller = count, stride
        while smaller:
            larger, smaller = smaller, larger % smaller
        if larger == 1:
            return stride
        stride += 1
