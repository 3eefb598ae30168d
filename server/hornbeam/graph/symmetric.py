"""Relations that hold both ways, though a file may write each pair once. A graph stores both triples of a pair."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import NotFoundError
from hornbeam.graph.triples import Triples, distinct_rows


class Symmetry(NamedTuple):
    """The relations that are declared symmetric. Patterns also hold for those that come later."""

    names: Sequence[str] = ()
    patterns: Sequence[str] = ()  # with `*` and `?` as in a shell

    def declaring(self, declared: Iterable[str], relations: Collection[str]) -> Symmetry:
        """With more: each is a relation's name, or else a pattern that matches one."""
        names, patterns = set(self.names), set(self.patterns)
        for each in declared:
            if each not in relations and not Symmetry((), [each]).among(relations):
                raise NotFoundError("relation", each, "it was declared symmetric")
            (names if each in relations else patterns).add(each)
        return Symmetry(Symmetry([*names], [*patterns]).among(relations), sorted(patterns))

    def among(self, relations: Iterable[str]) -> tuple[str, ...]:
        """The names, and those of these relations that a pattern matches."""
        matched = (name for name in relations if any(fnmatchcase(name, pattern) for pattern in self.patterns))
        return tuple(sorted({*self.names, *matched}))


def _symmetric_rows(triples: Triples, symmetric: Sequence[str]) -> Array:
    declared = set(symmetric)
    rows: Array = np.array([name in declared for name in triples.relations], np.bool_)[triples.rows[:, 1]]
    return rows


def both_ways(triples: Triples, symmetric: Sequence[str]) -> Triples:
    if not symmetric:
        return triples
    mirrors = triples.rows[_symmetric_rows(triples, symmetric), ::-1]
    return replace(triples, rows=distinct_rows(np.concatenate([triples.rows, mirrors])))


def one_way(triples: Triples, symmetric: Sequence[str]) -> Triples:
    """Each symmetric pair once, with its names in order, so that a pair is held out whole or not at all."""
    if not symmetric:
        return triples
    rank = np.argsort(sorted(range(len(triples.entities)), key=triples.entities.__getitem__))
    rows = triples.rows.copy()
    turned = _symmetric_rows(triples, symmetric) & (rank[rows[:, 0]] > rank[rows[:, 2]])
    rows[turned] = rows[turned, ::-1]
    return replace(triples, rows=distinct_rows(rows))
