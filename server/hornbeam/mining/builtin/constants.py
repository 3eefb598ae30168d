"""Rules with a constant in the head: the units of work that find and value them, a few heads at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, run_starts, stable_order
from hornbeam.graph.adjacency import RELATION, TAIL
from hornbeam.graph.graph import Graph
from hornbeam.mining.builtin.goal import Goal, confidence_of
from hornbeam.mining.builtin.heads import Heads
from hornbeam.mining.builtin.novelty import novelty_of
from hornbeam.mining.builtin.pool import distinct_keys, highest, rule_keys
from hornbeam.mining.builtin.products import Limits, rules_for_heads
from hornbeam.mining.builtin.walks import paths_away, paths_between
from hornbeam.mining.constant_counts import Loops, count_constant_rules
from hornbeam.mining.paths import END, VARIABLE, PathRules
from hornbeam.monitor import Monitor
from hornbeam.rules.table import SELF

_WORK_LIMIT = 5000  # edges that the count of a long rule may visit
_WALKS_PER_COUNT = 16
_LONG_CONFIDENCE = 0.1  # a long rule is costly to apply, and a weak one ranks no better than the short ones


class Block(NamedTuple):
    """A unit of work: some heads, and the walks to make from their members."""

    goal: Goal
    loops: Loops
    heads: Heads
    walks: int = 0
    seed: tuple[int, ...] = ()


class Found(NamedTuple):
    """Rules and their values. AC1 rules name few entities; AC2 and zero rules are broad priors."""

    bound: tuple[PathRules, Array]
    broad: tuple[PathRules, Array]


def short_rules(graph: Graph, unit: Block, _monitor: Monitor) -> Found:
    """Rules of one atom, and zero rules."""
    rules = _by_product(graph, unit)
    bound = rules.body_constant != VARIABLE
    relation, constant, _, _ = unit.heads.take(unit.heads.constant != SELF)
    empty = PathRules.uncounted(relation, constant, np.full((len(relation), 1), END), np.full(len(relation), VARIABLE))
    zero = count_constant_rules(graph, unit.loops, empty, True, _WORK_LIMIT)
    broad = PathRules.joined([rules.take(~bound), zero.take(unit.goal.admits(zero))])
    return Found(_valued_bound(graph, unit.loops, rules.take(bound)), _valued_broad(broad))


def long_rules(graph: Graph, unit: Block, _monitor: Monitor) -> Found:
    """Rules of two atoms or more, generalised from walks that start at the heads' members."""
    random, goal = np.random.default_rng(unit.seed), unit.goal
    relation, constant, sizes, starts = unit.heads
    members = graph.adjacency.neighbours[concatenated_ranges(starts, sizes)]
    edges = np.column_stack([members, relation.repeat(sizes), constant.repeat(sizes)])
    edges = edges[np.sort(random.integers(len(edges), size=unit.walks))]
    broad, walked = PathRules.joined([]), []
    if goal.longest_away > 1:
        edges, others = edges[::2], edges[1::2]
        rows, bodies, last = paths_away(graph, others, range(2, goal.longest_away + 1), random)
        walked.append(PathRules.uncounted(others[rows, RELATION], others[rows, TAIL], bodies, last))
        broad = _opened(graph, unit, walked[0]) if goal.long_open_ends else broad
    rows, bodies = paths_between(graph, edges, range(2, goal.longest_constant + 1), random)
    walked.append(PathRules.uncounted(edges[rows, RELATION], edges[rows, TAIL], bodies, edges[rows, TAIL]))
    bound = _most_met(PathRules.joined(walked), 1 + unit.walks // _WALKS_PER_COUNT)
    bound = count_constant_rules(graph, unit.loops, bound, True, _WORK_LIMIT)
    # A walk back from the body's constant that was cut short is no fair sample.
    bound = bound.take(_strong(goal, bound) & ~bound.sampled & (bound.correct < bound.predicted))
    short = _by_product(graph, unit)
    short = short.take(short.body_constant != VARIABLE)
    rules, values = _valued_bound(graph, unit.loops, PathRules.joined([short, bound]))
    long = rules.lengths > 1
    return Found((rules.take(long), values[long]), _valued_broad(broad))


def _by_product(graph: Graph, unit: Block) -> PathRules:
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


def _opened(graph: Graph, unit: Block, walked: PathRules) -> PathRules:
    """The walks as AC2 rules, for the heads that are large enough to make a strong one."""
    domains = np.diff(graph.adjacency.relation_groups)
    walked = walked.take(domains[walked.body[:, 0]] * _LONG_CONFIDENCE <= unit.heads.size.max())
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
