"""The engines of one version of a model, which may have recent triples: see `graph.edges`."""

from __future__ import annotations

import threading
from functools import cached_property

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine
from hornbeam.graph.graph import Graph

_TRIPLES_PER_QUERY = 2**15  # merging so many takes about as long as a query


class Engines:
    """Recent triples slow queries down. Once a version has had many, another thread merges them for later ones."""

    def __init__(self, graph: Graph, without_recent: Engine) -> None:
        self._graph, self._recent, self._without_recent = graph, graph.edges.recent, without_recent
        self._queries_left = graph.triple_count // _TRIPLES_PER_QUERY
        self._merging = threading.Lock()

    def on(self, graph: Graph) -> Engines:
        """For a graph from `Graph.changed`."""
        for engine in self._without_recent, vars(self).get("_merged"):
            if engine and engine.graph is graph.edges.adjacency:
                return Engines(graph, engine)
        return Engines(graph, self._without_recent.on(graph, merge=False))

    @property
    def merged(self) -> Engine:
        """All its arrays may be read directly. The first use may copy the graph."""
        return self._merged if len(self._recent) else self._without_recent

    @property
    def is_merged(self) -> bool:
        return not len(self._recent) or "_merged" in vars(self)

    def for_queries(self, count: int, facts: Array | None = None) -> Engine:
        """An engine for so many queries, with their extra facts. Only kernels may read its graph."""
        if self.is_merged:
            return self.merged if facts is None else self.merged.with_facts(facts)
        self._queries_left -= count
        if self._queries_left < 0 and self._merging.acquire(blocking=False):  # never released: one thread is enough
            threading.Thread(target=self._merge, name="hornbeam-merge").start()
        return self._patched if facts is None else self._with(np.r_[self._recent, facts])

    @cached_property
    def _merged(self) -> Engine:
        return self._without_recent.on(self._graph)

    def _merge(self) -> None:
        self._merged.with_facts(self._recent[:0])  # makes the room for patches, so that the next update need not

    @cached_property
    def _patched(self) -> Engine:
        return self._with(self._recent)

    def _with(self, facts: Array) -> Engine:
        return self._without_recent.with_facts(facts, self._graph.precedence)
