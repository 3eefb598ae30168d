"""Carrying the words of many lanes along one relation, which takes the last step for them all."""

from __future__ import annotations

from hornbeam.engine.frontier import LIST_OVERHEAD
from hornbeam.engine.scratch import LANES_USED, MEMBER_COUNT, WORK_LEFT, Firings, Lanes
from hornbeam.engine.slices import WIDTH, Slices, has_slices, unite_sources
from hornbeam.graph.adjacency import Adjacency, has_edge, neighbour_range, patch_range
from hornbeam.graph.extra_facts import copy_items
from hornbeam.jit import inline, signed, trailing_zeros, unsigned

# The rows of `Lanes.words`: the lanes that have an entity at depth 1, at depth 2, there by two ways, and at depth 3.
AT_FIRST, AT_SECOND, BY_TWO_WAYS, _AT_THIRD = 0, 1, 2, 3
# The columns of `Lanes.table`: the frontier of depth 1, the step from it, the children that are left,
# and the size of the frontier of depth 2.
FIRST_START, FIRST_END, SECOND_STEP, CHILD, CHILDREN_END, SIZE = range(6)
_PULL_SHARE = 10  # the lanes' frontiers together must be one in so many of a relation's sources, to be pulled


@inline
def _spread(graph: Adjacency, firings: Firings, lanes: Lanes, relation: int, mask: int, distinct: bool) -> int:
    """Carry the lanes of the mask along a relation. List the entities that it reaches, and return their number."""
    second, third = lanes.words[AT_SECOND], lanes.words[_AT_THIRD]
    first_group, last_group = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
    first_patch, last_patch = patch_range(graph, relation)
    by_group = last_group - first_group < 2 * firings.state[MEMBER_COUNT] and first_patch == last_patch
    sources = graph.group_entity[first_group:last_group]
    count, work = signed(0), len(sources) if by_group else firings.state[MEMBER_COUNT]
    for place in range(unsigned(work)):
        source = sources[place] if by_group else lanes.members[place]
        word = second[source] & mask
        if not word:
            continue
        if by_group:
            group = unsigned(first_group) + place
            first, last = signed(graph.group_offsets[group]), signed(graph.group_offsets[group + unsigned(1)])
        else:
            first, last = neighbour_range(graph, source, relation)
        work += last - first + LIST_OVERHEAD
        skipped = signed(source) if distinct else -1
        for edge in range(unsigned(first), unsigned(last)):
            entity = graph.neighbours[edge]
            if signed(entity) != skipped:
                old = third[entity]
                lanes.reached[unsigned(count)], third[entity] = entity, old | word
                count += old == 0
    for position in range(unsigned(count)):
        lanes.reached_words[position], third[lanes.reached[position]] = third[lanes.reached[position]], 0
    firings.state[WORK_LEFT] -= work
    return count


@inline
def _is_worth_pulling(graph: Adjacency, slices: Slices, relation: int, members: int, distinct: bool) -> bool:
    """Can the relation's slices serve, and are there enough members to justify a pass over all its edges?"""
    first_patch, last_patch = patch_range(graph, relation)
    sources = signed(graph.relation_groups[relation + 1] - graph.relation_groups[relation])
    are_whole = first_patch == last_patch and (distinct or not graph.has_loops[relation])
    return bool(has_slices(slices, relation) and are_whole and _PULL_SHARE * members >= sources)


@inline
def _pull(graph: Adjacency, slices: Slices, firings: Firings, lanes: Lanes, relation: int) -> int:
    """As `_spread`, with all lanes, and listing every entity that the relation leads to."""
    first, last = signed(graph.relation_groups[relation ^ 1]), signed(graph.relation_groups[(relation ^ 1) + 1])
    if graph.has_loops[relation]:  # an entity with nothing but a loop is no target
        lanes.reached_words[: last - first] = 0
    unite_sources(slices, relation, lanes.words[AT_SECOND], lanes.reached_words)
    firings.state[WORK_LEFT] -= signed(graph.group_offsets[last] - graph.group_offsets[first]) // WIDTH
    return copy_items(graph.group_entity, first, last, lanes.reached, signed(0))


@inline
def _without_simple_path(
    graph: Adjacency, lanes: Lanes, entity: int, relation: int, doubted: int, returning: int
) -> int:
    """The doubted lanes have the entity at depths 1 and 3. Return those in which every path to it starts with it.

    In the `returning` lanes the relation is the inverse of the second step, so that edge is always there.
    """
    first, last = neighbour_range(graph, entity, relation ^ 1)
    for edge in range(unsigned(first), unsigned(last)):
        if graph.neighbours[edge] != entity:
            doubted &= ~lanes.words[BY_TWO_WAYS, graph.neighbours[edge]]
            if not doubted:
                return doubted  # type: ignore[no-any-return]
    # Each entity in between now has one way into it, which is from this entity if there is such an edge.
    unsettled = doubted & ~returning
    for edge in range(unsigned(first), unsigned(last)):
        if not unsettled:
            break
        between = graph.neighbours[edge]
        left = unsettled & lanes.words[AT_SECOND, between] if between != entity else unsigned(0)
        while left:
            lane = trailing_zeros(left)
            if not has_edge(graph, entity, lanes.table[lane, SECOND_STEP], between):
                unsettled ^= unsigned(1) << unsigned(lane)
            left &= left - unsigned(1)
    return unsettled | (doubted & returning)


@inline
def _keep_distinct(graph: Adjacency, firings: Firings, lanes: Lanes, relation: int, mask: int, count: int) -> None:
    """Clear the bits of `lanes.reached_words` that object identity forbids."""
    origin, returning = firings.entities[0], unsigned(0)
    for lane in range(firings.state[LANES_USED]):
        returning |= unsigned(lanes.table[lane, SECOND_STEP] == relation ^ 1) << unsigned(lane)
    words, at_first, doubts = lanes.reached_words, lanes.words[AT_FIRST], signed(0)
    for position in range(unsigned(count)):
        lanes.doubted[unsigned(doubts)] = position
        doubts += words[position] & at_first[lanes.reached[position]] & mask != 0
    for doubt in range(unsigned(doubts)):
        position = lanes.doubted[doubt]
        entity = lanes.reached[position]
        doubted = words[position] & at_first[entity] & mask
        words[position] ^= (
            doubted if entity == origin else _without_simple_path(graph, lanes, entity, relation, doubted, returning)
        )


@inline
def carry_lanes(
    graph: Adjacency,
    slices: Slices,
    firings: Firings,
    lanes: Lanes,
    relation: int,
    mask: int,
    members: int,
    distinct: bool,
) -> int:
    """Fill `lanes.reached` and its words for the mask's lanes, whose sizes add up to `members`. Return the count."""
    if _is_worth_pulling(graph, slices, relation, members, distinct):
        count = _pull(graph, slices, firings, lanes, relation)
    else:
        count = _spread(graph, firings, lanes, relation, mask, distinct)
    if distinct:
        _keep_distinct(graph, firings, lanes, relation, mask, count)
    lanes.reached_words[count : count + 63] = 0  # they are read 64 at a time
    return count
