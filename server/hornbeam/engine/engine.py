"""The engine as Python sees it: validated ids in, arrays out, on the calling thread."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, TypeVar

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.batch import UNRESTRICTED, Batch, Results
from hornbeam.engine.index import Index
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import Knowledge
from hornbeam.engine.scratch import grown, new_grounder, with_stop_flag
from hornbeam.engine.shortcuts import LazyShortcuts
from hornbeam.engine.tally import HIDDEN, new_tally
from hornbeam.graph.adjacency import RELATION, SPARE_ENTITIES, Adjacency, Links
from hornbeam.graph.extra_facts import Overlays
from hornbeam.graph.graph import Graph
from hornbeam.graph.splicing import facts_of, spliced
from hornbeam.limits import DEFAULT_WORK_LIMIT, MAX_WORK_LIMIT
from hornbeam.monitor import Monitor

T = TypeVar("T")

_IDLE_WORKSPACES, _KEPT_RESTRICTIONS = 16, 4
_NO_ENTITIES = frozen([], np.int64)


class Scoring(Protocol):
    """An aggregation, ready to run."""

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        """Answer the queries from `first` to `end`. Return the first that was left, for want of room or time."""


class Workspace:
    """The buffers of one thread, sized for the graph's entities and for the rules of its largest relation."""

    def __init__(self, precedence: Array, rule_count: int) -> None:
        entity_count = len(precedence)
        self.grounder = new_grounder(entity_count, rule_count)
        self.tally = new_tally(entity_count, rule_count, precedence)
        self._sizes = entity_count, rule_count
        self._made: dict[object, Any] = {}
        self._restricted: list[tuple[Array, Array]] = []

    def flags_for(self, allowed: Array) -> Array:
        """`Tally.flags` with all others hidden. They are kept, so that a query costs no pass over the entities."""
        for mask, flags in self._restricted:
            if mask is allowed:
                return flags
        flags = np.multiply(~allowed, HIDDEN, dtype=np.uint8)
        self._restricted = [(allowed, flags), *self._restricted[: _KEPT_RESTRICTIONS - 1]]
        return flags

    def buffers(self, make: Callable[[int, int], T]) -> T:
        """A kernel's own buffers, made once from those two sizes. It must leave them fit for its next call."""
        if make not in self._made:
            self._made[make] = make(*self._sizes)
        made: T = self._made[make]
        return made


