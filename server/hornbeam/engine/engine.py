"""The engine as Python sees it: validated ids in, arrays out, on the calling thread."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.answering import Modes, Workspace, answer_queries
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.index import Index
from hornbeam.engine.maximum import new_partition
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import grown, new_grounder, with_stop_flag
from hornbeam.engine.tally import new_tally
from hornbeam.graph.adjacency import SPARE_ENTITIES, Adjacency, Links
from hornbeam.graph.extra_facts import with_facts
from hornbeam.limits import DEFAULT_WORK_LIMIT, MAX_WORK_LIMIT
from hornbeam.monitor import Monitor

_IDLE_WORKSPACES = 16
_NO_ENTITIES = frozen([], np.int64)


class Scoring(Protocol):
    """An aggregation, ready to run."""

    def answer(self, engine: Engine, batch: Batch, first: int, workspace: Workspace, results: Results) -> int:
        """Behave as `answer_queries` does."""


@dataclass(frozen=True)
class RuleScoring:
    """`max`, `noisy-or`, `top-h`, `vs` or `nrno`."""

    modes: Modes

    @classmethod
    def of(cls, mode: Array, clusters: Array | None = None, top_h: int = 0) -> RuleScoring:
        clusters = np.zeros((2, 0)) if clusters is None else clusters
        return cls(Modes(frozen(mode, np.uint8), frozen(clusters, np.uint32), top_h))

    def answer(self, engine: Engine, batch: Batch, first: int, workspace: Workspace, results: Results) -> int:
        graph, links, program, index = engine.graph, engine.links, engine.program, engine.index
        return answer_queries(graph, links, program, index, self.modes, batch, first, workspace, results)


@dataclass(frozen=True)
class Engine:
    """A graph and its indexed rules. Any number of threads may use one at once."""

    graph: Adjacency
    links: Links
    program: Program
    index: Index
    entity_count: int
    unconnected: bool = False
    _idle: list[Workspace] = field(default_factory=list, init=False, repr=False, compare=False)

    @property
    def relation_count(self) -> int:
        return len(self.program.relation_rules) - 1

    def with_facts(self, facts: Array) -> Engine:
        """This engine on a graph with a few more triples. The two share their idle buffers."""
        graph, links = with_facts(self.graph, self.links, facts)
        engine = replace(self, graph=graph, links=links)
        object.__setattr__(engine, "_idle", self._idle)
        return engine

    @contextmanager
    def workspace(self, monitor: Monitor) -> Iterator[Workspace]:
        """Borrow one thread's buffers. They are not reused after an error, which may leave them dirty."""
        try:
            workspace = self._idle.pop()
        except IndexError:
            entities = self.entity_count + SPARE_ENTITIES
            runs = int(np.diff(self.program.relation_rules).max(initial=0))
            workspace = Workspace(new_grounder(entities, runs), new_tally(entities, runs), new_partition(entities))
        yield Workspace(with_stop_flag(workspace.grounder, monitor.stop_flag), workspace.tally, workspace.partition)
        if len(self._idle) < _IDLE_WORKSPACES:
            self._idle.append(workspace)

    def run(self, resume: Callable[[int, Workspace], int], count: int, monitor: Monitor) -> None:
        """Call a kernel until it has done `count` queries, with more room each time that it stops short."""
        with self.workspace(monitor) as workspace:
            done = 0
            while (done := resume(done, workspace)) < count and not monitor.cancelled:
                workspace = workspace._replace(grounder=grown(workspace.grounder))
        monitor.check()

    def batch(
        self,
        entity: Array,
        relation: Array,
        *,
        targets: tuple[Array, Array] | None = None,
        known: tuple[Array, Array] | None = None,
        filtered: bool = True,
        work_limit: int = DEFAULT_WORK_LIMIT,
    ) -> Batch:
        """`targets` and `known` are each (offsets by query, entities). A query's targets are distinct."""
        nothing = frozen(np.zeros(len(entity) + 1, np.int64)), _NO_ENTITIES
        lists = [*(_as_ids(*targets) if targets else nothing), *(_as_ids(*known) if known else nothing)]
        limit = min(int(work_limit), MAX_WORK_LIMIT)
        return Batch._make((*_as_ids(entity, relation), *lists, bool(filtered), self.unconnected, limit))

    def answer(self, scoring: Scoring, batch: Batch, monitor: Monitor, *, top_k: int = 0, rules: int = 0) -> Results:
        results = new_results(len(batch.entity), len(batch.targets), top_k, rules)
        self.run(lambda first, space: scoring.answer(self, batch, first, space, results), len(batch.entity), monitor)
        return results


def _as_ids(one: Array, other: Array) -> tuple[Array, Array]:
    return frozen(one, np.int64), frozen(other, np.int64)


def new_results(queries: int, targets: int, top_k: int, rules: int) -> Results:
    return Results(
        found=np.zeros(queries, np.int32),
        entity=np.zeros((queries, top_k), np.int32),
        score=np.zeros((queries, top_k), np.float64),
        probability=np.full((queries, top_k), np.nan),
        known=np.zeros((queries, top_k), np.bool_),
        rules=np.full((queries, top_k, rules), -1, np.int32),
        truncated=np.zeros(queries, np.bool_),
        firings=np.zeros(queries, np.int64),
        standing=np.zeros((targets, 3), np.int64),
        target_score=np.zeros(targets, np.float64),
        target_probability=np.full(targets, np.nan),
    )
