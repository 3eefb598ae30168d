"""A typed graph with skewed degrees, and rules that fire on it, at any multiple of FB15k-237's size."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from hornbeam.arrays import Array, offsets_of
from hornbeam.graph.adjacency import directed_edges
from hornbeam.graph.names import Names
from hornbeam.rules.canonical import canonicalize
from hornbeam.rules.merging import concatenate
from hornbeam.rules.table import FIRST_BODY_VARIABLE, RuleTable, X, Y
from hornbeam.rules.writing import write_anyburl

ENTITIES, RELATIONS, TRIPLES, RULES = 14_541, 237, 272_115, 2_072_038
LARGEST_RELATION_RULES = 90_000  # so that ten times the size has a relation like YAGO3-10's largest
_HELD_OUT, _CLOSED_SHARE, _AC2_SHARE = 0.01, 0.02, 0.25


def _skewed(random: np.random.Generator, count: int, size: int, power: float) -> Array:
    """Numbers below `count`, the low ones far more often."""
    return (count * random.random(size) ** power).astype(np.int64)


def _distinct(random: np.random.Generator, rows: Array, count: int) -> Array:
    keys = rows @ random.integers(2**62, size=rows.shape[1])
    return rows[np.sort(np.unique(keys, return_index=True)[1])[:count]]


class Synthetic:
    """Types grow with the square root of the scale, so larger graphs also have larger hubs."""

    def __init__(self, scale: float) -> None:
        self.random, self.scale = np.random.default_rng(0), scale
        self.types, self.relations = round(8 * scale**0.5), round(RELATIONS * scale)
        self.per_type = round(ENTITIES * scale / self.types)
        self.ends = self.random.integers(self.types, size=(self.relations, 2))
        size = round(1.3 * TRIPLES * scale)
        relation = _skewed(self.random, self.relations, size, 2.5)
        head, tail = (
            self.ends[relation, side] * self.per_type + _skewed(self.random, self.per_type, size, power)
            for side, power in enumerate((1.5, 4))
        )
        held_out = round(_HELD_OUT * TRIPLES * scale)
        triples = _distinct(self.random, np.c_[head, relation, tail], round(TRIPLES * scale) + 2 * held_out)
        self.splits = dict(zip(("valid", "test", "train"), np.split(triples, [held_out, 2 * held_out]), strict=True))

    def _anchored(self, count: int, largest: bool) -> RuleTable:
        """AC1 and AC2 rules, each from two edges of one entity; for relation 0, or for all others."""
        edges = np.column_stack(directed_edges(self.splits["train"]))
        edges = edges[np.argsort(edges[:, 0], kind="stable")]
        offsets = offsets_of(np.bincount(edges[:, 0]))
        heads = self.random.choice(edges[(edges[:, 1] < 2) == largest], round(1.6 * count))
        bodies = edges[self.random.integers(offsets[heads[:, 0]], offsets[heads[:, 0] + 1])]
        bodies[self.random.random(len(bodies)) < _AC2_SHARE, 2] = FIRST_BODY_VARIABLE
        rows = _distinct(self.random, np.c_[heads[:, 1:], bodies[:, 1:]][(heads != bodies).any(axis=1)], count)
        return self._table([_atoms(rows[:, 0], X, rows[:, 1]), _atoms(rows[:, 2], X, rows[:, 3])])

    def _closed(self, count: int, length: int) -> RuleTable:
        """Paths whose types fit their head."""
        sources, targets = self.ends.ravel(), self.ends[:, ::-1].ravel()
        by_source, offsets = np.argsort(sources, kind="stable"), offsets_of(np.bincount(sources, minlength=self.types))
        columns = [2 * _skewed(self.random, self.relations, 2 * count * self.types, 2.5)]
        at = sources[columns[0]]
        for _ in range(length):
            place = (offsets[at + 1] - offsets[at]) * self.random.random(len(at)) ** 2.5
            columns.append(by_source[offsets[at] + place.astype(np.int64)])
            at = targets[columns[-1]]
        rows = _distinct(self.random, np.column_stack(columns)[at == targets[columns[0]]], count)
        terms = [X, *range(FIRST_BODY_VARIABLE, FIRST_BODY_VARIABLE - length + 1, -1), Y]
        return self._table(
            [_atoms(rows[:, 0], X, Y), *(_atoms(rows[:, n + 1], *terms[n : n + 2]) for n in range(length))]
        )

    def _table(self, atoms: list[Array]) -> RuleTable:
        count = len(atoms[0])
        predicted = self.random.integers(5, 2000, count).astype(np.float64)
        correct = np.ceil(predicted * self.random.random(count) ** 6)
        table = RuleTable(
            np.arange(count + 1) * len(atoms),
            np.stack(atoms, axis=1).reshape(-1, 3).astype(np.int32),
            np.zeros(count, np.uint8),
            np.ones(count, np.bool_),
            predicted,
            correct,
            correct / predicted,
            np.zeros(count, np.uint16),
            np.zeros(count, np.uint32),
        )
        return canonicalize(table)

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for split, triples in self.splits.items():
            np.savetxt(folder / f"{split}.txt", triples, "e%d\tr%d\te%d")
        rules, largest = round(RULES * self.scale), round(LARGEST_RELATION_RULES * self.scale)
        closed = round(_CLOSED_SHARE * rules)
        tables = [self._closed(closed // 4, 2), self._closed(closed - closed // 4, 3), self._anchored(largest, True)]
        tables.append(self._anchored(rules - sum(map(len, tables)), False))
        entities = Names(f"e{n}" for n in range(self.types * self.per_type))
        with (folder / "rules.txt").open("wb") as file:
            write_anyburl(concatenate(tables), entities, Names(f"r{n}" for n in range(self.relations)), file)


def _atoms(directed: Array, near: Array | int, far: Array | int) -> Array:
    backwards = directed % 2 == 1
    return np.c_[directed // 2, np.where(backwards, far, near), np.where(backwards, near, far)]


if __name__ == "__main__":
    Synthetic(float(sys.argv[1])).write(Path(sys.argv[2]))
