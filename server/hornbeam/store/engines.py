"""The engines of one version of a model, which may have recent triples: see `graph.edges`."""

from __future__ import annotations

import threading
from functools import cached_property

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine
from hornbeam.graph.graph import Graph

_TRIPLES_PER_QUERY = 2**15  # merging so many takes about as long as a query
_FULL_ENOUGH = 0.5


class Engines:
    """Another thread merges the recent triples before their room runs out, or once they have slowed many queries."""

    def __init__(self, graph: Graph, without_recent: Engine) -> None:
        self._graph, self._recent, self._without_recent = graph, graph.edges.recent, without_recent
        self._queries_left = graph.triple_count // _TRIPLES_PER_QUERY
        self.withheld = without_recent.withheld
        # The versions that have the same arrays share these.
        self._merging, self._settled = threading.Lock(), list[Engine]()

    def on(self, graph: Graph) -> Engines:
        """For a graph from `Graph.changed`."""
        if graph.edges.adjacency is self._without_recent.graph:
            engines = Engines(graph, self._without_recent)
            engines._merging, engines._settled = self._merging, self._settled
            if graph.edges.fullness > _FULL_ENOUGH and not self._settled:
                engines._start_merging()
            return engines
        for engine in vars(self).get("_merged"), *self._settled:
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
        if self._queries_left < 0:
            self._start_merging()
        return self._patched if facts is None else self._with(np.r_[self._recent, facts])

    @cached_property
    def _merged(self) -> Engine:
        return self._without_recent.on(self._graph)

    def _start_merging(self) -> None:
        if self._merging.acquire(blocking=False):
            threading.Thread(target=self._merge, name="hornbeam-merge").start()

    def _merge(self) -> None:
        """After a failure the lock stays taken, and whoever needs the merged graph meets the error."""
        self._merged.with_facts(self._recent[:0])  # makes the room for patches, so that the next update need not
        self._settled[:] = [self._merged]
        self._graph.edges.settle()
        self._merging.release()

    @cached_property
    def _patched(self) -> Engine:
        return self._with(self._recent)

    def _with(self, facts: Array) -> Engine:
        return self._without_recent.with_facts(facts, self._graph.precedence)
