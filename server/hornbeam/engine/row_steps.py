"""A step along a relation that has rows of bits: unite the frontier's rows, and list the entities of the union."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.scratch import Firings, Walk
from hornbeam.engine.shortcuts import BLOCK_BITS, Shortcuts
from hornbeam.engine.stride import FIRST, LAST, MARKED, Stride, bit_of, reach
from hornbeam.engine.vectors import BLOCK_WORDS, unite_blocks, write_chosen
from hornbeam.graph.adjacency import Adjacency, find_group, position_of
from hornbeam.jit import inline, popcount, signed, trailing_zeros, unsigned

# The rows of `Walk.union`: the entities that are reached, those that earn the stride's hint, and those to be marked.
_REACHED, _HINTED, _TO_MARK = 0, 1, 2


@inline
def _unite_rows(graph: Adjacency, shortcuts: Shortcuts, walk: Walk, stride: Stride, count: int, columns: int) -> None:
    """Fill `walk.union` from the rows of the gathered groups, a block at a time."""
    groups, sums, union = graph.relation_groups, walk.sums, walk.union
    first, height = signed(groups[stride.relation]), signed(groups[stride.relation + 1] - groups[stride.relation])
    hints = (2 if stride.sure else 1) * BLOCK_WORDS
    marks_all, marks_unsure = unsigned(-signed(stride.needs_marks)), unsigned(-signed(stride.sure > 0))
    for block in range((columns + BLOCK_BITS - 1) // BLOCK_BITS):
        origin = shortcuts.first_block[stride.relation] + block * height - first
        unite_blocks(shortcuts.blocks, origin, walk.groups[:count], walk.from_twice, sums)
        for word in range(BLOCK_WORDS):
            place = unsigned(BLOCK_WORDS * block + word)
            reached, hinted = sums[word], sums[unsigned(hints + word)]
            union[_REACHED, place], union[_HINTED, place] = reached, hinted
            union[_TO_MARK, place] = reached & (marks_all | (marks_unsure & ~hinted))


@inline
def _place_of(column: int) -> tuple[int, int]:
    """The word and the bit of a column. A negative one has no bit."""
    return unsigned(max(column, 0) >> 6), unsigned(column >= 0) << unsigned(column & 63)


@inline
def _mark_first_frontier_alone(graph: Adjacency, walk: Walk, firings: Firings, relation: int, words: int) -> None:
    """At depth 3 only an entity of the first frontier can repeat. Look those up, if they are the fewer."""
    union, start, end, unsure = walk.union, walk.levels[1, FIRST], walk.levels[1, LAST], 0
    for word in range(unsigned(words)):
        unsure += popcount(union[_TO_MARK, word])
    if unsure <= end - start:
        return
    union[_TO_MARK, :words], first = 0, signed(graph.relation_groups[relation ^ 1])
    for position in range(unsigned(start), unsigned(end)):
        word, bit = _place_of(find_group(graph, firings.entities[position], relation ^ 1) - first)
        union[_TO_MARK, word] |= bit & union[_REACHED, word] & ~union[_HINTED, word]


@inline
def _list_chosen(values: Array, first: int, bits: int, entities: Array, end: int) -> int:
    """Write `values[first + place]` for each set bit's place, from `end` on. Return the new end."""
    if first + 64 <= len(values):
        return write_chosen(values, first, bits, entities, end) if bits else end
    while bits:
        entities[unsigned(end)] = values[unsigned(first + trailing_zeros(bits))]
        end, bits = end + 1, bits & (bits - unsigned(1))
    return end


@inline
def follow_rows(
    graph: Adjacency, shortcuts: Shortcuts, walk: Walk, firings: Firings, stride: Stride, count: int, end: int
) -> int:
    """Write the neighbours of the `count` gathered groups, first those that need no mark. Return where they end."""
    union, first = walk.union, signed(graph.relation_groups[stride.relation ^ 1])
    columns = signed(graph.relation_groups[(stride.relation ^ 1) + 1]) - first
    words, hint = (columns + 63) >> 6, stride.twice | stride.sure
    _unite_rows(graph, shortcuts, walk, stride, count, columns)
    if not stride.needs_marks:
        if stride.distinct:
            # The list is read in any case, while `find_group` would wait for a bitmap.
            word, bit = _place_of(position_of(graph.group_entity, first, first + columns, firings.entities[0]) - first)
            union[_REACHED, word] &= ~bit
        if stride.sure:
            _mark_first_frontier_alone(graph, walk, firings, stride.relation, words)
        for word in range(words):
            unmarked = union[_REACHED, unsigned(word)] & ~union[_TO_MARK, unsigned(word)]
            end = _list_chosen(graph.group_entity, first + 64 * word, unmarked, firings.entities, end)
        walk.levels[stride.depth, MARKED] = end
    for word in range(words if stride.needs_marks or stride.sure else 0):
        bits, hinted = union[_TO_MARK, unsigned(word)], union[_HINTED, unsigned(word)]
        while bits:
            place = trailing_zeros(bits)
            entity = graph.group_entity[unsigned(first + 64 * word + place)]
            added = bit_of(stride.depth) | (-signed((hinted >> unsigned(place)) & unsigned(1)) & hint)
            end, bits = reach(walk, firings, stride, entity, added, end), bits & (bits - unsigned(1))
    return end
