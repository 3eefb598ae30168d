"""One step along a path: from the set of entities reached so far to the next."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.engine.scratch import WORK_LEFT, Firings, Walk
from hornbeam.engine.shortcuts import BLOCK_BITS, FEW_BLOCKS, Shortcuts, signature_of
from hornbeam.engine.vectors import BLOCK_WORDS, unite_blocks
from hornbeam.graph.adjacency import PATCH_END, PATCH_START, Adjacency, find_group, patch_entity, patch_range
from hornbeam.jit import inline, popcount, signed, trailing_zeros, unsigned

# The first columns of `Walk.levels`. A frontier is a slice of `Firings.entities`.
FIRST, LAST, STEP, NEXT_CHILD, LAST_CHILD, ONWARD = 0, 1, 2, 3, 4, 5

# The bits of `Walk.marks` below those of the depths. Under object identity they spare most searches for a path.
TWICE = 1  # at depth 2: two entities lead here, so a path can avoid either
SURE = 2  # at depth 3: an entity marked TWICE leads here

LIST_OVERHEAD = 6  # starting on a neighbour list costs about as much as this many of its edges
_SIGNED_FRONTIER = 48  # a larger one has nearly every relation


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
def onward_relations(graph: Adjacency, shortcuts: Shortcuts, firings: Firings, start: int, end: int) -> int:
    """Bit `relation % 64` is clear only if no entity of the frontier has that directed relation."""
    if end - start > _SIGNED_FRONTIER:
        return -1
    bits = 0
    for position in range(unsigned(start), unsigned(end)):
        bits |= signature_of(graph, shortcuts, firings.entities[position])
    return bits


@inline
def _gather_groups(graph: Adjacency, walk: Walk, firings: Firings, depth: int, relation: int) -> int:
    """List the groups of the previous frontier's entities. No branch depends on the data: it would mispredict."""
    start, end = walk.levels[depth - 1, FIRST], walk.levels[depth - 1, LAST]
    first, last = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
    bitmap_start = graph.bitmap_start[relation]
    count = signed(0)
    if last - first < 2 * (end - start):
        for group in range(unsigned(first), unsigned(last)):
            walk.groups[unsigned(count)] = group
            count += signed(walk.marks[graph.group_entity[group]]) & bit_of(depth - 1) != 0
    elif bitmap_start >= 0:
        for position in range(unsigned(start), unsigned(end)):
            entity = signed(firings.entities[position])
            word = unsigned(bitmap_start + (entity >> 6))
            up_to_entity = graph.bitmap[word] << unsigned(63 - (entity & 63))
            walk.groups[unsigned(count)] = first + signed(graph.bitmap_rank[word]) + popcount(up_to_entity) - 1
            count += signed(up_to_entity >> unsigned(63))
    else:
        for position in range(unsigned(start), unsigned(end)):
            found = find_group(graph, firings.entities[position], relation)
            walk.groups[unsigned(count)] = found
            count += found >= 0
    firings.state[WORK_LEFT] -= 1 + min(last - first, end - start)
    return count


@inline
def _reach(walk: Walk, firings: Firings, stride: Stride, entity: int, added: int, end: int) -> int:
    """Give an entity more marks, and write it if it is new at this depth. Return where the frontier ends."""
    mark = signed(walk.marks[entity])
    firings.entities[unsigned(end)] = entity
    walk.marks[entity] = mark | added | ((mark >> 4) & stride.twice)  # bit 4 is that of depth 2
    return end + (mark < bit_of(stride.depth))  # deeper bits are clear


@inline
def _marks_from(walk: Walk, stride: Stride, source: int) -> int:
    return bit_of(stride.depth) | ((signed(walk.marks[source]) << 1) & stride.sure)


