"""Choosing each relation's rules without constants by what they add, for what they cost.

Ranked by their own merit, thousands of variants of a relation's strongest rule would crowd out the weak rules that
alone reach its other triples, and the longer the search, the more of them.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.jit import kernel, signed, step, trailing_zeros, unsigned
from hornbeam.mining.builtin.goal import confidence_of
from hornbeam.mining.closed_counts import PROBES
from hornbeam.mining.paths import PathRules
from hornbeam.mining.sharing import by_group_and_value

_LOWEST_BAR, _HALVINGS = 1e-12, 12


class Offers(NamedTuple):
    """One entry per rule in every column."""

    value: Array  # what it would be worth as its relation's only rule, from 0 to 1
    price: Array  # the places that it takes in the quota: at least 1, and more if it is costly to apply
    probes: Array  # (rule, word) -> one bit for each probe that it predicts

    def take(self, rules: Array) -> Offers:
        return Offers(*(frozen(column[rules]) for column in self))


class Cover:
    """For each relation, rules that fill `quota` places. It holds at most twice the quotas, and one batch."""

    def __init__(self, relations: int, quota: int, capacity: int) -> None:
        self._relations, self._quota, self._capacity = relations, quota, capacity
        self._rules = [PathRules.joined([])]
        self._offers = [Offers(np.zeros(0), np.zeros(0), np.zeros((0, PROBES // 64), np.uint64))]

    def add(self, rules: PathRules, offers: Offers) -> None:
        self._rules.append(rules)
        self._offers.append(offers)
        if sum(map(len, self._rules)) > 2 * self._capacity:
            self.best()

    def best(self) -> PathRules:
        """Drop the rules that do not earn their places, and return the others."""
        if len(self._rules) > 1:
            rules, offers = PathRules.joined(self._rules), Offers(*map(np.concatenate, zip(*self._offers, strict=True)))
            order, chosen = by_group_and_value(rules.head >> 1, confidence_of(rules)), np.zeros(len(rules), np.bool_)
            offsets = frozen(offsets_of(np.bincount(rules.head >> 1, minlength=self._relations)))
            _choose(offsets, offers.take(order), float(self._quota), np.zeros(PROBES), chosen)
            self._rules, self._offers = [rules.take(order[chosen])], [offers.take(order[chosen])]
        return self._rules[0]

    def reach(self) -> Array:
        """By relation: the sum over its probes of the root of the best confidence that predicts each."""
        rules, reach = self.best(), np.zeros(self._relations)
        roots, offsets = np.sqrt(confidence_of(rules)), offsets_of(np.bincount(rules.head >> 1))
        for relation, ends in enumerate(pairwise(offsets.tolist())):
            reached = np.bitwise_count(np.bitwise_or.accumulate(self._offers[0].probes[slice(*ends)])).sum(axis=1)
            reach[relation] = np.sum(np.diff(reached.astype(np.int64), prepend=0) * roots[slice(*ends)])
        return reach


@step
def _take_above(offers: Offers, first: int, after: int, bar: float, quota: float, claims: Array, chosen: Array) -> bool:
    """Choose the rules that add at least `bar` for each place that they take. Return whether they fit the quota.

    A probe that `n` chosen rules predict already counts as `1 / (1 + n)`; `claims` holds these `n`.
    """
    claims[:] = 0
    chosen[first:after] = False
    used, taken = 0.0, 0
    for rule in range(first, after):
        price = min(offers.price[rule], quota)
        if offers.value[rule] < bar * price:
            continue
        # A rule may predict no probe at all, so each is given one more, which a tenth of the chosen rules share.
        fresh, hits = 1 / (1 + taken / 10), 1
        for word in range(offers.probes.shape[1]):
            bits = offers.probes[rule, word]
            while bits:
                fresh += 1 / (1 + claims[64 * word + trailing_zeros(bits)])
                hits += 1
                bits &= bits - unsigned(1)
        if offers.value[rule] * fresh < bar * price * hits:
            continue
        if used + price > quota:
            return False
        chosen[rule], used, taken = True, used + price, taken + 1
        for word in range(offers.probes.shape[1]):
            bits = offers.probes[rule, word]
            while bits:
                claims[64 * word + trailing_zeros(bits)] += 1
                bits &= bits - unsigned(1)
    return True


@kernel
def _choose(offsets: Array, offers: Offers, quota: float, claims: Array, chosen: Array) -> None:
    """Fill in `chosen`, by rule, under the lowest bar at which each relation's rules fit the quota.

    `offsets` is relation -> its first rule, and its rules come by falling confidence. `claims` is by probe.
    """
    for relation in range(len(offsets) - 1):
        first, after = signed(offsets[relation]), signed(offsets[relation + 1])
        if _take_above(offers, first, after, 0.0, quota, claims, chosen):
            continue
        low, high = _LOWEST_BAR, 1.0
        for _ in range(_HALVINGS):
            bar = np.sqrt(low * high)
            if _take_above(offers, first, after, bar, quota, claims, chosen):
                high = bar
            else:
                low = bar
        _take_above(offers, first, after, high, quota, claims, chosen)
        taken = 0  # `any` would make loading this kernel import numba's compiler
        for rule in range(first, after):
            taken += chosen[rule]
        if not taken:  # the best rules tie, and are too many
            _take_above(offers, first, after, low, quota, claims, chosen)
