"""Rules without constants: the units of work that list, sample and count their bodies."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hornbeam.arrays import Array
from hornbeam.graph.graph import Graph
from hornbeam.mining.builtin.covering import Offers
from hornbeam.mining.builtin.goal import Goal, confidence_of
from hornbeam.mining.builtin.pool import distinct_keys, keys_of
from hornbeam.mining.builtin.walks import paths_between
from hornbeam.mining.closed_counts import count_bodies
from hornbeam.mining.paths import END, VARIABLE, PathRules
from hornbeam.monitor import Monitor

SHORT_WORK, LONG_WORK = 30_000_000, 2_000_000
"""Edges that the count of one body may visit before it becomes a sample."""
BODIES_PER_UNIT = 64

_PROMISING = 0.02
_EDGES_PER_PLACE = 500  # a rule takes one more place in its relation's quota for this much work per query


class Bodies(NamedTuple):
    goal: Goal
    probes: Array
    bodies: Array
    work_limit: int


class Walks(NamedTuple):
    goal: Goal
    count: int  # type: ignore[assignment]
    seed: tuple[int, ...]


def single_atoms(goal: Goal, probes: Array) -> Iterator[Bodies]:
    """Every body of one atom. The largest come first, since they give the most relations a rule."""
    present = np.argsort(-goal.sizes, kind="stable")[: np.count_nonzero(goal.sizes)]
    return _units(goal, probes, 2 * present[:, None], goal.sizes[present])


def pairs_of_atoms(graph: Graph, goal: Goal, probes: Array) -> Iterator[Bodies]:
    """Every body of two atoms that has a grounding, the cheapest first."""
    adjacency, shape = graph.adjacency, (2 * len(graph.relations), len(graph.entities))
    sizes = np.diff(adjacency.group_offsets).astype(np.float64)
    degrees = sparse.csr_array((sizes, adjacency.group_entity, adjacency.relation_groups), shape=shape)
    groundings = (degrees @ degrees.T).tocoo()
    bodies = np.column_stack([groundings.row ^ 1, groundings.col])
    kept = np.flatnonzero((bodies == goal.mirrors.lesser_way(bodies)).all(axis=1))
    kept = kept[np.lexsort((*bodies[kept].T, groundings.data[kept]))]
    yield from _units(goal, probes, bodies[kept], groundings.data[kept])


def _units(goal: Goal, probes: Array, bodies: Array, work: Array) -> Iterator[Bodies]:
    unit = np.cumsum(np.clip(work, SHORT_WORK / (2 * BODIES_PER_UNIT), SHORT_WORK)) // SHORT_WORK
    for part in np.split(bodies, np.flatnonzero(np.diff(unit)) + 1) if len(bodies) else ():
        yield Bodies(goal, probes, part.astype(np.int32), SHORT_WORK)


def sample_bodies(graph: Graph, walks: Walks, _monitor: Monitor) -> tuple[Array, Array]:
    """The distinct bodies that walks found, of the lengths that are not listed, and how often."""
    random, goal, sizes = np.random.default_rng(walks.seed), walks.goal, walks.goal.sizes
    # Between a share for each triple, which starves small relations, and one for each relation, which wastes walks.
    weights = np.sqrt(sizes) * goal.targets
    relation = np.repeat(np.arange(len(sizes)), random.multinomial(walks.count, weights / weights.sum()))
    rows = (np.cumsum(sizes) - sizes)[relation] + (random.random(walks.count) * sizes[relation]).astype(np.int64)
    _, bodies = paths_between(graph, graph.triples[rows], range(goal.longest_listed + 1, goal.longest + 1), random)
    bodies = goal.mirrors.lesser_way(bodies)
    first, hits = distinct_keys(keys_of(*bodies.T))
    return bodies[first], hits


def count_closed_rules(graph: Graph, unit: Bodies, _monitor: Monitor) -> tuple[PathRules, Offers]:
    """The rules of all target heads over these bodies."""
    goal, bodies = unit.goal, unit.bodies
    counts = count_bodies(graph, bodies, True, unit.work_limit, _PROMISING, unit.probes)
    body, head = np.nonzero(counts.correct >= goal.min_support)
    rules = replace(
        PathRules.uncounted(head, np.full(len(head), VARIABLE), bodies[body], np.full(len(head), VARIABLE)),
        predicted=counts.predicted[body],
        correct=counts.correct[body, head],
        sampled=counts.share[body] < 1,
    )
    # A body that reads the same from both ends gives one rule for a head and its inverse.
    backwards = goal.mirrors.reversed(bodies)
    repeated = (bodies == backwards).all(axis=1)[body] & (head & 1 == 1)
    circular = (rules.body[:, 0] == head) & (rules.body[:, 1:] == END).all(axis=1)
    wanted = goal.admits(rules) & ~repeated & ~circular
    rules, body, head = rules.take(wanted), body[wanted], head[wanted]

    coverage = np.minimum(rules.correct / counts.share[body] / goal.sizes[head >> 1], 1)
    # Queries come from both ends, each with its own number of entities to share the work.
    domains = np.diff(graph.adjacency.relation_groups).astype(np.float64)
    work_per_query = counts.work / counts.share / np.sqrt(domains[bodies[:, 0]] * domains[backwards[:, 0]])
    prices = 1 + work_per_query[body] / _EDGES_PER_PLACE
    # The root of the confidence stands for how high a triple that the rule predicts will rank.
    return rules, Offers(coverage * np.sqrt(confidence_of(rules)), prices, counts.probes[body, head])