@dataclass(frozen=True)
class Engine:
    """A graph and its indexed rules. Any number of threads may use one at once."""

    graph: Adjacency
    links: Links
    program: Program
    index: Index
    precedence: Array  # see `Graph.precedence`
    shortcuts: LazyShortcuts
    unconnected: bool = False
    withheld: tuple[int, ...] = ()  # relations whose facts only their own queries may see
    _idle: list[Workspace] = field(default_factory=list, init=False, repr=False, compare=False)

    @classmethod
    def of(cls, graph: Graph, program: Program, index: Index, unconnected: bool = False, merge: bool = True) -> Engine:
        """The graph may have gained relations since the rules were indexed. Only `merge` takes its recent triples."""
        if missing := len(graph.relations) + 1 - len(program.relation_rules):
            program = program._replace(relation_rules=frozen(np.pad(program.relation_rules, (0, missing), mode="edge")))
        edges = graph.edges.merged if merge else graph.edges
        precedence = graph.precedence[: len(graph.precedence) - edges.new_entities]
        return cls(
            edges.adjacency, edges.links, program, index, precedence, LazyShortcuts(edges.adjacency), unconnected
        )

    def on(self, graph: Graph, merge: bool = True) -> Engine:
        """These rules on a graph from `Graph.changed`. This engine goes on working, and the two share what they can."""
        engine = replace(Engine.of(graph, self.program, self.index, self.unconnected, merge), withheld=self.withheld)
        if engine.entity_count == self.entity_count:
            object.__setattr__(engine, "_idle", self._idle)
        if "knowledge" in vars(self):
            _ = engine.knowledge  # the caller pays for it, and not the first queries
        return engine

    @property
    def entity_count(self) -> int:
        return len(self.precedence) - SPARE_ENTITIES

    @property
    def relation_count(self) -> int:
        return len(self.program.relation_rules) - 1

    @cached_property
    def knowledge(self) -> Knowledge:
        is_current = self.shortcuts.graph.group_offsets is self.graph.group_offsets  # a copy may have another graph
        shortcuts = self.shortcuts if is_current else LazyShortcuts(self.graph)
        return Knowledge(self.graph, self.links, self.program, self.index, shortcuts.made)

    @cached_property
    def _overlays(self) -> Overlays:
        return Overlays(self.graph, self.links)

    def with_facts(self, facts: Array, precedence: Array | None = None) -> Engine:
        """This engine with a few more triples, for a query. The two share their idle buffers."""
        graph, links = self._overlays.with_facts(facts)
        engine, knowledge = object.__new__(Engine), Knowledge(graph, links, *self.knowledge[2:])
        vars(engine).update(vars(self), graph=graph, links=links, knowledge=knowledge)  # `replace` is too slow
        if precedence is not None:
            vars(engine)["precedence"] = precedence[: len(self.precedence)]
        if self.withheld:
            vars(engine)["narrow"] = self.narrow.with_facts(
                facts[~np.isin(facts[:, RELATION], self.withheld)], precedence
            )
        return engine

    @cached_property
    def narrow(self) -> Engine:
        """This engine without the facts of the withheld relations."""
        hidden = np.concatenate([facts_of(self.graph, relation) for relation in self.withheld])
        graph, links = spliced(self.graph, self.links, hidden[:0], hidden, self.entity_count, self.relation_count)
        engine = replace(self, graph=graph, links=links, shortcuts=LazyShortcuts(graph), withheld=())
        object.__setattr__(engine, "_idle", self._idle)
        return engine

    def view(self, relation: int = -1) -> Engine:
        """What may be evidence for a relation: by default, for any."""
        return self.narrow if self.withheld and relation not in self.withheld else self

    def views(self, relations: Array) -> list[tuple[Engine, Array | slice]]:
        """The same for many, each with the positions that it is for."""
        if not self.withheld:
            return [(self, slice(None))]
        own = np.isin(relations, self.withheld)
        return [(self, np.flatnonzero(own)), (self.narrow, np.flatnonzero(~own))]

    @contextmanager
    def workspace(self, monitor: Monitor) -> Iterator[Workspace]:
        """Borrow one thread's buffers. They are not reused after an error, which may leave them dirty."""
        try:
            workspace = self._idle.pop()
        except IndexError:
            most_rules = int(np.diff(self.program.relation_rules).max(initial=0))
            workspace = Workspace(self.precedence, most_rules)
        if workspace.tally.precedence is not self.precedence:
            workspace.tally = workspace.tally._replace(precedence=self.precedence)
        usual = workspace.grounder
        workspace.grounder = with_stop_flag(usual, monitor.stop_flag)
        yield workspace
        workspace.grounder = usual  # the room that one large query needed is not kept
        if len(self._idle) < _IDLE_WORKSPACES:
            self._idle.append(workspace)

    def run(self, resume: Callable[[int, Workspace], int], count: int, monitor: Monitor) -> None:
        """Call a kernel until it has done `count` queries, with more room each time that it stops short."""
        with self.workspace(monitor) as workspace:
            done = 0
            while (done := resume(done, workspace)) < count and not monitor.cancelled:
                workspace.grounder = grown(workspace.grounder)
        monitor.check()

    def run_batch(self, answer: Callable[[Engine, int, int, Workspace], int], batch: Batch, monitor: Monitor) -> None:
        """`run` on the queries from a first to an end, each stretch with its own view."""
        count = len(batch.entity)
        if not self.withheld:
            return self.run(lambda first, workspace: answer(self, first, count, workspace), count, monitor)
        ends = np.r_[np.flatnonzero(np.diff(np.isin(batch.relation >> 1, self.withheld))) + 1, count]

        def resume(first: int, workspace: Workspace) -> int:
            for end in ends[ends > first].tolist():
                if (first := answer(self.view(batch.relation[first] >> 1), first, end, workspace)) < end:
                    break
            return first

        return self.run(resume, count, monitor)

    def batch(
        self,
        entity: Array,
        relation: Array,
        *,
        targets: tuple[Array, Array] | None = None,
        known: tuple[Array, Array] | None = None,
        filtered: bool = True,
        work_limit: int = DEFAULT_WORK_LIMIT,
        allowed: Array | None = None,
    ) -> Batch:
        """`targets` and `known` are each (offsets by query, entities). A query's targets are distinct.

        `allowed` is a frozen mask as long as `precedence`. Other entities are not ranked, and no score changes.
        """
        nothing = frozen(np.zeros(len(entity) + 1, np.int64)), _NO_ENTITIES
        lists = [*(_as_ids(*targets) if targets else nothing), *(_as_ids(*known) if known else nothing)]
        limit = min(int(work_limit), MAX_WORK_LIMIT)
        mask = UNRESTRICTED if allowed is None else allowed
        return Batch._make((*_as_ids(entity, relation), *lists, bool(filtered), self.unconnected, limit, mask))

    def answer(self, scoring: Scoring, batch: Batch, monitor: Monitor, *, top_k: int = 0, rules: int = 0) -> Results:
        count = len(batch.entity)
        results = new_results(count, len(batch.targets), top_k, rules)

        def resume(engine: Engine, first: int, end: int, workspace: Workspace) -> int:
            usual = workspace.tally
            if len(batch.allowed):
                workspace.tally = usual._replace(flags=workspace.flags_for(batch.allowed))
            done = scoring.answer(engine, batch, first, end, workspace, results)
            workspace.tally = usual
            return done

        self.run_batch(resume, batch, monitor)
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
        target_rules=np.full((targets, rules), -1, np.int32),
    )
