"""Relations that hold both ways, though a file may write each pair once. A graph stores both triples of a pair."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import NotFoundError
from hornbeam.graph.triples import Triples, distinct_rows


def matching_relations(patterns: Iterable[str], relations: Collection[str]) -> tuple[str, ...]:
    """A pattern is a relation's name, or else has `*` and `?` as a shell does."""
    found: set[str] = set()
    for pattern in patterns:
        matches = [pattern] if pattern in relations else [name for name in relations if fnmatchcase(name, pattern)]
        if not matches:
            raise NotFoundError("relation", pattern, "it was declared symmetric")
        found.update(matches)
    return tuple(sorted(found))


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
