"""The order of work: all short rules first, then rounds of walks that grow until the budget is spent."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import count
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
    sample_bodies,
    short_bodies,
)
from hornbeam.mining.builtin.constants import Block, Found, long_rules, short_rules
from hornbeam.mining.builtin.goal import Goal
from hornbeam.mining.builtin.heads import Heads, all_heads
from hornbeam.mining.builtin.pool import Backlog, Pool, rule_keys
from hornbeam.mining.constant_counts import Loops
from hornbeam.mining.options import MiningOptions
from hornbeam.mining.paths import PathRules
from hornbeam.mining.task import MiningTask
from hornbeam.monitor import Monitor
from hornbeam.rules.table import SELF
from hornbeam.work import LocalRunner

Unit = TypeVar("Unit")

_GROWTH = 4
_FIRST_ROUND = 2**15, 2**22  # least and most walks of each kind
_WALKS_PER_BODY = 256  # one body is counted for this many walks
_WALKS_PER_UNIT, _MEMBERS_PER_UNIT = 2**17, 4096
_BACKLOG = 500_000
# On a graph too large for the budget, these shares of the time end the two exhaustive stages.
_SHORT_CLOSED_SHARE, _SHORT_CONSTANT_SHARE = 0.3, 0.8
# The search ends early if a round of this many walks per triple changes nothing.
_SATURATED = 64


def warm_up() -> None:
    """Compile every kernel by mining a small graph."""
    triples = Triples.of([(str(n), "next", str((n + step) % 5)) for n in range(5) for step in (1, 2)])
    options = MiningOptions(samples=2000, max_length=3, max_constant_length=2)
    Search(MiningTask(build_graph(triples), options, LocalRunner(1), Monitor())).run()


class Search:
    def __init__(self, task: MiningTask) -> None:
        self._task, self._graph = task, task._graph
        self._goal, self._loops = Goal.of(self._graph, task.options), Loops.of(self._graph)
        self._heads = all_heads(self._graph, self._loops, self._goal.targets, self._goal.min_support)
        self._backlog = Backlog(max(self._goal.longest, 1), _BACKLOG)
        cap, triples = task.options.max_rules, self._graph.triple_count
        # An AC1 rule of one atom costs a query nothing unless it fires. The other kinds do, so they have quotas.
        closed_cap = cap - cap // 2 if self._goal.longest_constant else cap
        self._closed = Pool(min(max(5000, 500 * int(self._goal.targets.sum())), closed_cap))
        self._broad = Pool(min(max(2000, triples // 8), cap // 8))
        self._long = Pool(min(max(2000, triples // 2), cap // 8))
        self._short = Pool(cap)

    def run(self) -> PathRules:
        if self._goal.targets.any():
            self._count_short_rules()
            self._sample_long_rules()
        pools = [pool.best() for pool in (self._closed, self._broad, self._long)]
        return PathRules.joined([*pools, self._short.best(self._task.options.max_rules - sum(map(len, pools)))])

    def _count_short_rules(self) -> None:
        if self._goal.longest:
            units = self._until(_SHORT_CLOSED_SHARE, "without constants", short_bodies(self._graph, self._goal))
            for found in self._task._map(count_closed_rules, units):
                self._closed.add(*found)
        if self._goal.longest_constant:
            blocks = (Block(self._goal, self._loops, heads) for heads in self._heads.blocks(_MEMBERS_PER_UNIT))
            self._keep(short_rules, self._until(_SHORT_CONSTANT_SHARE, "with constants", blocks), self._short)

    def _sample_long_rules(self) -> None:
        heads = self._heads.take(self._heads.constant != SELF)
        closed, constant = self._goal.longest > 2, self._goal.longest_constant > 1 and len(heads.size) > 0
        before = None
        for round_ in count() if closed or constant else ():
            walks = int(np.clip(_GROWTH * self._graph.triple_count, *_FIRST_ROUND)) * _GROWTH**round_
            if (samples := self._task.options.samples) is not None:
                left = -(-(samples - self._task._samples) // (closed + constant))
                # The last round takes all that is left, since large rounds find what small ones miss.
                walks = left if left < _GROWTH * walks else walks
            if closed:
                self._closed_round(round_, walks)
            if constant:
                self._keep(long_rules, self._in_time(self._head_walks(heads, round_, walks)), self._long)
            if self._task.stopped:
                return
            after = [int(rule_keys(pool.best()).sum()) for pool in (self._closed, self._broad, self._long)]
            if after == before and walks >= _SATURATED * self._graph.triple_count:
                return
            before = after

    def _closed_round(self, round_: int, walks: int) -> None:
        for found in self._task._map(sample_bodies, self._in_time(self._closed_walks(round_, walks))):
            self._backlog.add(*found)
        bodies = self._backlog.take(-(-walks // _WALKS_PER_BODY))
        starts = range(0, len(bodies), BODIES_PER_UNIT)
        units = (Bodies(self._goal, bodies[start : start + BODIES_PER_UNIT], LONG_WORK) for start in starts)
        for counted in self._task._map(count_closed_rules, self._in_time(units)):
            self._closed.add(*counted)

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

    def _in_time(self, units: Iterable[Unit]) -> Iterator[Unit]:
        """A budget in samples never cuts a stage short: what was sampled is also counted."""
        for unit in units:
            if self._task.stopped and (self._task._interrupted or self._task.options.samples is None):
                return
            yield unit

    def _until(self, share: float, kind: str, units: Iterable[Unit]) -> Iterator[Unit]:
        for unit in units:
            if self._task.stopped or self._task._spent() > share:
                if not self._task._interrupted:
                    self._task.warn(f"the time was too short to count all short rules {kind}")
                return
            yield unit
