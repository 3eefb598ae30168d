"""Completing relations into a folder of Parquet parts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pyarrow as pa

from hornbeam.api.ask.discover import find, named
from hornbeam.batch.above_bar import Bar, Passed, Span, passing_unit
from hornbeam.batch.costs import query_costs
from hornbeam.batch.discovery_files import resume_parts, write_parts
from hornbeam.batch.output import Output
from hornbeam.batch.tables import Tables, probabilities, problem_table
from hornbeam.choices import Direction
from hornbeam.facts.goal import Goal
from hornbeam.monitor import Monitor
from hornbeam.readers.queries import QueryRow
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_SPAN_COST, _FEWEST_QUERIES = 128_000_000, 256
ENOUGH_ROWS = 1 << 19


def complete_all(
    snapshot: Snapshot,
    relations: Sequence[int],
    direction: Direction | None,
    bar: Bar,
    output: Output,
    runner: Runner,
    monitor: Monitor,
) -> None:
    """Every entity is asked, and each unit's answers become a part, so memory stays constant."""
    completion = _Completion(snapshot, bar, output, runner, monitor)
    monitor.stage("Completing", len(relations) * snapshot.engine.entity_count * (1 if direction else 2))
    spans: Iterable[Span] = _spans(snapshot, relations, direction)
    while spans:
        spans = completion.run(spans)


def complete_in_order(
    snapshot: Snapshot, goal: Goal, columns: tuple[str, ...], output: Output, runner: Runner, monitor: Monitor
) -> None:
    """The parts hold the discoveries best first."""
    if resume_parts(output):
        return
    found = find(snapshot, goal, runner, monitor)
    discoveries = named(snapshot, found, goal, "rule" in columns, monitor)
    write_parts(discoveries, len(found.queries), columns, output, _cut_short(snapshot, found.cut_short), found.asked)


def _cut_short(snapshot: Snapshot, queries: Iterable[tuple[int, int]]) -> pa.Table:
    """The problem table of queries, given as entity and directed relation, that met the work limit."""
    rows = []
    for entity, directed in queries:
        name, relation = snapshot.graph.entities[entity], snapshot.graph.relations[directed >> 1]
        rows.append(QueryRow(0, None, relation, name) if directed & 1 else QueryRow(0, name, relation, None))
    return problem_table(rows, [None] * len(rows))


def _spans(snapshot: Snapshot, relations: Sequence[int], direction: Direction | None) -> Iterator[Span]:
    """Of about equal cost, whatever the relation and however many workers there are."""
    costs, entity_count = query_costs(snapshot).tolist(), snapshot.engine.entity_count
    for relation in sorted(relations, key=lambda relation: -costs[relation]):
        size = max(_SPAN_COST // costs[relation], _FEWEST_QUERIES)
        for start in range(0, entity_count, size):
            for asked in [direction] if direction else [Direction.HEAD, Direction.TAIL]:
                asks_head = asked is Direction.HEAD
                yield Span(
                    2 * relation + asks_head, start, min(start + size, entity_count), asks_head and not direction
                )


def _part_name(span: Span) -> str:
    return f"{span.relation >> 1:05}-{Direction.HEAD if span.relation & 1 else Direction.TAIL}-{span.start:010}"


class _Completion:
    def __init__(self, snapshot: Snapshot, bar: Bar, output: Output, runner: Runner, monitor: Monitor) -> None:
        self._snapshot, self._bar, self._output, self._runner, self._monitor = snapshot, bar, output, runner, monitor
        self._tables = Tables(snapshot)

    def run(self, spans: Iterable[Span]) -> list[Span]:
        """Write one more part of each span. Return what is left of those that had too many rows for one."""
        running: dict[int, Span] = {}
        left = []

        def units() -> Iterator[tuple[Span, Bar, int]]:
            for position, span in enumerate(filter(None, map(self._unwritten, spans))):
                running[position] = span
                yield span, self._bar, ENOUGH_ROWS

        for position, passed in self._runner.map(passing_unit, self._snapshot, units(), self._monitor):
            span = running.pop(position)
            self._write(span, passed)
            self._monitor.advance(passed.end - span.start)
            if passed.end < span.end:
                left.append(span._replace(start=passed.end))
        return left

    def _unwritten(self, span: Span) -> Span | None:
        """The span from its first query that no part covers."""
        while span.start < span.end:
            self._monitor.check()
            if (footer := self._output.resume(_part_name(span))) is None:
                return span
            self._monitor.advance(footer["queries"])
            span = span._replace(start=span.start + footer["queries"])
        return None

    def _write(self, span: Span, passed: Passed) -> None:
        rows = passed.rows
        columns = {
            **self._tables.triples(rows.given, np.full(len(rows.given), span.relation), rows.answer),
            "score": rows.score,
            "probability": probabilities(rows.probability),
            "truncated": np.isin(rows.given, passed.truncated),
        }
        problems = _cut_short(self._snapshot, ((entity, span.relation) for entity in passed.truncated.tolist()))
        self._output.write(_part_name(span), pa.table(columns), problems, queries=passed.end - span.start)
