"""Triples as readers hand them over: names, and rows of positions in those names."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hornbeam.arrays import Array, sorted_columns, stable_order


@dataclass(frozen=True)
class Triples:
    """`rows` is int32 with the columns head, relation, tail. Names are distinct, and each is used by a row."""

    entities: list[str]
    relations: list[str]
    rows: Array
    marked_false: Triples | None = None  # the rows that a table's verdicts left out
    marked_true: Triples | None = None  # those of `rows` to which a reviewer said yes

    def __len__(self) -> int:
        return len(self.rows)

    @classmethod
    def of(cls, triples: Iterable[Sequence[str]]) -> Triples:
        columns = list(zip(*triples, strict=True))
        return cls.from_columns(*columns) if columns else cls([], [], np.zeros((0, 3), np.int32))

    @classmethod
    def from_columns(cls, heads: Sequence[str], relations: Sequence[str], tails: Sequence[str]) -> Triples:
        entity_names, entity_ids = _numbered([*heads, *tails])
        relation_names, relation_ids = _numbered(relations)
        rows = np.column_stack([entity_ids[: len(heads)], relation_ids, entity_ids[len(heads) :]])
        return cls(entity_names, relation_names, rows)


def _numbered(names: Sequence[str]) -> tuple[list[str], Array]:
    distinct = list(dict.fromkeys(names))
    ids = dict(zip(distinct, range(len(distinct)), strict=True))
    return distinct, np.fromiter(map(ids.__getitem__, names), np.int32, len(names))


def _has_repeats(rows: Array) -> bool:
    """Far cheaper than finding them."""
    columns = sorted_columns(*rows.astype(np.int32, copy=False).T)
    return bool(np.logical_and.reduce([column[1:] == column[:-1] for column in columns]).any())


def distinct_rows(rows: Array) -> Array:
    """The first of each distinct row of ids, in their order."""
    if len(rows) == 0 or not _has_repeats(rows):
        return rows
    order = stable_order(rows[:, 1])
    pairs = rows[:, 0].astype(np.int64) * (int(rows[:, 2].max()) + 1) + rows[:, 2]
    order = order[stable_order(pairs[order])]
    ordered = rows[order]
    first = np.ones(len(rows), np.bool_)
    first[order[1:]] = (ordered[1:] != ordered[:-1]).any(axis=1)
    distinct: Array = rows[first]
    return distinct


def rows_among(rows: Array, others: Array) -> Array:
    """Which of these rows of three ids, none negative, are among the others."""
    both = np.concatenate([rows, others]).astype(np.int64)
    pairs = np.unique(both[:, 0] << 32 | both[:, 2], return_inverse=True)[1]
    keys = pairs << 32 | both[:, 1]
    return np.isin(keys[: len(rows)], keys[len(rows) :])
