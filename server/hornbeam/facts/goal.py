"""Which triples a search is for, and keeping the best of those that it finds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.choices import Direction
from hornbeam.errors import LimitError
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.options import QueryOptions
from hornbeam.records import DiscoveryKind, End
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot

MAX_DISCOVERIES = 20_000_000


@dataclass(frozen=True, kw_only=True)
class Goal:
    options: QueryOptions
    by_score: bool = False
    least: float = 0.0
    top: int | None
    relations: Sequence[int]
    direction: Direction | None
    end: End = End.TAIL  # that the options' restriction applies to
    kind: DiscoveryKind | None = None
    exact: bool = False

    def allows(self, snapshot: Snapshot, triples: Array) -> Array:
        ends = triples[:, HEAD], triples[:, TAIL]
        passes: Array = snapshot.presence.entities[ends[0]] & snapshot.presence.entities[ends[1]]
        passes &= ~snapshot.rejects(triples)
        if (allowed := allowed_by(snapshot, self.options)) is not None:
            head, tail = (allowed[end] for end in ends)
            passes &= {End.HEAD: head, End.TAIL: tail, End.BOTH: head & tail, End.EITHER: head | tail}[self.end]
        return passes


class Ranked(NamedTuple):
    triples: Array
    value: Array  # a probability or a score
    is_mirror: Array

    @classmethod
    def nothing(cls) -> Ranked:
        return cls(np.zeros((0, 3), np.int64), np.zeros(0), np.zeros(0, np.bool_))

    def take(self, rows: Array | slice) -> Ranked:
        return Ranked(*(column[rows] for column in self))

    def wanted(self, goal: Goal) -> Array:
        return (
            np.ones_like(self.is_mirror) if goal.kind is None else self.is_mirror == (goal.kind is DiscoveryKind.MIRROR)
        )

    def bar(self, goal: Goal) -> float:
        """What a further triple must reach, once `best_of` has kept these."""
        return float(self.value[-1]) if np.count_nonzero(self.wanted(goal)) == goal.top else goal.least


def best_of(snapshot: Snapshot, parts: Sequence[Ranked], goal: Goal) -> Ranked:
    """Best first, each once, as far as the goal's top. Mirrors stay among new triples, so that they can be counted."""
    found = Ranked(*map(np.concatenate, zip(*parts, strict=True)))
    found = found.take((found.value >= goal.least) & (found.value > 0) & (found.wanted(goal) | found.is_mirror))
    found = found.take(np.lexsort((*found.triples.T, -found.value)))
    # The two triples of a symmetric pair are one discovery.
    ends, relations = found.triples[:, ::2], found.triples[:, RELATION]
    ends = np.where(snapshot.is_symmetric[relations, None], np.sort(ends, axis=1), ends)
    pairs = np.unique(ends[:, 0] << 32 | ends[:, 1], return_inverse=True)[1]
    found = found.take(np.sort(np.unique(pairs * len(snapshot.is_symmetric) + relations, return_index=True)[1]))
    if goal.top is None and len(found.value) > MAX_DISCOVERIES:
        raise LimitError(f"more than {MAX_DISCOVERIES:,} triples pass: raise the minimum, or ask for the top")
    return (
        found if goal.top is None else found.take(slice(np.searchsorted(np.cumsum(found.wanted(goal)), goal.top) + 1))
    )


class Best:
    """The best triples of many units of work."""

    def __init__(self, snapshot: Snapshot, goal: Goal) -> None:
        self._snapshot, self._goal, self._parts, self._unsorted = snapshot, goal, [Ranked.nothing()], 0
        self.bar = goal.least

    def add(self, part: Ranked) -> None:
        self._parts.append(part := part.take(part.value >= self.bar))
        self._unsorted += len(part.value)
        if self._unsorted > len(self._parts[0].value):  # so that sorting costs no more than twice in all
            self.found()

    def found(self) -> Ranked:
        self._parts, self._unsorted = [best_of(self._snapshot, self._parts, self._goal)], 0
        self.bar = self._parts[0].bar(self._goal)
        return self._parts[0]
