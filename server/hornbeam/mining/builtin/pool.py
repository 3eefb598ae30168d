"""Bounded collections of rules that keep the most valuable."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, run_starts
from hornbeam.mining.paths import END, PathRules
from hornbeam.mining.sharing import assured_shares, fairly_highest, highest

_MIX = np.uint64(0x9E3779B97F4A7C15)


def keys_of(*columns: Array) -> Array:
    """A 64-bit hash of each row. Two rules that collide are taken for one, which only loses a rule."""
    keys = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        mixed = (keys + column.astype(np.uint64) + _MIX) * _MIX
        keys = np.where(column == END, keys, mixed ^ (mixed >> np.uint64(29)))
    return keys


def rule_keys(rules: PathRules) -> Array:
    # Constants are shifted so that none looks like the padding of a body.
    return keys_of(rules.head, rules.head_constant + 2, rules.body_constant + 2, *rules.body.T)


def distinct_keys(keys: Array) -> tuple[Array, Array]:
    """The first position of each distinct key, in the order of keys, and how often it occurs."""
    order = np.argsort(keys)
    starts = run_starts(keys[order])
    return np.minimum.reduceat(order, starts) if len(keys) else order, np.diff(np.r_[starts, len(keys)])


class Pool:
    """The `capacity` rules of highest value, with a share for each relation whatever their values.

    `sizes` are the triples of each relation, or 0 if it is no target.
    It holds at most half as many again, and one batch.
    """

    def __init__(self, capacity: int, sizes: Array) -> None:
        self._capacity, self._sizes = capacity, sizes
        self._rules, self._values, self._size = [PathRules.joined([])], [np.zeros(0, np.float32)], 0
        self._bars = np.full(len(sizes), -np.inf, np.float32)  # relation -> the value that a new rule must beat

    def add(self, rules: PathRules, values: Array) -> None:
        wanted = np.flatnonzero(values > self._bars[rules.head >> 1])
        self._rules.append(rules.take(wanted))
        self._values.append(values[wanted].astype(np.float32))
        self._size += len(wanted)
        if self._size > 1.5 * self._capacity:
            self.best()

    def best(self, count: int | None = None) -> PathRules:
        """Prune the pool. A rule that was added twice has its latest value."""
        count = self._capacity if count is None else count
        rules, values = PathRules.joined(self._rules), np.concatenate(self._values)
        latest = len(rules) - 1 - distinct_keys(rule_keys(rules)[::-1])[0]
        latest.sort()
        assured = assured_shares(count, self._sizes)
        kept = latest[fairly_highest(rules.head[latest] >> 1, values[latest], count, assured)]
        rules, values = rules.take(kept), values[kept]
        self._rules, self._values, self._size = [rules], [values], len(kept)
        if len(kept) == self._capacity > 0:
            self._raise_bars(rules.head >> 1, values, assured)
        return rules

    def _raise_bars(self, relation: Array, values: Array, assured: Array) -> None:
        """In a full pool a new rule must displace one of its own relation's, or one beyond another's share."""
        counts = np.bincount(relation, minlength=len(self._bars))
        lowest = np.full(len(self._bars), np.inf, np.float32)
        np.minimum.at(lowest, relation, values)
        self._bars = np.where(
            counts < assured, -np.inf, np.minimum(lowest, lowest[counts > assured].min(initial=np.inf))
        )


class Backlog:
    """Sampled bodies that wait to be counted, with how often each was met."""

    def __init__(self, width: int, capacity: int) -> None:
        self._capacity = capacity
        self._bodies, self._hits = [np.zeros((0, width), np.int32)], [np.zeros(0, np.int64)]
        self._counted = np.zeros(0, np.uint64)

    def add(self, bodies: Array, hits: Array) -> None:
        self._bodies.append(bodies)
        self._hits.append(hits)
        if sum(map(len, self._hits)) > 2 * self._capacity:
            self._merge()

    def take(self, count: int) -> Array:
        """Remove the bodies that were met most often, and return them in that order."""
        bodies, hits = self._merge()
        order = np.argsort(-hits, kind="stable")
        self._bodies, self._hits = [bodies[order[count:]]], [hits[order[count:]]]
        taken: Array = bodies[order[:count]]
        self._counted = np.r_[self._counted, keys_of(*taken.T)][: 16 * self._capacity]
        return taken

    def _merge(self) -> tuple[Array, Array]:
        bodies, hits = np.concatenate(self._bodies), np.concatenate(self._hits)
        keys, first, group = np.unique(keys_of(*bodies.T), return_index=True, return_inverse=True)
        fresh = np.flatnonzero(~np.isin(keys, self._counted))
        hits = np.bincount(group, hits).astype(np.int64)
        kept = fresh[highest(hits[fresh], self._capacity)]
        self._bodies, self._hits = [bodies[first[kept]]], [hits[kept]]
        return self._bodies[0], self._hits[0]
