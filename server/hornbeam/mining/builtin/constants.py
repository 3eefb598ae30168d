"""Rules with a constant in the head: the units of work that find and value them, a few heads at a time."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges
from hornbeam.graph.adjacency import RELATION, TAIL
from hornbeam.graph.graph import Graph
from hornbeam.mining.builtin.goal import HUB_DEGREE, Goal, confidence_of
from hornbeam.mining.builtin.heads import Heads
from hornbeam.mining.builtin.novelty import novelty_of
from hornbeam.mining.builtin.pool import distinct_keys, rule_keys
from hornbeam.mining.builtin.products import Limits, rules_for_heads
from hornbeam.mining.builtin.walks import paths_away, paths_between
from hornbeam.mining.constant_counts import Loops, count_constant_rules
from hornbeam.mining.paths import END, VARIABLE, PathRules
from hornbeam.mining.sharing import by_group_and_value, highest, places_in_runs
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


def zero_rules(goal: Goal, heads: Heads) -> tuple[PathRules, Array]:
    """The rules without a body, which rank by popularity, and their values."""
    return goal.mirrors.with_twins(*_valued_broad(_zero_rules(goal, heads)))


def short_rules(graph: Graph, unit: Block, _monitor: Monitor) -> Found:
    """Rules of one atom."""
    wide, narrow = (_by_product(graph, unit, unit.heads.take(kind)) for kind in (~unit.heads.narrow, unit.heads.narrow))
    is_bound = wide.body_constant != VARIABLE
    # The zero rules are valued anew, now that their heads have better ones.
    broad = PathRules.joined([wide.take(~is_bound), _zero_rules(unit.goal, unit.heads.take(~unit.heads.narrow))])
    bound, values = _valued_bound(graph, unit.loops, wide.take(is_bound))
    narrow, narrow_values = _valued_narrow(narrow)
    return _found(unit.goal, (PathRules.joined([bound, narrow]), np.r_[values, narrow_values]), _valued_broad(broad))


def long_rules(graph: Graph, unit: Block, _monitor: Monitor) -> Found:
    """Rules of two atoms or more, generalised from walks that start at the heads' members."""
    random, goal = np.random.default_rng(unit.seed), unit.goal
    heads, forwards = unit.heads, goal.mirrors.forwards
    members = graph.adjacency.neighbours[concatenated_ranges(heads.start, heads.size)]
    edges = np.column_stack([members, heads.relation.repeat(heads.size), heads.constant.repeat(heads.size)])
    edges = edges[np.sort(random.integers(len(edges), size=unit.walks))]
    broad, walked = PathRules.joined([]), []
    if goal.longest_away > 1:
        edges, others = edges[::2], edges[1::2]
        rows, bodies, last = paths_away(graph, others, range(2, goal.longest_away + 1), random)
        walked.append(PathRules.uncounted(others[rows, RELATION], others[rows, TAIL], forwards(bodies), last))
        broad = _opened(graph, unit, walked[0]) if goal.long_open_ends else broad
    rows, bodies = paths_between(graph, edges, range(2, goal.longest_constant + 1), random)
    walked.append(PathRules.uncounted(edges[rows, RELATION], edges[rows, TAIL], forwards(bodies), edges[rows, TAIL]))
    bound = _most_met(PathRules.joined(walked), 1 + unit.walks // _WALKS_PER_COUNT)
    bound = count_constant_rules(graph, unit.loops, bound, True, _WORK_LIMIT)
    # A walk back from the body's constant that was cut short is no fair sample.
    bound = bound.take(_strong(goal, bound) & ~bound.sampled & (bound.correct < bound.predicted))
    # A long rule is worth what it adds to its head's short ones.
    rivalled = np.isin(_head_keys(heads.relation, heads.constant), _head_keys(bound.head, bound.head_constant))
    short = _by_product(graph, unit, heads.take(rivalled))
    short = short.take(short.body_constant != VARIABLE)
    rules, values = _valued_bound(graph, unit.loops, PathRules.joined([short, bound]))
    long = rules.lengths > 1
    return _found(goal, (rules.take(long), values[long]), _valued_broad(broad))


def _found(goal: Goal, bound: tuple[PathRules, Array], broad: tuple[PathRules, Array]) -> Found:
    return Found(goal.mirrors.with_twins(*bound), goal.mirrors.with_twins(*broad))


def _zero_rules(goal: Goal, heads: Heads) -> PathRules:
    heads = heads.take(heads.constant != SELF)
    empty, open_end = np.full((len(heads.size), 1), END), np.full(len(heads.size), VARIABLE)
    rules = PathRules.uncounted(heads.relation, heads.constant, empty, open_end)
    rules = replace(rules, predicted=goal.sizes[heads.relation >> 1], correct=heads.size)
    return rules.take(goal.admits(rules))


def _by_product(graph: Graph, unit: Block, heads: Heads) -> PathRules:
    limits = Limits(unit.goal.min_support, unit.goal.min_confidence, HUB_DEGREE, unit.goal.mirrors.mirrored)
    return rules_for_heads(graph, unit.loops, heads, limits)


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


def _by_head_and_confidence(rules: PathRules) -> tuple[PathRules, Array]:
    """The rules in that order, and how many better ones each one's head has."""
    keys = _head_keys(rules.head, rules.head_constant)
    order = by_group_and_value(keys, confidence_of(rules))
    return rules.take(order), places_in_runs(keys[order])


def _head_keys(relation: Array, constant: Array) -> Array:
    keys: Array = relation.astype(np.int64) << 32 | constant.astype(np.int64) - SELF
    return keys


def _valued_bound(graph: Graph, loops: Loops, rules: PathRules) -> tuple[PathRules, Array]:
    """Expected new correct predictions, times a power of the confidence for the chance that one ranks high."""
    rules, _ = _by_head_and_confidence(rules)
    return rules, novelty_of(graph, loops, rules) * confidence_of(rules) ** 2.5


def _valued_narrow(rules: PathRules) -> tuple[PathRules, Array]:
    """A like value for heads among hubs, where a few rules for every head do better than many for the largest."""
    rules, better = _by_head_and_confidence(rules)
    return rules, np.sqrt(rules.correct) * confidence_of(rules) / (1 + better) ** 2


def _valued_broad(rules: PathRules) -> tuple[PathRules, Array]:
    """A like value, on the assumption that the broad rules of one head all make the same predictions."""
    rules, better = _by_head_and_confidence(rules)
    return rules, (rules.predicted - rules.correct) / (1 + better) * confidence_of(rules) ** 2