@inline
def _push(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, count: int, end: int) -> int:
    """Follow every edge of the gathered groups."""
    skips_loops = stride.distinct and graph.has_loops[stride.relation]
    if not skips_loops and not stride.sure:
        # No load of the group's entity, which on a sparse graph would cost as much as its edges.
        for position in range(count):
            group = walk.groups[position]
            for edge in range(unsigned(graph.group_offsets[group]), unsigned(graph.group_offsets[group + unsigned(1)])):
                end = _reach(walk, firings, stride, graph.neighbours[edge], bit_of(stride.depth), end)
        return end
    for position in range(count):
        group = walk.groups[position]
        source = graph.group_entity[group]
        added, skipped = _marks_from(walk, stride, source), signed(source) if skips_loops else -1
        for edge in range(unsigned(graph.group_offsets[group]), unsigned(graph.group_offsets[group + unsigned(1)])):
            if signed(graph.neighbours[edge]) != skipped:
                end = _reach(walk, firings, stride, graph.neighbours[edge], added, end)
    return end


@inline
def pull_one(
    graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, entity: int, first: int, last: int, end: int
) -> int:
    """Look among an entity's edges, from `first` to `last`, for one from the frontier, until its marks are known."""
    for edge in range(unsigned(first), unsigned(last)):
        source = graph.neighbours[edge]
        if walk.marks[source] & bit_of(stride.depth - 1) and not (stride.distinct and source == entity):
            end = _reach(walk, firings, stride, entity, _marks_from(walk, stride, source), end)
            if walk.marks[entity] & stride.twice == stride.twice:
                break
    return end


@inline
def _pull(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, end: int) -> int:
    """Ask each possible neighbour."""
    inverse, offsets = stride.relation ^ 1, graph.group_offsets
    for group in range(unsigned(graph.relation_groups[inverse]), unsigned(graph.relation_groups[inverse + 1])):
        first, last = offsets[group], offsets[group + unsigned(1)]
        end = pull_one(graph, walk, firings, stride, graph.group_entity[group], first, last, end)
    return end


@inline
def _put_twice_first(graph: Adjacency, walk: Walk, count: int) -> int:
    """Reorder the gathered groups. Return how many belong to an entity marked TWICE."""
    groups, front = walk.groups, signed(0)
    for position in range(unsigned(count)):
        group = groups[position]
        groups[position], groups[unsigned(front)] = groups[unsigned(front)], group
        front += signed(walk.marks[graph.group_entity[group]]) & TWICE
    return front


@inline
def _unite_rows(
    graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, stride: Stride, count: int, end: int
) -> int:
    """OR the rows of the gathered groups, a block at a time."""
    relation, groups, sums, entities = stride.relation, graph.relation_groups, walk.sums, firings.entities
    first, height = signed(groups[relation]), signed(groups[relation + 1]) - signed(groups[relation])
    column, origin = signed(groups[relation ^ 1]), shortcuts.first_block[relation] - first
    bit, hint, skipped = (
        bit_of(stride.depth),
        stride.twice | stride.sure,
        signed(entities[0]) if stride.distinct else -1,
    )
    front, hints = (_put_twice_first(graph, walk, count), signed(0)) if stride.sure else (count, signed(BLOCK_WORDS))
    while column < groups[(relation ^ 1) + 1]:
        unite_blocks(shortcuts.blocks, origin, walk.groups[:front], sums)
        unite_blocks(shortcuts.blocks, origin, walk.groups[front:count], sums[2 * BLOCK_WORDS :])
        for word in range(BLOCK_WORDS):
            bits, hinted = sums[word] | sums[2 * BLOCK_WORDS + word], sums[hints + word]
            while bits and not stride.needs_marks:
                entity = graph.group_entity[unsigned(column + 64 * word + trailing_zeros(bits))]
                entities[unsigned(end)], bits = entity, bits & (bits - unsigned(1))
                end += signed(entity) != skipped
            while bits:
                place = trailing_zeros(bits)
                entity = graph.group_entity[unsigned(column + 64 * word + place)]
                added = bit | (-signed((hinted >> unsigned(place)) & unsigned(1)) & hint)
                end, bits = _reach(walk, firings, stride, entity, added, end), bits & (bits - unsigned(1))
        column, origin = column + BLOCK_BITS, origin + height
    return end


