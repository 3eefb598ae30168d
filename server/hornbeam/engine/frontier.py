"""One step along a path: from the set of entities reached so far to the next."""

from __future__ import annotations

from hornbeam.engine.scratch import WORK_LEFT, Firings, Walk, may_continue
from hornbeam.graph.adjacency import (
    PATCH_END,
    PATCH_START,
    Adjacency,
    find_group,
    has_edge,
    neighbour_range,
    patch_entity,
    patch_range,
)
from hornbeam.jit import inline, popcount, signed, unsigned

# The columns of `Walk.levels`. A frontier is a slice of `Firings.entities`.
FIRST, LAST, STEP, NEXT_CHILD, LAST_CHILD = 0, 1, 2, 3, 4
_ON_PATH, _CURSOR, _END, _SCANS_FRONTIER = 5, 6, 7, 8

_LIST_OVERHEAD = 6  # starting on a neighbour list costs about as much as this many of its edges


@inline
def _gather_groups(graph: Adjacency, walk: Walk, firings: Firings, depth: int, relation: int) -> int:
    """List the groups of the previous frontier's entities. No branch depends on the data: it would mispredict."""
    start, end = walk.levels[depth - 1, FIRST], walk.levels[depth - 1, LAST]
    first, last = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
    bitmap_start = graph.bitmap_start[relation]
    count = 0
    if last - first < 2 * (end - start):
        for group in range(unsigned(first), unsigned(last)):
            walk.groups[unsigned(count)] = group
            count += (signed(walk.marks[graph.group_entity[group]]) >> (depth - 1)) & 1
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
def expand(graph: Adjacency, walk: Walk, firings: Firings, depth: int, relation: int, start: int) -> int:
    """Write and mark the neighbours of the previous frontier, from `start` on. Return where they end."""
    end = _expand_groups(graph, walk, firings, depth, relation, start)
    first, last = patch_range(graph, relation)
    for patch in range(first, last):
        if walk.marks[patch_entity(graph, patch)] & (1 << (depth - 1)):
            for edge in range(graph.patches[patch, PATCH_START], graph.patches[patch, PATCH_END]):
                entity = graph.neighbours[edge]
                firings.entities[end] = entity
                end += walk.marks[entity] < 1 << depth
                walk.marks[entity] |= 1 << depth
    return end


@inline
def _expand_groups(graph: Adjacency, walk: Walk, firings: Firings, depth: int, relation: int, start: int) -> int:
    marks, entities, offsets, neighbours = walk.marks, firings.entities, graph.group_offsets, graph.neighbours
    count = _gather_groups(graph, walk, firings, depth, relation)
    edges = 0
    for position in range(count):
        group = walk.groups[position]
        edges += signed(offsets[group + unsigned(1)]) - signed(offsets[group])
    if edges == 0:
        return start
    bit, end = 1 << depth, start
    first, last = signed(graph.relation_groups[relation ^ 1]), signed(graph.relation_groups[(relation ^ 1) + 1])
    all_edges = signed(offsets[last]) - signed(offsets[first])
    push_cost = edges + _LIST_OVERHEAD * count
    pull_cost = min(all_edges, (last - first) * all_edges // edges) + _LIST_OVERHEAD * (last - first)
    firings.state[WORK_LEFT] -= min(push_cost, pull_cost)
    if push_cost <= pull_cost:
        for position in range(count):
            group = walk.groups[position]
            for edge in range(unsigned(offsets[group]), unsigned(offsets[group + unsigned(1)])):
                entity = neighbours[edge]
                mark = signed(marks[entity])
                entities[unsigned(end)] = entity
                end += mark < bit  # deeper bits are clear
                marks[entity] = mark | bit
        return end
    # Most edges start in the frontier, so ask each possible neighbour instead, and stop at its first.
    for group in range(unsigned(first), unsigned(last)):
        for edge in range(unsigned(offsets[group]), unsigned(offsets[group + unsigned(1)])):
            if marks[neighbours[edge]] & (bit >> 1):
                entity = graph.group_entity[group]
                entities[unsigned(end)] = entity
                marks[entity] |= bit
                end += 1
                break
    return end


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
            if walk.marks[earlier] & (1 << (level - 1)):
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
        firings.state[WORK_LEFT] -= _LIST_OVERHEAD + cursor - levels[level, _CURSOR]
        levels[level, _CURSOR] = cursor
        if candidate < 0:
            level += 1
            if level > depth or not may_continue(firings, 0):
                return False


@inline
def keep_simple_paths(graph: Adjacency, walk: Walk, firings: Firings, depth: int, start: int, end: int) -> int:
    """Object identity: drop the entities that only paths with a repeated entity reach. Return the new end.

    Earlier frontiers are exact, so only an entity that also stands in one of them can repeat.
    """
    marks, entities = walk.marks, firings.entities
    loops = graph.has_loops[walk.levels[depth, STEP]]
    suspect = (1 << (depth if loops else depth - 1)) - 1
    position, unavoidable = start, 0  # the depths whose frontier is one entity, which every path has passed
    for earlier in range(depth):
        unavoidable |= signed(walk.levels[earlier, LAST] - walk.levels[earlier, FIRST] == 1) << earlier
    while True:
        while position < end and not marks[entities[unsigned(position)]] & suspect:
            position += 1
        if position == end:
            return end
        entity = signed(entities[position])
        if not marks[entity] & unavoidable and _has_simple_path(graph, walk, firings, depth, entity):
            position += 1
        else:
            marks[entity] ^= 1 << depth
            end -= 1
            entities[position] = entities[end]


@inline
def unmark(walk: Walk, firings: Firings, depth: int) -> None:
    shallower = (1 << depth) - 1
    for position in range(unsigned(walk.levels[depth, FIRST]), unsigned(walk.levels[depth, LAST])):
        walk.marks[firings.entities[position]] &= shallower
