"""Searching one list of names with their labels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.names import Names
from hornbeam.search.index import WordIndex
from hornbeam.search.words import SAME_LETTERS, Typed

_SPARE_CANDIDATES = 60  # beyond those that are wanted, since the index cannot tell every rank apart


class Hit(NamedTuple):
    """They sort from best to worst."""

    rank: int
    lightness: int  # its weight, negated
    thing: int


def index_of(names: Names, labels: Mapping[str, str], things: Array | None = None) -> WordIndex:
    """Of these positions in the names, or of all."""
    texts = names.texts if things is None else [names[thing] for thing in things.tolist()]
    return WordIndex.of(np.arange(len(names)) if things is None else things, texts, list(map(labels.get, texts)))


@dataclass(frozen=True)
class Finder:
    """Where very many things fit, those with the lowest positions are ranked, so the heaviest should come first."""

    names: Names
    labels: Mapping[str, str]
    weights: Array
    indexes: Sequence[WordIndex]  # together they cover the names

    def find(self, text: str, limit: int, allowed: Array | None = None) -> list[Hit]:
        """The best fits. Typos are tried only if nothing is called just so, and there is room for more."""
        allowed = np.ones(len(self.names), np.bool_) if allowed is None else allowed[: len(self.names)]
        typed = Typed(text.strip(), "".join(dict.fromkeys("".join(index.alphabet for index in self.indexes))))
        hits = self._ranked(typed, False, allowed, limit)
        if typed.words and len(hits) < limit and not (hits and hits[0].rank <= SAME_LETTERS):
            hits = sorted({*hits, *self._ranked(typed, True, allowed, limit)})
        return hits[:limit]

    def _ranked(self, typed: Typed, typos: bool, allowed: Array, limit: int) -> list[Hit]:
        count = limit + _SPARE_CANDIDATES
        lists = [] if typed.text else [np.flatnonzero(allowed)[:count]]
        for index in self.indexes:
            spelled = index.spelled(typed)
            lists.append(np.unique(spelled[allowed[spelled]])[: max(count, 1000)])
            lists += index.fitting(typed, typos, allowed, count) if typed.words else []
        hits = []
        for thing in np.unique(np.concatenate(lists)).tolist():
            name = self.names[thing]
            rank = typed.rank((name, self.labels[name]) if name in self.labels else (name,), typos)
            if rank is not None:
                hits.append(Hit(rank, -int(self.weights[thing]), thing))
        return sorted(hits)
