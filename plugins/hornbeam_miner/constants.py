"""Rules with a constant in the head: the units of work that find and value them, a few heads at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, run_starts, stable_order
from hornbeam.graph.graph import Graph
from hornbeam.mining.constant_counts import Loops, count_constant_rules
from hornbeam.mining.paths import END, VARIABLE, PathRules
from hornbeam.monitor import Monitor
from hornbeam.rules.table import SELF
from hornbeam_miner.goal import Goal, confidence_of
from hornbeam_miner.novelty import novelty_of
from hornbeam_miner.pool import distinct_keys, highest, rule_keys
from hornbeam_miner.products import Limits, rules_for_heads
from hornbeam_miner.walks import paths_away, paths_between

_WORK_LIMIT = 5000  # edges that the count of a long rule may visit
_WALKS_PER_COUNT = 16
_LONG_CONFIDENCE = 0.1  # a long rule is costly to apply, and a weak one ranks no better than the short ones


class Heads(NamedTuple):
    """Rows of directed relation, constant, number of members, and their start in `Adjacency.neighbours`."""

    goal: Goal
    loops: Loops
    heads: Array
    walks: int = 0
    seed: tuple[int, ...] = ()


class Found(NamedTuple):
    """Rules and their values. AC1 rules name few entities; AC2 and zero rules are broad priors."""

    bound: tuple[PathRules, Array]
    broad: tuple[PathRules, Array]


def all_heads(graph: Graph, loops: Loops, goal: Goal) -> Array:
    """The heads that have enough members to support a rule, the largest first."""
    adjacency, directed = graph.adjacency, np.arange(2 * len(graph.relations))
    relation = np.r_[directed.repeat(np.diff(adjacency.relation_groups)) ^ 1, directed]
    constant = np.r_[adjacency.group_entity.astype(np.int64), np.full(len(directed), SELF)]
    sizes = np.r_[np.diff(adjacency.group_offsets), np.diff(loops.offsets)]
    heads = np.column_stack([relation, constant, sizes, np.r_[adjacency.group_offsets[:-1], np.zeros_like(directed)]])
    heads = heads[(sizes >= goal.min_support) & goal.targets[relation >> 1]]
    largest_first: Array = heads[np.argsort(-heads[:, 2], kind="stable")]
    return largest_first


def blocks_of(heads: Array, members: int) -> Iterator[Array]:
    """Consecutive heads with about this many members in all."""
    block = (np.cumsum(heads[:, 2]) - heads[:, 2]) // members
    return iter(np.split(heads, run_starts(block))[1:])


def short_rules(graph: Graph, unit: Heads, _monitor: Monitor) -> Found:
    """Rules of one atom, and zero rules."""
    rules = _by_product(graph, unit)
    bound = rules.body_constant != VARIABLE
    relation, constant = unit.heads[unit.heads[:, 1] != SELF, :2].T
    empty = PathRules.uncounted(relation, constant, np.full((len(relation), 1), END), np.full(len(relation), VARIABLE))
    zero = count_constant_rules(graph, unit.loops, empty, True, _WORK_LIMIT)
    broad = PathRules.joined([rules.take(~bound), zero.take(unit.goal.admits(zero))])
    return Found(_valued_bound(graph, unit.loops, rules.take(bound)), _valued_broad(broad))


def long_rules(graph: Graph, unit: Heads, _monitor: Monitor) -> Found:
    """Rules of two atoms or more, generalised from walks that start at the heads' members."""
    random, goal = np.random.default_rng(unit.seed), unit.goal
    relation, constant, sizes, starts = unit.heads.T
    members = graph.adjacency.neighbours[concatenated_ranges(starts, sizes)]
    edges = np.column_stack([members, relation.repeat(sizes), constant.repeat(sizes)])
    edges = edges[np.sort(random.integers(len(edges), size=unit.walks))]
    broad, walked = PathRules.joined([]), []
    if goal.longest_away > 1:
        edges, others = edges[::2], edges[1::2]
        rows, bodies, last = paths_away(graph, others, range(2, goal.longest_away + 1), random)
        walked.append(PathRules.uncounted(others[rows, 1], others[rows, 2], bodies, last))
        broad = _opened(graph, unit, walked[0]) if goal.long_open_ends else broad
    rows, bodies = paths_between(graph, edges, range(2, goal.longest_constant + 1), random)
    walked.append(PathRules.uncounted(edges[rows, 1], edges[rows, 2], bodies, edges[rows, 2]))
    bound = _most_met(PathRules.joined(walked), 1 + unit.walks // _WALKS_PER_COUNT)
    bound = count_constant_rules(graph, unit.loops, bound, True, _WORK_LIMIT)
    # A walk back from the body's constant that was cut short is no fair sample.
    bound = bound.take(_strong(goal, bound) & ~bound.sampled & (bound.correct < bound.predicted))
    short = _by_product(graph, unit)
    short = short.take(short.body_constant != VARIABLE)
    rules, values = _valued_bound(graph, unit.loops, PathRules.joined([short, bound]))
    long = rules.lengths > 1
    return Found((rules.take(long), values[long]), _valued_broad(broad))


def _by_product(graph: Graph, unit: Heads) -> PathRules:
    limits = Limits(unit.goal.min_support, unit.goal.min_confidence, unit.goal.hub_degree)
    return rules_for_heads(graph, unit.loops, unit.heads, limits)


def _strong(goal: Goal, rules: PathRules) -> Array:
    strong: Array = goal.admits(rules) & (confidence_of(rules) >= _LONG_CONFIDENCE)
    return strong


def _most_met(rules: PathRules, count: int) -> PathRules:
    # A body that begins with the head's relation fits only entities that have an answer already, and ranks poorly.
    rules = rules.take(rules.body[:, 0] != rules.head)
    first, hits = distinct_keys(rule_keys(rules))
    return rules.take(np.sort(first[highest(hits, count)]))


def _opened(graph: Graph, unit: Heads, walked: PathRules) -> PathRules:
    """The walks as AC2 rules, for the heads that are large enough to make a strong one."""
    domains = np.diff(graph.adjacency.relation_groups)
    walked = walked.take(domains[walked.body[:, 0]] * _LONG_CONFIDENCE <= unit.heads[0, 2])
    opened = PathRules.uncounted(walked.head, walked.head_constant, walked.body, np.full(len(walked), VARIABLE))
    opened = _most_met(opened, 1 + unit.walks // _WALKS_PER_COUNT**2)
    opened = count_constant_rules(graph, unit.loops, opened, True, _WORK_LIMIT * _WALKS_PER_COUNT)
    return opened.take(_strong(unit.goal, opened))


def _by_head_and_confidence(rules: PathRules) -> PathRules:
    order = stable_order(((1 - confidence_of(rules)) * 2**30).astype(np.int64))
    return rules.take(order[stable_order(_head_keys(rules)[order])])


def _head_keys(rules: PathRules) -> Array:
    constants = rules.head_constant.astype(np.int64) - SELF
    keys: Array = rules.head * (constants.max(initial=0) + 1) + constants
    return keys


def _valued_bound(graph: Graph, loops: Loops, rules: PathRules) -> tuple[PathRules, Array]:
    """Expected new correct predictions, times a power of the confidence for the chance that one ranks high."""
    rules = _by_head_and_confidence(rules)
    return rules, novelty_of(graph, loops, rules) * confidence_of(rules) ** 2.5


def _valued_broad(rules: PathRules) -> tuple[PathRules, Array]:
    """A like value, on the assumption that the broad rules of one head all make the same predictions."""
    rules = _by_head_and_confidence(rules)
    starts = run_starts(_head_keys(rules))
    better = np.arange(len(rules)) - starts.repeat(np.diff(np.r_[starts, len(rules)]))
    return rules, (rules.predicted - rules.correct) / (1 + better) * confidence_of(rules) ** 2
