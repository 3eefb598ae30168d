"""One step of the walk through a trie, and the marks that it leaves on the entities that it reaches."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.engine.scratch import Firings, Walk
from hornbeam.jit import inline, signed, unsigned

# The first columns of `Walk.levels`. A frontier is a slice of `Firings.entities`, with marks from MARKED on.
FIRST, LAST, STEP, NEXT_CHILD, LAST_CHILD, ONWARD, MARKED = range(7)

# The bits of `Walk.marks` below those of the depths. Under object identity they spare most searches for a path.
TWICE = 1  # at depth 2: two entities lead here, so a path can avoid either
SURE = 2  # at depth 3: an entity marked TWICE leads here


class Stride(NamedTuple):
    """A step to take."""

    depth: int  # that it leads to
    relation: int
    distinct: bool  # is it under object identity?
    twice: int  # TWICE if that is to be marked, else 0
    sure: int  # the same for SURE
    needs_marks: bool  # will anything ask whether the frontier holds an entity?


@inline
def bit_of(depth: int) -> int:
    return 4 << signed(depth)


@inline
def reach(walk: Walk, firings: Firings, stride: Stride, entity: int, added: int, end: int) -> int:
    """Give an entity more marks, and write it if it is new at this depth. Return where the frontier ends."""
    mark = signed(walk.marks[entity])
    firings.entities[unsigned(end)] = entity
    walk.marks[entity] = mark | added | ((mark >> 4) & stride.twice)  # bit 4 is that of depth 2
    return end + (mark < bit_of(stride.depth))  # deeper bits are clear


@inline
def unmark(walk: Walk, firings: Firings, depth: int) -> None:
    kept = (bit_of(depth) - 1) & ~(TWICE if depth == 2 else SURE if depth == 3 else 0)
    for position in range(unsigned(walk.levels[depth, MARKED]), unsigned(walk.levels[depth, LAST])):
        walk.marks[firings.entities[position]] &= kept
