"""Intersect every pair among some sets, and link the rules that they belong to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.similarity.forest import Forests, link
from hornbeam.arrays import Array
from hornbeam.graph.adjacency import lower_bound
from hornbeam.jit import allocating_kernel, inline, popcount, signed, unsigned

WHOLE = 2**62


class Sets(NamedTuple):
    """Each row is what one rule infers: all of it, a slice of it, or its MinHash sample."""

    rule: Array
    start: Array
    end: Array
    members: Array
    size: Array  # of all that the rule infers
    horizon: Array  # the largest member of a sample, whose members are sorted; else WHOLE


@inline
def _count_up_to(sets: Sets, row: int, horizon: int) -> int:
    return lower_bound(sets.members, sets.start[row], sets.end[row], horizon + 1) - signed(sets.start[row])


@allocating_kernel
def _as_words(sets: Sets, first_full: int, local: Array) -> tuple[Array, Array, Array, Array]:
    """Each row as its non-empty 64-bit words, over the members of full rows. `local` is left all zero."""
    universe = capacity = 0
    for row in range(first_full, len(sets.rule)):
        for position in range(unsigned(sets.start[row]), unsigned(sets.end[row])):
            if local[sets.members[position]] == 0:
                local[sets.members[position]] = 64 + universe
                universe += 1
    word_count = universe // 64 + 2  # word 0 swallows the members that no full row has
    for row in range(len(sets.rule)):
        capacity += min(sets.end[row] - sets.start[row], word_count)
    dense, column_sizes = np.zeros(word_count, np.uint64), np.zeros(word_count, np.int64)
    words, bits = np.empty(capacity + 1, np.uint32), np.empty(capacity, np.uint64)
    offsets, end = np.zeros(len(sets.rule) + 1, np.int64), 0
    for row in range(len(sets.rule)):
        dense[0] = 1
        for position in range(unsigned(sets.start[row]), unsigned(sets.end[row])):
            member = signed(local[sets.members[position]])
            word = unsigned(member >> 6)
            words[unsigned(end)] = word
            end += dense[word] == 0
            dense[word] |= unsigned(1) << unsigned(member & 63)
        for position in range(offsets[row], end):
            bits[position], dense[words[position]] = dense[words[position]], 0
            column_sizes[words[position]] += 1
        offsets[row + 1] = end
    for row in range(first_full, len(sets.rule)):
        for position in range(unsigned(sets.start[row]), unsigned(sets.end[row])):
            local[sets.members[position]] = 0
    return offsets, words, bits, column_sizes


@allocating_kernel
def link_overlaps(sets: Sets, first_full: int, local: Array, forests: Forests, stop_flag: Array) -> None:
    """Link each row from `first_full` on with every earlier row that it overlaps.

    This is a sparse matrix product over words, so rows that share no word are never intersected.
    """
    offsets, words, bits, column_sizes = _as_words(sets, first_full, local)
    column_start, column_end = np.empty(len(column_sizes), np.int64), np.empty(len(column_sizes), np.int64)
    total = 0
    for word in range(len(column_sizes)):
        column_start[word] = column_end[word] = total
        total += column_sizes[word]
    column_rows, column_bits = np.empty(total, np.uint32), np.empty(total, np.uint64)
    shared = np.zeros(len(sets.rule), np.int64)
    rules, sizes, horizons = sets.rule, sets.size, sets.horizon
    for row in range(len(rules)):
        if stop_flag[0]:
            return
        for position in range(offsets[row], offsets[row + 1]):
            word, own = words[position], bits[position]
            if row >= first_full:
                for cell in range(unsigned(column_start[word]), unsigned(column_end[word])):
                    shared[column_rows[cell]] += popcount(own & column_bits[cell])
            column_rows[column_end[word]], column_bits[column_end[word]] = row, own
            column_end[word] += 1
        for other in range(row if row >= first_full else 0):
            if shared[other]:
                union, horizon = sizes[row] + sizes[other], min(horizons[row], horizons[other])
                if horizon < WHOLE:
                    union = _count_up_to(sets, row, horizon) + _count_up_to(sets, other, horizon)
                link(forests, rules[row], rules[other], shared[other] / (union - shared[other]))
                shared[other] = 0
