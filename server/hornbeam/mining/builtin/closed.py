"""Rules without constants: the units of work that list, sample and count their bodies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hornbeam.arrays import Array
from hornbeam.graph.graph import Graph
from hornbeam.mining.builtin.goal import Goal, confidence_of
from hornbeam.mining.builtin.pool import distinct_keys, keys_of
from hornbeam.mining.builtin.walks import lesser_way, paths_between
from hornbeam.mining.closed_counts import count_bodies
from hornbeam.mining.paths import END, VARIABLE, PathRules, reversed_bodies
from hornbeam.monitor import Monitor

SHORT_WORK, LONG_WORK = 30_000_000, 2_000_000
"""Edges that the count of one body may visit before it becomes a sample."""
BODIES_PER_UNIT = 64

_PROMISING = 0.02


class Bodies(NamedTuple):
    goal: Goal
    bodies: Array
    work_limit: int


class Walks(NamedTuple):
    goal: Goal
    count: int  # type: ignore[assignment]
    seed: tuple[int, ...]


def short_bodies(graph: Graph, goal: Goal) -> Iterator[Bodies]:
    """Every body of one or two atoms that has a grounding, in units of about equal work."""
    adjacency, relations = graph.adjacency, 2 * len(graph.relations)
    sizes = np.diff(adjacency.group_offsets).astype(np.float64)
    shape = relations, len(graph.entities)
    degrees = sparse.csr_array((sizes, adjacency.group_entity, adjacency.relation_groups), shape=shape)
    by_entity, edges = degrees.T.tocsr(), degrees.sum(axis=1)
    present = np.flatnonzero(edges[::2]) * 2
    yield from _units(goal, present[:, None], edges[present])
    for first in np.argsort(-edges, kind="stable").tolist() if goal.longest >= 2 else ():
        groundings = degrees[[first ^ 1]] @ by_entity
        groundings.sort_indices()
        # A body is counted from one end only: this is the order of `lesser_way`.
        kept = first <= groundings.indices ^ 1
        second = groundings.indices[kept]
        yield from _units(goal, np.column_stack([np.full(len(second), first), second]), groundings.data[kept])


def _units(goal: Goal, bodies: Array, work: Array) -> Iterator[Bodies]:
    unit = np.cumsum(np.clip(work, SHORT_WORK / (4 * BODIES_PER_UNIT), SHORT_WORK)) // SHORT_WORK
    for part in np.split(bodies, np.flatnonzero(np.diff(unit)) + 1) if len(bodies) else ():
        yield Bodies(goal, part.astype(np.int32), SHORT_WORK)


def sample_bodies(graph: Graph, walks: Walks, _monitor: Monitor) -> tuple[Array, Array]:
    """The distinct bodies of three atoms or more that walks found, and how often."""
    random, adjacency = np.random.default_rng(walks.seed), graph.adjacency
    sizes = np.diff(adjacency.group_offsets[adjacency.relation_groups])[::2].astype(np.int64)
    weights = sizes * walks.goal.targets
    relation = np.repeat(np.arange(len(sizes)), random.multinomial(walks.count, weights / weights.sum()))
    rows = (np.cumsum(sizes) - sizes)[relation] + (random.random(walks.count) * sizes[relation]).astype(np.int64)
    bodies = lesser_way(paths_between(graph, graph.triples[rows], range(3, walks.goal.longest + 1), random)[1])
    first, hits = distinct_keys(keys_of(*bodies.T))
    return bodies[first], hits


def count_closed_rules(graph: Graph, unit: Bodies, _monitor: Monitor) -> tuple[PathRules, Array]:
    """The rules of all target heads over these bodies, and their values."""
    goal, bodies = unit.goal, unit.bodies
    counts = count_bodies(graph, bodies, True, unit.work_limit, _PROMISING)
    body, head = np.nonzero(counts.correct >= goal.min_support)
    rules = replace(
        PathRules.uncounted(head, np.full(len(head), VARIABLE), bodies[body], np.full(len(head), VARIABLE)),
        predicted=counts.predicted[body],
        correct=counts.correct[body, head],
        sampled=counts.share[body] < 1,
    )
    # A body that reads the same from both ends gives one rule for a head and its inverse.
    repeated = (bodies == reversed_bodies(bodies)).all(axis=1)[body] & (head & 1 == 1)
    circular = (rules.body[:, 0] == head) & (rules.body[:, 1:] == END).all(axis=1)
    wanted = goal.admits(rules) & ~repeated & ~circular
    triples = np.diff(graph.adjacency.group_offsets[graph.adjacency.relation_groups])[head]
    support = rules.correct / counts.share[body]
    # Confidence counts for more than coverage: a weak rule makes many predictions, which are costly and rank low.
    return rules.take(wanted), (confidence_of(rules) * np.sqrt(support / triples))[wanted]
