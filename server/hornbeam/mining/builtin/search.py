"""The order of work: the cheapest kinds of rule first, then rounds of walks that grow until they add little.

Each stage serves all relations side by side, so the search can end anywhere.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from typing import TypeVar

import numpy as np

from hornbeam.graph.graph import Graph, build_graph
from hornbeam.graph.triples import Triples
from hornbeam.mining.builtin.closed import (
    BODIES_PER_UNIT,
    LONG_WORK,
    Bodies,
    Walks,
    count_closed_rules,
    pairs_of_atoms,
    sample_bodies,
    single_atoms,
)
from hornbeam.mining.builtin.constants import Block, Found, long_rules, short_rules, zero_rules
from hornbeam.mining.builtin.covering import Cover
from hornbeam.mining.builtin.goal import Goal
from hornbeam.mining.builtin.heads import Heads, all_heads
from hornbeam.mining.builtin.pool import Backlog, Pool
from hornbeam.mining.builtin.probes import probes_of
from hornbeam.mining.closed_counts import PROBES
from hornbeam.mining.constant_counts import Loops
from hornbeam.mining.options import default_seconds
from hornbeam.mining.paths import PathRules
from hornbeam.mining.task import MiningTask
from hornbeam.monitor import Monitor
from hornbeam.records import MiningOptions
from hornbeam.rules.table import SELF
from hornbeam.work import LocalRunner

Unit = TypeVar("Unit")

_GROWTH = 4
_FIRST_ROUND = 2**15, 2**19  # least and most walks of each kind
_WALKS_PER_BODY = 256  # one body is counted for this many walks
_WALKS_PER_UNIT, _MEMBERS_PER_UNIT = 2**17, 4096
_BACKLOG = 500_000
# On a graph too large for the budget, the short rules without constants make way for those with constants after the
# first share of the time, and all short rules for the walks after the second.
_SHORT_CLOSED_SHARE, _SHORT_SHARE = 0.3, 0.85
# The search ends with a round that adds less than this to the rules' reach. Later rounds find mostly flukes, which
# make the ranking worse.
_LEAST_GAIN = 0.01
_CLOSED_PER_RELATION, _CLOSED_IN_ALL = 1000, 10_000  # places for rules without constants: whichever gives more


def warm_up() -> None:
    """Compile every kernel by mining a small graph."""
    triples = Triples.of([(str(n), "next", str((n + step) % 5)) for n in range(5) for step in (1, 2)])
    options = MiningOptions(samples=2000, max_length=3, max_constant_length=2)
    Search(MiningTask(build_graph(triples), options, LocalRunner(1), Monitor())).run()


class Search:
    def __init__(self, task: MiningTask) -> None:
        self._task, self._graph = task, task._graph
        graph, cap, triples = task._graph, task.options.max_rules, task._graph.triple_count
        task._suggest_seconds(default_seconds(triples, int(np.count_nonzero(np.diff(graph.links.offsets)))))
        self._goal, self._loops = Goal.of(graph, task.options), Loops.of(graph)
        self._heads = all_heads(graph, self._loops, self._goal)
        self._probes = probes_of(graph, self._goal.sizes, task.options.seed)
        self._backlog = Backlog(max(self._goal.longest, 1), _BACKLOG)
        # An AC1 rule of one atom costs a query nothing unless it fires. The other kinds do, so they have quotas.
        sizes, targets = self._goal.sizes * self._goal.targets, max(int(self._goal.targets.sum()), 1)
        closed_cap = cap // 2 if self._goal.longest_constant else cap
        quota = max(min(max(_CLOSED_IN_ALL, _CLOSED_PER_RELATION * targets), closed_cap) // targets, 1)
        self._closed = Cover(len(sizes), quota, quota * targets)
        self._broad = Pool(max(min(max(2000, triples // 8), cap // 8), targets), sizes)
        self._long = Pool(min(max(2000, triples // 2), cap // 8), sizes)
        self._short = Pool(cap, sizes)

    def run(self) -> PathRules:
        """The rules found. They exceed the cap only if it is below a few rules for each relation."""
        if self._goal.targets.any():
            self._count_short_rules()
            self._sample_long_rules()
        pools = [pool.best() for pool in (self._closed, self._broad, self._long)]
        left = max(self._task.options.max_rules - sum(map(len, pools)), 0)
        return PathRules.joined([*pools, self._short.best(left)])

    def _count_short_rules(self) -> None:
        goal = self._goal
        bodies: Iterator[Bodies] = chain(
            single_atoms(goal, self._probes) if goal.longest_listed > 0 else (),
            pairs_of_atoms(self._graph, goal, self._probes) if goal.longest_listed > 1 else (),
        )
        heads = self._heads.blocks(_MEMBERS_PER_UNIT) if goal.longest_constant else ()
        blocks = (Block(goal, self._loops, block) for block in heads)
        if goal.longest_constant:
            # These take no search, so every relation has them however short the time.
            self._broad.add(*zero_rules(goal, self._heads))
        self._count(self._until(_SHORT_CLOSED_SHARE, bodies))
        self._keep(short_rules, self._until(_SHORT_SHARE, blocks), self._short)
        self._count(self._until(_SHORT_SHARE, bodies))
        for kind, left in ("without constants", bodies), ("with constants", blocks):
            if not self._task._interrupted and next(left, None) is not None:
                self._task.warn(f"the time was too short to count all short rules {kind}")

    def _sample_long_rules(self) -> None:
        heads = self._heads.take((self._heads.constant != SELF) & ~self._heads.narrow)
        closed = self._goal.longest > self._goal.longest_listed
        constant = self._goal.longest_constant > 1 and len(heads.size) > 0
        before = -np.inf
        for round_ in count() if closed or constant else ():
            walks = int(np.clip(_GROWTH * self._graph.triple_count, *_FIRST_ROUND)) * _GROWTH**round_
            if (samples := self._task.options.samples) is not None:
                left = -(-(samples - self._task._samples) // (closed + constant))
                # The last round takes all that is left, since large rounds find what small ones miss.
                walks = left if left < _GROWTH * walks else walks
            if closed:
                self._closed_round(round_, walks)
            if constant:
                self._keep(long_rules, self._in_time(round_, self._head_walks(heads, round_, walks)), self._long)
            if self._task.stopped:
                return
            if (after := self._reach()) < before + _LEAST_GAIN:
                return
            before = after

    def _reach(self) -> float:
        """How well the rules without constants predict, from 0 to 1. A relation weighs as it does for the walks."""
        sizes = self._goal.sizes * self._goal.targets
        return float(np.average(self._closed.reach() / sizes.clip(1, PROBES), weights=np.sqrt(sizes)))

    def _closed_round(self, round_: int, walks: int) -> None:
        for found in self._task._map(sample_bodies, self._in_time(round_, self._closed_walks(round_, walks))):
            self._backlog.add(*found)
        bodies = self._backlog.take(-(-walks // _WALKS_PER_BODY))
        parts = (bodies[start : start + BODIES_PER_UNIT] for start in range(0, len(bodies), BODIES_PER_UNIT))
        self._count(self._in_time(round_, (Bodies(self._goal, self._probes, part, LONG_WORK) for part in parts)))

    def _closed_walks(self, round_: int, walks: int) -> Iterator[Walks]:
        for start in range(0, walks, _WALKS_PER_UNIT):
            yield Walks(self._goal, self._charged(min(walks - start, _WALKS_PER_UNIT)), self._seed(round_, 0, start))

    def _head_walks(self, heads: Heads, round_: int, walks: int) -> Iterator[Block]:
        """A head's walks share a unit where they fit, since repeats show which rules are worth counting."""
        members, done = int(heads.size.sum()), 0
        for block in heads.blocks(int(np.clip(_WALKS_PER_UNIT * members // walks, 1, _MEMBERS_PER_UNIT))):
            first, done = walks * done // members, done + int(block.size.sum())
            after = walks * done // members
            for start in range(first, after, 2 * _WALKS_PER_UNIT):
                share = self._charged(min(after - start, 2 * _WALKS_PER_UNIT))
                yield Block(self._goal, self._loops, block, share, self._seed(round_, 1, start))

    def _count(self, units: Iterable[Bodies]) -> None:
        for counted in self._task._map(count_closed_rules, units):
            self._closed.add(*counted)

    def _keep(self, find: Callable[[Graph, Block, Monitor], Found], units: Iterable[Block], bound: Pool) -> None:
        for found in self._task._map(find, units):
            bound.add(*found.bound)
            self._broad.add(*found.broad)

    def _seed(self, *place: int) -> tuple[int, ...]:
        return *place, self._task.options.seed

    def _charged(self, walks: int) -> int:
        """The walks that the budget still allows."""
        if (samples := self._task.options.samples) is not None:
            walks = min(walks, samples - self._task._samples)
        self._task.count_samples(walks)
        return walks

    def _in_time(self, round_: int, units: Iterator[Unit]) -> Iterator[Unit]:
        """A budget in samples never cuts a round short: what was sampled is also counted."""
        for unit in self._until(1, units):
            if round_ > 0 and self._task.options.samples is None and self._task.stopped:
                return
            yield unit

    def _until(self, share: float, units: Iterator[Unit]) -> Iterator[Unit]:
        """Units until this share of the time limit has passed. The others stay in the iterator.

        The limit is the user's or a minute, not the budget that suits the graph: a slow machine must not lose the
        short rules of a small graph.
        """
        while not self._task._past(share) and (unit := next(units, None)) is not None:
            yield unit
