"""Choosing the best of many rules so that every relation gets its share."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, run_starts, stable_order


def highest(values: Array, count: int) -> Array:
    """The positions of the `count` highest values; of equal ones, the first."""
    if len(values) <= count or count == 0:
        return np.arange(min(len(values), count))
    bar = np.partition(values, -count)[-count]
    chosen = values > bar
    chosen[np.flatnonzero(values == bar)[: count - np.count_nonzero(chosen)]] = True
    return np.flatnonzero(chosen)


def places_in_runs(sorted_keys: Array) -> Array:
    """How many equal keys come before each."""
    starts = run_starts(sorted_keys)
    places: Array = np.arange(len(sorted_keys)) - starts.repeat(np.diff(np.r_[starts, len(sorted_keys)]))
    return places


def by_group_and_value(groups: Array, values: Array) -> Array:
    """The order by group, and in each by falling value. Neither may be negative."""
    order = stable_order(2**31 - 1 - values.astype(np.float32).view(np.int32))  # such floats sort as their bits do
    in_groups: Array = order[stable_order(groups[order])]
    return in_groups


def assured_shares(count: int, sizes: Array) -> Array:
    """How many of `count` places each relation can claim whatever its rules' values. `sizes` are their triples.

    A quarter of the places is shared evenly and a half by size. Where places are very few, each claims one.
    """
    even = count // (4 * max(int(np.count_nonzero(sizes)), 1))
    return np.where(sizes > 0, even + count * sizes // max(2 * sizes.sum(), 1) if even else 1, 0)


def fairly_highest(relation: Array, values: Array, count: int, assured: Array) -> Array:
    """The sorted positions of `count` rules: each relation's `assured` best, and then the best of the others."""
    if len(values) <= count:
        return np.arange(len(values))
    order = by_group_and_value(relation, values)
    is_assured = np.zeros(len(values), np.bool_)
    is_assured[order[places_in_runs(relation[order]) < assured[relation[order]]]] = True
    first, others = np.flatnonzero(is_assured), np.flatnonzero(~is_assured)
    first = first[highest(values[first], count)]
    return np.sort(np.r_[first, others[highest(values[others], count - len(first))]])
