"""Ids as Arrow columns of names."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from hornbeam.arrays import Array, offsets_of
from hornbeam.choices import Direction
from hornbeam.readers.queries import QueryRow
from hornbeam.rules.writing import rule_texts
from hornbeam.store.snapshot import Snapshot
from hornbeam.writers.parquet import texts


class Tables:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._entities, self._relations = texts(snapshot.graph.entities.texts), texts(snapshot.graph.relations.texts)

    def triples(self, given: Array, directed: Array, answer: Array, new: Sequence[str] = ()) -> dict[str, pa.Array]:
        """The triples that the answers complete. Ids past the graph's are positions in `new`."""
        entities = pa.chunked_array([self._entities, texts(new)]) if new else self._entities
        asks_head = directed & 1
        return {
            "head": entities.take(np.where(asks_head, answer, given)),
            "relation": _coded(directed >> 1, self._relations),
            "tail": entities.take(np.where(asks_head, given, answer)),
            "asked": _coded(asks_head, texts([Direction.TAIL.value, Direction.HEAD.value])),
        }

    def labels(self, entities: Array) -> pa.Array:
        return self._labels.take(np.minimum(entities, len(self._entities)))

    def rules(self, ids: Array) -> pa.Array:
        """A list of texts for each row of rule ids, in which -1 is no rule."""
        graph = self._snapshot.graph
        distinct, positions = np.unique(ids[ids >= 0], return_inverse=True)
        listed = texts(rule_texts(self._snapshot.table, distinct, graph.entities, graph.relations))
        return pa.LargeListArray.from_arrays(offsets_of((ids >= 0).sum(axis=1)), listed.take(positions))

    @cached_property
    def _labels(self) -> pa.Array:
        """By entity, and then a null for any entity outside the graph."""
        return texts([*map(self._snapshot.labels.entities.get, self._snapshot.graph.entities.texts), None])


def _coded(codes: Array, names: pa.Array) -> pa.Array:
    """Spares spelling out a few long names a million times."""
    used = np.bincount(codes, minlength=len(names)) > 0
    return pa.DictionaryArray.from_arrays((used.cumsum(dtype=np.int32) - 1)[codes], names.filter(used))


def probabilities(values: Array) -> pa.Array:
    """Null under an aggregation that has none."""
    return pa.array(values, mask=np.isnan(values))


def problem_table(queries: Sequence[QueryRow], errors: Sequence[str | None]) -> pa.Table:
    """A query without an error is here because the work limit cut it short."""
    return pa.table(
        {
            "line": pa.array([query.line or None for query in queries], pa.int64()),
            "head": texts([query.head for query in queries]),
            "relation": texts([query.relation for query in queries]),
            "tail": texts([query.tail for query in queries]),
            "error": texts(errors),
            "truncated": pa.array([error is None for error in errors], pa.bool_()),
        }
    )