@inline
def _follow_groups(
    graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, stride: Stride, start: int
) -> int:
    """Take the cheapest of the three ways."""
    relation, offsets = stride.relation, graph.group_offsets
    count = _gather_groups(graph, walk, firings, stride.depth, relation)
    if count == 0:
        return start
    first, last = signed(graph.relation_groups[relation ^ 1]), signed(graph.relation_groups[(relation ^ 1) + 1])
    width = (last - first + BLOCK_BITS - 1) // BLOCK_BITS
    by_rows = count > 1 and shortcuts.first_block[relation] >= 0 and (stride.distinct or not graph.has_loops[relation])
    cost, by_pull = (count + LIST_OVERHEAD) * width, False
    if not by_rows or width > FEW_BLOCKS:
        edges = signed(0)
        for position in range(count):
            group = walk.groups[position]
            edges += signed(offsets[group + unsigned(1)]) - signed(offsets[group])
        if not by_rows or edges + LIST_OVERHEAD * count < cost:
            by_rows, cost = False, edges + LIST_OVERHEAD * count
        if cost > LIST_OVERHEAD * (last - first):
            all_edges, hits = signed(offsets[last]) - signed(offsets[first]), (last - first) * (1 + stride.twice)
            pull_cost = min(all_edges, hits * all_edges // edges) + LIST_OVERHEAD * hits
            by_pull, cost = pull_cost < cost, min(pull_cost, cost)
    firings.state[WORK_LEFT] -= cost
    if by_pull:
        return _pull(graph, walk, firings, stride, start)
    if by_rows:
        return _unite_rows(graph, shortcuts, walk, firings, stride, count, start)
    return _push(graph, walk, firings, stride, count, start)


@inline
def _follow_facts(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, end: int) -> int:
    """Follow the edges that a patch has and its group lacks."""
    first, last = patch_range(graph, stride.relation)
    for patch in range(first, last):
        source = patch_entity(graph, patch)
        if not walk.marks[source] & bit_of(stride.depth - 1):
            continue
        group = find_group(graph, source, stride.relation)
        old, old_end = signed(graph.group_offsets[max(group, 0)]), signed(graph.group_offsets[group + 1])
        edge = graph.patches[patch, PATCH_START]
        while graph.patches[patch, PATCH_END] - edge > old_end - old:
            # The patch runs beside the group up to its next new edge, and ahead of it from there on.
            low, high = 0, old_end - old
            while low < high:
                middle = (low + high) >> 1
                is_beside = graph.neighbours[edge + middle] == graph.neighbours[old + middle]
                low, high = (middle + 1, high) if is_beside else (low, middle)
            entity, edge, old = signed(graph.neighbours[edge + low]), edge + low + 1, old + low
            if not (stride.distinct and entity == source):
                end = _reach(walk, firings, stride, entity, _marks_from(walk, stride, source), end)
    return end


@inline
def expand(graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, stride: Stride, start: int) -> int:
    """Write and mark the neighbours of the previous frontier, from `start` on. Return where they end.

    Under object identity no self-loop is followed, and the query's entity is left out.
    """
    origin = firings.entities[0]
    mark = walk.marks[origin]
    if stride.distinct:
        walk.marks[origin] |= bit_of(stride.depth)  # as if it were written already
    end = _follow_groups(graph, shortcuts, walk, firings, stride, start)
    end = _follow_facts(graph, walk, firings, stride, end)
    if stride.distinct:
        walk.marks[origin] = mark
    return end


@inline
def unmark(walk: Walk, firings: Firings, depth: int) -> None:
    kept = (bit_of(depth) - 1) & ~(TWICE if depth == 2 else SURE if depth == 3 else 0)
    for position in range(unsigned(walk.levels[depth, FIRST]), unsigned(walk.levels[depth, LAST])):
        walk.marks[firings.entities[position]] &= kept
