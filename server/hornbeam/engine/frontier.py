"""One step along a path: from the set of entities reached so far to the next."""

from __future__ import annotations

from hornbeam.engine.row_steps import follow_rows
from hornbeam.engine.scratch import WIDEST, WORK_LEFT, Firings, Walk
from hornbeam.engine.shortcuts import BLOCK_BITS, FEW_BLOCKS, Shortcuts, signature_of
from hornbeam.engine.stride import FIRST, LAST, MARKED, TWICE, Stride, bit_of, reach
from hornbeam.graph.adjacency import (
    PATCH_END,
    PATCH_START,
    Adjacency,
    domain_range,
    find_group,
    neighbour_range,
    patch_entity,
    patch_range,
)
from hornbeam.jit import inline, popcount, signed, step, unsigned

LIST_OVERHEAD = 6  # starting on a neighbour list costs about as much as this many of its edges
_WIDE_FRONTIER = 256
_MOST_WASTED = 128  # edges for each entity of a frontier, which a pull reads in vain if none of them has the relation
_SIGNED_FRONTIER = 48  # a larger one has nearly every relation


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
            mark = signed(walk.marks[graph.group_entity[group]])
            walk.groups[unsigned(count)], walk.from_twice[unsigned(count)] = group, -(mark & TWICE)
            count += mark & bit_of(depth - 1) != 0
    elif bitmap_start >= 0:
        for position in range(unsigned(start), unsigned(end)):
            entity = signed(firings.entities[position])
            word = unsigned(bitmap_start + (entity >> 6))
            up_to_entity = graph.bitmap[word] << unsigned(63 - (entity & 63))
            walk.groups[unsigned(count)] = first + signed(graph.bitmap_rank[word]) + popcount(up_to_entity) - 1
            walk.from_twice[unsigned(count)] = -(signed(walk.marks[unsigned(entity)]) & TWICE)
            count += signed(up_to_entity >> unsigned(63))
    else:
        for position in range(unsigned(start), unsigned(end)):
            found = find_group(graph, firings.entities[position], relation)
            walk.groups[unsigned(count)] = found
            walk.from_twice[unsigned(count)] = -(signed(walk.marks[firings.entities[position]]) & TWICE)
            count += found >= 0
    firings.state[WORK_LEFT] -= 1 + min(last - first, end - start)
    return count


@inline
def _marks_from(walk: Walk, stride: Stride, source: int) -> int:
    return bit_of(stride.depth) | ((signed(walk.marks[source]) << 1) & stride.sure)


@inline
def _push(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, count: int, end: int) -> int:
    """Follow every edge of the gathered groups."""
    skips_loops = stride.distinct and graph.has_loops[stride.relation]
    for position in range(count):
        group = walk.groups[position]
        added = bit_of(stride.depth) | (walk.from_twice[position] & stride.sure)
        # On a sparse graph, to load the group's entity costs as much as its edges.
        skipped = signed(graph.group_entity[group]) if skips_loops else -1
        for edge in range(unsigned(graph.group_offsets[group]), unsigned(graph.group_offsets[group + unsigned(1)])):
            if signed(graph.neighbours[edge]) != skipped:
                end = reach(walk, firings, stride, graph.neighbours[edge], added, end)
    return end


@inline
def _copy_group(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, end: int) -> int:
    """The edges of a single group reach no entity twice, so they need no marks."""
    group = walk.groups[0]
    first, last = graph.group_offsets[group], graph.group_offsets[group + unsigned(1)]
    origin = signed(firings.entities[0]) if stride.distinct else -1
    source = signed(graph.group_entity[group]) if stride.distinct and graph.has_loops[stride.relation] else -1
    for edge in range(unsigned(first), unsigned(last)):
        entity = firings.entities[unsigned(end)] = signed(graph.neighbours[edge])
        end += (entity != origin) & (entity != source)
    firings.state[WORK_LEFT] -= signed(last - first) + LIST_OVERHEAD
    walk.levels[stride.depth, MARKED] = end
    return end


