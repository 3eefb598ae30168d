"""What speeds grounding up on a dense graph. It is derived from the graph, never stored, and changes no answer."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.engine.slices import Slices, slices_of
from hornbeam.engine.vectors import BLOCK_WORDS
from hornbeam.graph.adjacency import Adjacency, find_group
from hornbeam.jit import inline, kernel, signed, unsigned

BLOCK_BITS = 64 * BLOCK_WORDS
FEW_BLOCKS = 2
"""A row of so few blocks is read about as quickly as the shortest list."""

_EDGES_PER_BLOCK, _EDGES_PER_SHORT_ROW = 6, 3  # the least that a relation with rows has, on average
_MOST_BLOCKS = 2**23  # 512 MiB
_MANY_ROWS, _THIN_BLOCK = 1024, 8  # with more rows and fewer edges to a block, lanes do better than rows
_SLICED_EDGES, _SLICED_DEGREE = 2048, 4  # the least that a relation with slices has: in all, and on its smaller side
_MOST_SLICED = 2**23  # edges: 32 MiB
_LANE_FRONTIER, _FIRST_BAND, _BAND_DEGREE = 48, 40, 12


class Shortcuts(NamedTuple):
    """A dense relation has a *row* of bits for each of its groups, with a bit for each group of its inverse.

    Rows are cut into blocks: first comes the first block of every row, then the second. They leave self-loops out.
    """

    first_block: Array  # by directed relation; -1 if it has no rows
    blocks: Array
    slices: Slices  # for lanes
    signatures: Array  # by entity: bit `relation % 64` is set for each of its directed relations
    lane_frontier: int  # the smallest frontier that is worth a lane
    first_band: int  # the fewest rules in a band
    band_degree: int  # an entity of lower degree fires so few rules that ties need them all, so it gets one band


@inline
def signature_of(graph: Adjacency, shortcuts: Shortcuts, entity: int) -> int:
    """An entity that may have extra facts gets every bit. Any other past the last has no edge, so any will do."""
    stored = shortcuts.signatures[min(unsigned(entity), unsigned(len(shortcuts.signatures) - 1))]
    return signed(stored) | -((graph.patched >> (signed(entity) & 63)) & 1)


class LazyShortcuts:
    """Engines with other rules or with extra facts share one, so a graph's rows are made once, at the first query."""

    def __init__(self, graph: Adjacency) -> None:
        self.graph = graph

    @cached_property
    def made(self) -> Shortcuts:
        graph = self.graph
        heights, edges = (np.diff(ends.astype(np.int64)) for ends in _relation_ends(graph))
        columns = heights[np.arange(len(heights)) ^ 1]
        widths = -(-columns // BLOCK_BITS)
        sizes = heights * widths
        is_short = (widths <= FEW_BLOCKS) & (edges >= _EDGES_PER_SHORT_ROW * heights)
        densest_first = np.argsort(sizes / np.maximum(edges, 1), kind="stable")
        sizes = _within(_MOST_BLOCKS, sizes * (is_short | (edges >= _EDGES_PER_BLOCK * sizes)), densest_first)
        suits_lanes = (sizes == 0) | ((heights > _MANY_ROWS) & (edges < _THIN_BLOCK * sizes))
        is_large = edges >= np.maximum(_SLICED_EDGES, _SLICED_DEGREE * np.minimum(heights, columns))
        slices = slices_of(graph, _within(_MOST_SLICED, edges * (suits_lanes & is_large), densest_first) > 0)
        _fill_signatures(graph, signatures := np.zeros(1 + int(graph.group_entity.max(initial=0)), np.int64))
        return Shortcuts(*_rows(graph, sizes), slices, frozen(signatures), _LANE_FRONTIER, _FIRST_BAND, _BAND_DEGREE)


def _within(budget: int, costs: Array, order: Array) -> Array:
    """The costs, with zero for those that are past the budget when taken in this order."""
    costs[order[costs[order].cumsum() > budget]] = 0
    return costs


def _rows(graph: Adjacency, sizes: Array) -> tuple[Array, Array]:
    """`first_block` and `blocks`, for so many blocks of each directed relation."""
    first_block = frozen(np.where(sizes > 0, offsets_of(sizes)[:-1], -1))
    words = np.zeros((sizes.sum() + 1) * BLOCK_WORDS, np.uint64)
    to_next_line = -words.ctypes.data // words.itemsize % BLOCK_WORDS
    blocks = words[to_next_line : to_next_line - BLOCK_WORDS].reshape(-1, BLOCK_WORDS)
    _fill_rows(graph, first_block, blocks)
    return first_block, frozen(blocks)


def _relation_ends(graph: Adjacency) -> tuple[Array, Array]:
    return graph.relation_groups, graph.group_offsets[graph.relation_groups]


@kernel
def _fill_signatures(graph: Adjacency, signatures: Array) -> None:
    for relation in range(len(graph.relation_groups) - 1):
        for group in range(unsigned(graph.relation_groups[relation]), unsigned(graph.relation_groups[relation + 1])):
            signatures[graph.group_entity[group]] |= 1 << (relation & 63)


@kernel
def _fill_rows(graph: Adjacency, first_block: Array, blocks: Array) -> None:
    for relation in range(len(first_block)):
        first, last = signed(graph.relation_groups[relation]), signed(graph.relation_groups[relation + 1])
        for group in range(first, last if first_block[relation] >= 0 else first):
            for edge in range(unsigned(graph.group_offsets[group]), unsigned(graph.group_offsets[group + 1])):
                entity = graph.neighbours[edge]
                if entity != graph.group_entity[group]:
                    column = find_group(graph, entity, relation ^ 1) - signed(graph.relation_groups[relation ^ 1])
                    block = first_block[relation] + column // BLOCK_BITS * (last - first) + group - first
                    blocks[unsigned(block), unsigned(column // 64 % BLOCK_WORDS)] |= unsigned(1) << unsigned(
                        column & 63
                    )
