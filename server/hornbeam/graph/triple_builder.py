"""Gathering batches of names into `Triples`, in memory for the distinct names and 12 bytes a row."""

from __future__ import annotations

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, count, filterfalse

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.spelling import Spellings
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


def joined(parts: Sequence[Triples]) -> Triples:
    """All their rows, in order. A name whose accents are stored in two ways keeps its first spelling."""
    entities, relations = _Numbering(), _Numbering()
    rows, start = np.empty((sum(map(len, parts)), 3), np.int32), 0
    for part in parts:
        own, start = rows[start : start + len(part)], start + len(part)
        own[:, ::2] = entities.ids(part.entities)[part.rows[:, ::2]]
        own[:, 1] = relations.ids(part.relations)[part.rows[:, 1]]
    false = [part.marked_false for part in parts if part.marked_false]
    true = [part.marked_true for part in parts if part.marked_true]
    marked = joined(false) if false else None, joined(true) if true else None
    return Triples(list(entities.numbers), list(relations.numbers), rows, *marked)


class _Numbering:
    def __init__(self) -> None:
        self.numbers: dict[str, int] = defaultdict(count().__next__)
        self._spellings: dict[str, str] = {}

    def ids(self, names: Sequence[str]) -> Array:
        first = self._spellings.setdefault
        spelled = (name if name.isascii() else first(unicodedata.normalize("NFC", name), name) for name in names)
        return np.fromiter(map(self.numbers.__getitem__, spelled), np.int32, len(names))


def spelled_like(triples: Triples, others: Sequence[Triples]) -> Triples:
    """The triples, with each name's accents stored as they are in the others."""
    if all(map(str.isascii, chain(triples.entities, triples.relations))):
        return triples
    entities = Spellings({name for other in others for name in other.entities})
    relations = Spellings({name for other in others for name in other.relations})
    return respelled(triples, entities, relations)


def respelled(triples: Triples, entities: Spellings, relations: Spellings) -> Triples:
    renamed = Triples(
        [entities.find(name) or name for name in triples.entities],
        [relations.find(name) or name for name in triples.relations],
        triples.rows,
        triples.marked_false and respelled(triples.marked_false, entities, relations),
        triples.marked_true and respelled(triples.marked_true, entities, relations),
    )
    return joined([renamed])  # two spellings may have become one


def with_accents_unified(triples: Triples, warn: Callable[[str], None]) -> Triples:
    """Join names that are the same Unicode text, stored once with `é` and once with `e` and an accent."""
    entities = _unified(triples.entities, triples.rows[:, ::2], warn)
    return replace(triples, entities=entities, relations=_unified(triples.relations, triples.rows[:, 1], warn))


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
