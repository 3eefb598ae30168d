"""A graph's indexed triples, and the few that were added since the arrays were last copied."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import HEAD, RELATION, SPARE_ENTITIES, TAIL, Adjacency, Links, has_edge
from hornbeam.graph.extra_facts import stretch_length
from hornbeam.graph.splicing import spliced
from hornbeam.graph.triples import rows_among
from hornbeam.jit import kernel
from hornbeam.limits import MAX_FACTS

_NONE = frozen(np.zeros((0, 3), np.int32))
_QUICKLY_COPIED = 250_000  # triples
_MOST_RECENT = 128
_MOST_NEW_ENTITIES = SPARE_ENTITIES - 2 * MAX_FACTS  # the other spare ids are for a query's own facts


@dataclass(frozen=True, eq=False)
class Edges:
    """Predictions read the recent triples as they do a query's extra facts. All other work reads `merged`."""

    adjacency: Adjacency
    links: Links
    recent: Array = field(default_factory=lambda: _NONE)
    new_entities: int = 0  # past those of the arrays
    # Shared by all that have these arrays: the recent triples of one of them, and its merged form.
    _settled: list[tuple[Array, Edges]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.adjacency.neighbours) // 2 + len(self.recent)

    @property
    def merged(self) -> Edges:
        """Without recent triples. The first use copies the arrays."""
        return self._merged if len(self.recent) else self

    @cached_property
    def _merged(self) -> Edges:
        return self._spliced(self.recent, _NONE, self._indexed_entities + self.new_entities, self._relation_count)

    @property
    def _indexed_entities(self) -> int:
        return len(self.links.offsets) - 1

    @property
    def _relation_count(self) -> int:
        return len(self.adjacency.relation_groups) // 2

    def changed(self, added: Array, removed: Array, entity_count: int, relation_count: int) -> Edges:
        """Triples are distinct, `added` absent, and `removed` present."""
        start = self._on_latest_arrays()
        recent = np.r_[start.recent, added]
        if len(added) and not len(removed) and relation_count == self._relation_count:
            grown = replace(start, recent=recent, new_entities=entity_count - start._indexed_entities)
            if len(grown) >= _QUICKLY_COPIED and grown.fullness <= 1:
                return grown
        staying, indexed = ~rows_among(recent, removed), ~rows_among(removed, start.recent)
        return start._spliced(recent[staying], removed[indexed], entity_count, relation_count)

    def settle(self) -> None:
        """Let later changes start from the merged arrays, also those that follow other changes."""
        self._settled[:] = [(self.recent, self.merged)]

    def _on_latest_arrays(self) -> Edges:
        for taken, merged in [(self.recent, self.merged)] if "_merged" in vars(self) else self._settled:
            if np.array_equal(taken, self.recent[: len(taken)]):
                new_entities = self._indexed_entities + self.new_entities - merged._indexed_entities
                return replace(merged, recent=self.recent[len(taken) :], new_entities=new_entities)
        return self

    @property
    def fullness(self) -> float:
        """The share that is used of the room for recent triples. Those of a hub take most."""
        touched, offsets = np.unique(self.recent[:, [HEAD, TAIL]]), self.links.offsets
        patched = offsets.take(touched + 1, mode="clip") - offsets.take(touched, mode="clip")
        room = stretch_length(self.adjacency) * 3 // 4  # the rest is for a query's own facts
        return max(len(self.recent) / _MOST_RECENT, self.new_entities / _MOST_NEW_ENTITIES, int(patched.sum()) / room)

    def _spliced(self, added: Array, removed: Array, entity_count: int, relation_count: int) -> Edges:
        return Edges(*spliced(self.adjacency, self.links, added, removed, entity_count, relation_count))

    def degrees(self) -> Array:
        degrees = np.pad(np.diff(self.links.offsets).astype(np.int64), (0, self.new_entities))
        np.add.at(degrees, self.recent[:, [HEAD, TAIL]].ravel(), 1)
        return degrees

    def contains(self, triples: Array) -> Array:
        """Which of these triples of valid ids are there."""
        found = np.zeros(len(triples), np.bool_)
        _mark_present(self.adjacency, frozen(triples, np.int32), found)
        return found | rows_among(triples, self.recent) if len(self.recent) else found


@kernel
def _mark_present(graph: Adjacency, triples: Array, found: Array) -> None:
    for row in range(len(triples)):
        found[row] = has_edge(graph, triples[row, HEAD], 2 * triples[row, RELATION], triples[row, TAIL])
