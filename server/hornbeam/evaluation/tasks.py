"""Triples as ranking tasks, grouped so that each distinct query is grounded once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, offsets_of, run_starts
from hornbeam.engine.batch import Batch
from hornbeam.engine.engine import Engine
from hornbeam.graph.adjacency import directed_edges
from hornbeam.limits import DEFAULT_WORK_LIMIT

_FILTER_SIZE = 2**18


@dataclass(frozen=True)
class Tasks:
    """Distinct queries sorted by directed relation, each with its distinct targets and its other known answers."""

    entity: Array
    relation: Array
    target_offsets: Array
    targets: Array
    known_offsets: Array
    known: Array

    def __len__(self) -> int:
        return len(self.entity)

    @property
    def target_relations(self) -> Array:
        """The directed relation of each target."""
        return self.relation.repeat(np.diff(self.target_offsets))

    def slice(self, start: int, end: int) -> Tasks:
        target_offsets, known_offsets = self.target_offsets[start : end + 1], self.known_offsets[start : end + 1]
        return Tasks(
            self.entity[start:end],
            self.relation[start:end],
            target_offsets - target_offsets[0],
            self.targets[target_offsets[0] : target_offsets[-1]],
            known_offsets - known_offsets[0],
            self.known[known_offsets[0] : known_offsets[-1]],
        )

    def taken(self, queries: Array) -> Tasks:
        """The queries at these positions."""
        columns = [self.entity[queries], self.relation[queries]]
        for offsets, entities in (self.target_offsets, self.targets), (self.known_offsets, self.known):
            counts = offsets[queries + 1] - offsets[queries]
            columns += offsets_of(counts), entities[concatenated_ranges(offsets[queries], counts)]
        return Tasks(*columns)

    def batch(self, engine: Engine, *, filtered: bool = True, work_limit: int = DEFAULT_WORK_LIMIT) -> Batch:
        targets, known = (self.target_offsets, self.targets), (self.known_offsets, self.known)
        return engine.batch(
            self.entity, self.relation, targets=targets, known=known, filtered=filtered, work_limit=work_limit
        )


def _perhaps_asked(triples: Array, keys: Array, entity_count: int) -> Array:
    """The triples that answer one of the queries, and a few more. It spares a few queries the sorting of them all."""
    is_asked, (head, relation, tail) = np.zeros(_FILTER_SIZE, np.bool_), triples.T.astype(np.uint32, order="C")
    is_asked[keys % _FILTER_SIZE] = True
    forwards, step = 2 * relation * np.uint32(entity_count), np.uint32(entity_count)  # overflow keeps the low bits
    kept: Array = triples[
        is_asked[(forwards + head) % _FILTER_SIZE] | is_asked[(forwards + step + tail) % _FILTER_SIZE]
    ]
    return kept


def tasks_of(triples: Array, known_triples: Array, entity_count: int) -> tuple[Tasks, Array]:
    """The tasks, and for each triple the rows of its tail and its head among the targets.

    A triple with an unknown name (-1) makes no task, and its rows are -1.
    """
    usable = (triples >= 0).all(axis=1)
    source, relation, target = directed_edges(triples[usable])
    keys, query_of = np.unique(relation * entity_count + source, return_inverse=True)
    pairs, row_of = np.unique(query_of * entity_count + target, return_inverse=True)
    rows = np.full((len(triples), 2), -1, np.int64)
    rows[usable] = row_of.reshape(2, -1).T

    source, relation, known = directed_edges(_perhaps_asked(known_triples, keys, entity_count))
    known_keys = relation * entity_count + source
    order = np.argsort(known_keys)
    known_keys = known_keys[order]
    starts = np.searchsorted(known_keys, keys)
    counts = np.searchsorted(known_keys, keys, side="right") - starts
    tasks = Tasks(
        keys % entity_count,
        keys // entity_count,
        np.r_[run_starts(pairs // entity_count), len(pairs)],
        pairs % entity_count,
        offsets_of(counts),
        known[order[concatenated_ranges(starts, counts)]],
    )
    return tasks, rows


def tasks_of_queries(entity: Array, relation: Array, target: Array) -> tuple[Tasks, Array]:
    """The tasks of targets in one direction each, without known answers; and each target's row among them."""
    keys, query_of = np.unique(relation << 32 | entity, return_inverse=True)
    pairs, rows = np.unique(query_of << 32 | target, return_inverse=True)
    offsets, no_known = np.append(run_starts(pairs >> 32), len(pairs)), np.zeros(len(keys) + 1, np.int64)
    return Tasks(keys & 0xFFFFFFFF, keys >> 32, offsets, pairs & 0xFFFFFFFF, no_known, no_known[:0]), rows


def only_counted(tasks: Tasks, rows: Array, counted: Array) -> tuple[Tasks, Array]:
    """Without the queries that have no counted target. `counted` has the shape of `rows`, whose others become -1."""
    query_of = np.arange(len(tasks)).repeat(np.diff(tasks.target_offsets))
    asked = np.unique(query_of[rows[counted & (rows >= 0)]])
    new_rows = np.append(np.cumsum(np.isin(query_of, asked)) - 1, -1)
    return tasks.taken(asked), np.where(counted, new_rows[rows], -1)