@inline
def pull_one(
    graph: Adjacency, walk: Walk, firings: Firings, stride: Stride, entity: int, first: int, last: int, end: int
) -> int:
    """Look among an entity's edges, from `first` to `last`, for one from the frontier, until its marks are known."""
    edge, stop = unsigned(first), unsigned(last)
    while edge < stop:
        source, edge = graph.neighbours[edge], edge + unsigned(1)
        if walk.marks[source] & bit_of(stride.depth - 1) and not (stride.distinct and source == entity):
            end = reach(walk, firings, stride, entity, _marks_from(walk, stride, source), end)
            if walk.marks[entity] & stride.twice == stride.twice:
                break
    firings.state[WORK_LEFT] -= 1 + signed(edge) - signed(first)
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
def is_quick_to_pull(graph: Adjacency, shortcuts: Shortcuts, relation: int, size: int) -> bool:
    """Does the relation lead to so few entities that each meets a frontier of this size before it could be gathered?"""
    if size < _WIDE_FRONTIER:
        return False
    groups, offsets = graph.relation_groups, graph.group_offsets
    first, last = groups[relation], groups[relation + 1]
    targets, edges = signed(groups[(relation ^ 1) + 1] - groups[relation ^ 1]), signed(offsets[last] - offsets[first])
    likely_cost = targets * (LIST_OVERHEAD + len(shortcuts.signatures) // size)
    return bool(likely_cost < 2 * min(size, signed(last - first)) and edges < _MOST_WASTED * size)


@inline
def _follow_groups(
    graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, stride: Stride, start: int
) -> int:
    """Take the cheapest of the ways."""
    relation, offsets = stride.relation, graph.group_offsets
    size = walk.levels[stride.depth - 1, LAST] - walk.levels[stride.depth - 1, FIRST]
    if is_quick_to_pull(graph, shortcuts, relation, size):
        return _pull(graph, walk, firings, stride, start)
    count = _gather_groups(graph, walk, firings, stride.depth, relation)
    if count == 0:
        return start
    if count == 1 and not stride.needs_marks and not stride.sure:
        return _copy_group(graph, walk, firings, stride, start)
    first, last = signed(graph.relation_groups[relation ^ 1]), signed(graph.relation_groups[(relation ^ 1) + 1])
    width = (last - first + BLOCK_BITS - 1) // BLOCK_BITS
    by_rows = count > 1 and shortcuts.first_block[relation] >= 0 and (stride.distinct or not graph.has_loops[relation])
    cost = (count + LIST_OVERHEAD) * width
    if not by_rows or width > FEW_BLOCKS:
        edges = signed(0)
        for position in range(count):
            group = walk.groups[position]
            edges += signed(offsets[group + unsigned(1)]) - signed(offsets[group])
        if not by_rows or edges + LIST_OVERHEAD * count < cost:
            by_rows, cost = False, edges + LIST_OVERHEAD * count
        if cost > LIST_OVERHEAD * (last - first):
            all_edges, hits = signed(offsets[last]) - signed(offsets[first]), (last - first) * (1 + stride.twice)
            if min(all_edges, hits * all_edges // edges) + LIST_OVERHEAD * hits < cost:
                return _pull(graph, walk, firings, stride, start)
    firings.state[WORK_LEFT] -= cost
    if by_rows:
        return follow_rows(graph, shortcuts, walk, firings, stride, count, start)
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
                end = reach(walk, firings, stride, entity, _marks_from(walk, stride, source), end)
    return end


@step
def crosses_hub(graph: Adjacency, walk: Walk, firings: Firings, stride: Stride) -> bool:
    """Does one entity alone lead to more than `WIDEST` others, even without those that a path may not return to?"""
    widest, inverse, levels = firings.state[WIDEST] + stride.depth, stride.relation ^ 1, walk.levels
    first, last = domain_range(graph, inverse)
    for position in range(levels[stride.depth - 1, FIRST], levels[stride.depth - 1, LAST] * (last - first > widest)):
        start, end = neighbour_range(graph, firings.entities[position], stride.relation)
        if end - start > widest:
            return True
    return False


@inline
def expand(graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, stride: Stride, start: int) -> int:
    """Write the neighbours of the previous frontier, from `start` on. Return where they end.

    If it leaves the first of them unmarked, it moves the column `MARKED` past those.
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
