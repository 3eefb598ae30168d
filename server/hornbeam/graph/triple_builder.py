"""Gathering batches of names into `Triples`, in memory for the distinct names and 12 bytes a row."""

from __future__ import annotations

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import count, filterfalse

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.triples import Triples


class Collector:
    def __init__(self) -> None:
        self._entities: dict[str, int] = defaultdict(count().__next__)
        self._relations: dict[str, int] = defaultdict(count().__next__)
        self._rows = array("i")  # grows in place, where joining arrays would hold every row twice

    def add(self, heads: Sequence[str], relations: Sequence[str], tails: Sequence[str]) -> None:
        rows = np.empty((len(heads), 3), np.int32)
        columns = (heads, self._entities), (relations, self._relations), (tails, self._entities)
        for column, (names, ids) in enumerate(columns):
            rows[:, column] = np.fromiter(map(ids.__getitem__, names), np.int32, len(names))
        self._rows.frombytes(rows.tobytes())

    def triples(self) -> Triples:
        return Triples(list(self._entities), list(self._relations), np.frombuffer(self._rows, np.int32).reshape(-1, 3))


def with_accents_unified(triples: Triples, warn: Callable[[str], None]) -> Triples:
    """Join names that are the same Unicode text, stored once with `é` and once with `e` and an accent."""
    entities = _unified(triples.entities, triples.rows[:, ::2], warn)
    return Triples(entities, _unified(triples.relations, triples.rows[:, 1], warn), triples.rows)


def _unified(names: list[str], ids: Array, warn: Callable[[str], None]) -> list[str]:
    """The names that remain. `ids` is renumbered in place."""
    spellings = defaultdict(list)
    for name in filterfalse(str.isascii, names):
        spellings[unicodedata.normalize("NFC", name)].append(name)
    composed = {name: form for form, group in spellings.items() if len(group) > 1 for name in group}
    if odd := [
        name for form, (name, *others) in spellings.items() if "\u00a0" in name or (name != form and not others)
    ]:
        warn(f"kept {len(odd):,} name(s) with a no-break space or a separate accent as written, such as {odd[0]!a}")
    if not composed:
        return names
    example = next(iter(composed.values()))
    warn(f"joined {len(composed):,} spellings that differ only in how accents are stored, such as {example!r}")
    numbers: dict[str, int] = defaultdict(count().__next__)
    ids[...] = np.array([numbers[composed.get(name, name)] for name in names], np.int32)[ids]
    return list(numbers)


def named_rows(triples: Triples) -> list[tuple[str, str, str]]:
    entities, relations = triples.entities, triples.relations
    return [(entities[head], relations[relation], entities[tail]) for head, relation, tail in triples.rows.tolist()]
