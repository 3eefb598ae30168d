"""Fresh counts for rules of any shape on a graph."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from hornbeam.arrays import Array, offsets_of, stable_order
from hornbeam.graph.graph import Graph
from hornbeam.mining.closed_counts import count_bodies
from hornbeam.mining.constant_counts import Loops, count_constant_rules
from hornbeam.mining.join_counts import count_by_join
from hornbeam.mining.paths import VARIABLE, Counts, PathRules, path_rules_of
from hornbeam.monitor import Monitor
from hornbeam.rules.table import RuleTable
from hornbeam.work import Runner

WORK_LIMIT = 30_000_000
"""Edges that the count of one rule may visit. Past it, the rule is counted on a sample."""

_SHORT_RULES_PER_UNIT, _LONG_RULES_PER_UNIT = 20_000, 32

_Count = Callable[[Graph], Counts]


def rescore(table: RuleTable, graph: Graph, runner: Runner, monitor: Monitor) -> RuleTable:
    """The canonical table with the counts of the training graph, under each rule's own object identity."""
    predicted, correct, sampled = count_rules(table, graph, runner, monitor)
    if sampled.any():
        lines = table.line[sampled]
        where = f" (lines {', '.join(map(str, lines[:10]))}{', ...' * (len(lines) > 10)})" if lines.all() else ""
        monitor.warn(f"{len(lines):,} of {len(table):,} rules were counted on a sample of their predictions{where}")
    return replace(table, predicted=predicted, correct=correct, confidence=correct / np.maximum(predicted, 1))


def count_rules(table: RuleTable, graph: Graph, runner: Runner, monitor: Monitor, limit: int = WORK_LIMIT) -> Counts:
    """By rule: distinct predictions, those that are training triples, and whether both are from a sample."""
    monitor.stage("Counting rules", len(table))
    counts = Counts(np.zeros(len(table)), np.zeros(len(table)), np.zeros(len(table), np.bool_))
    places: list[Array] = []

    def units() -> Iterator[_Count]:
        for rules, unit in _units(table, graph, limit):
            places.append(rules)
            yield unit

    for position, result in runner.map(_run, graph, units(), monitor):
        for column, values in zip(counts, result, strict=True):
            column[places[position]] = values
        monitor.advance(len(places[position]))
    return counts


def _units(table: RuleTable, graph: Graph, limit: int) -> Iterator[tuple[Array, _Count]]:
    positions, paths = path_rules_of(table)
    for rules in _pieces(np.setdiff1d(np.arange(len(table)), positions, assume_unique=True), _LONG_RULES_PER_UNIT):
        yield rules, partial(count_by_join, table=table.take(rules), limit=limit)
    closed, long, loops = paths.head_constant == VARIABLE, paths.lengths > 1, Loops.of(graph)
    for identity in (True, False):
        alike = table.object_identity[positions] == identity
        for rules in _by_body(paths, np.flatnonzero(alike & closed)):
            yield positions[rules], partial(_count_closed, paths.take(rules), identity, limit)
        for kind, size in (long, _LONG_RULES_PER_UNIT), (~long, _SHORT_RULES_PER_UNIT):
            for rules in _pieces(np.flatnonzero(alike & ~closed & kind), size):
                yield positions[rules], partial(_count_constant, paths.take(rules), loops, identity, limit)


def _pieces(rules: Array, size: int) -> Iterator[Array]:
    return (rules[start : start + size] for start in range(0, len(rules), size))


def _by_body(paths: PathRules, rules: Array) -> Iterator[Array]:
    """Pieces that keep the rules of one body together, since one pass counts them all."""
    bodies = np.unique(paths.body[rules], axis=0, return_inverse=True)[1].ravel()
    pieces = bodies // _LONG_RULES_PER_UNIT
    return iter(np.split(rules[stable_order(pieces)], offsets_of(np.bincount(pieces))[1:])[:-1])


def _run(graph: Graph, count: _Count, _monitor: Monitor) -> Counts:
    return count(graph)


def _count_closed(rules: PathRules, identity: bool, limit: int, graph: Graph) -> Counts:
    bodies, body_of = np.unique(rules.body, axis=0, return_inverse=True)
    counts, body_of = count_bodies(graph, bodies, identity, limit), body_of.ravel()
    return Counts(counts.predicted[body_of], counts.correct[body_of, rules.head], counts.share[body_of] < 1)


def _count_constant(rules: PathRules, loops: Loops, identity: bool, limit: int, graph: Graph) -> Counts:
    counted = count_constant_rules(graph, loops, rules, identity, limit)
    return Counts(counted.predicted, counted.correct, counted.sampled)
