"""A relation's edges laid out so that a pass over all of them has no branch to mispredict.

The entities that the relation leads to are sorted by falling number of sources, and cut into *slices* of four. A slice
lists the first source of each, then the second, and so on. A shorter list repeats a source to fill its column.
Self-loops are left out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, frozen, offsets_of, stable_order
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, kernel, signed, unsigned

WIDTH = 4


class Slices(NamedTuple):
    relation_slices: Array  # directed relation -> its first slice; most have none
    offsets: Array  # slice -> its start in `sources`
    targets: Array  # `WIDTH` for each slice: places among the inverse relation's groups. Padding lies past the last
    sources: Array


def slices_of(graph: Adjacency, is_sliced: Array) -> Slices:
    """`is_sliced` is by directed relation."""
    bounds, directed = graph.relation_groups.astype(np.int64), np.arange(len(is_sliced))
    firsts, heights = bounds[directed ^ 1], np.diff(bounds)[directed ^ 1] * is_sliced
    groups, relations = concatenated_ranges(firsts, heights), directed.repeat(heights)
    degrees = (graph.group_offsets[groups + 1] - graph.group_offsets[groups]).astype(np.int64)
    kept = np.flatnonzero((degrees > 1) | (graph.neighbours[graph.group_offsets[groups]] != graph.group_entity[groups]))
    kept = kept[stable_order(((relations + 1) * (degrees.max(initial=0) + 1) - degrees)[kept])]
    counts = np.bincount(relations[kept], minlength=len(is_sliced))
    relation_slices = frozen(offsets_of(-(-counts // WIDTH)), np.int64)
    columns = frozen(concatenated_ranges(WIDTH * relation_slices[:-1], counts), np.int64)
    offsets = frozen(offsets_of(WIDTH * degrees[kept][columns % WIDTH == 0]), np.int64)
    targets, sources = heights.repeat(WIDTH * np.diff(relation_slices)), np.zeros(offsets[-1], np.uint32)
    targets[columns] = (groups - firsts[relations])[kept]
    _fill_sources(graph, frozen(groups[kept], np.int64), columns, offsets, sources)
    return Slices(relation_slices, offsets, frozen(targets, np.uint32), frozen(sources))


@kernel
def _fill_sources(graph: Adjacency, groups: Array, columns: Array, offsets: Array, sources: Array) -> None:
    """`columns` numbers those of all slices, and gives each group its own."""
    for row in range(len(groups)):
        target, number = graph.group_entity[groups[row]], columns[row] // WIDTH
        edge, end = signed(graph.group_offsets[groups[row]]), signed(graph.group_offsets[groups[row] + 1])
        filler = graph.neighbours[edge + (graph.neighbours[edge] == target)]
        for position in range(offsets[number] + columns[row] % WIDTH, offsets[number + 1], WIDTH):
            is_source = edge < end and graph.neighbours[edge] != target
            sources[position], edge = graph.neighbours[edge] if is_source else filler, edge + 1


@inline
def has_slices(slices: Slices, relation: int) -> bool:
    return bool(slices.relation_slices[relation] < slices.relation_slices[relation + 1])


@inline
def unite_sources(slices: Slices, relation: int, words: Array, unions: Array) -> None:
    """At the place of each of the relation's targets, write the OR of its sources' words."""
    sources, targets, one, two, three = slices.sources, slices.targets, unsigned(1), unsigned(2), unsigned(3)
    for number in range(unsigned(slices.relation_slices[relation]), unsigned(slices.relation_slices[relation + 1])):
        position, end = unsigned(slices.offsets[number]), unsigned(slices.offsets[number + one])
        a = b = c = d = unsigned(0)
        while position < end:
            a, b = a | words[sources[position]], b | words[sources[position + one]]
            c, d = c | words[sources[position + two]], d | words[sources[position + three]]
            position += unsigned(WIDTH)
        column = unsigned(WIDTH) * number
        unions[targets[column]], unions[targets[column + one]] = a, b
        unions[targets[column + two]], unions[targets[column + three]] = c, d
