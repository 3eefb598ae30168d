"""Making given rules forget held-out triples that their miner may have read.

Rules remember a triple in two ways. It is in their counts, and a rule of small support may be in the file only because
of it. Counting again mends the first. The second is mended by holding each rule to its file's least support again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.adjacency import build_adjacency
from hornbeam.graph.edges import Edges
from hornbeam.graph.graph import Graph
from hornbeam.graph.triples import distinct_rows
from hornbeam.mining.paths import Counts
from hornbeam.mining.rescoring import count_rules
from hornbeam.monitor import Monitor
from hornbeam.rules.table import RuleTable
from hornbeam.work import Runner

_WORK_LIMIT = 2_000_000  # edges for one rule. Only ratios of counts are used, so a sample will do
_LEAST_SUPPORT, _AMPLE_SUPPORT = 2, 20
_RULES_AT_BAR, _SHARE_AT_BAR = 10, 0.01
_POLLED_RULES, _SEEN_SHARE, _ROUNDING = 5000, 0.2, 0.002


def with_triples(graph: Graph, triples: Array) -> Graph:
    """With the same ids, for counting on."""
    rows = distinct_rows(np.r_[graph.triples, triples])
    return replace(graph, edges=Edges(*build_adjacency(rows, len(graph.entities), len(graph.relations))))


def blinded(table: RuleTable, graph: Graph, seen: Graph, runner: Runner, monitor: Monitor) -> tuple[RuleTable, Array]:
    """The numbers that rules from `seen` would have from its part `graph`, and which would still have been mined.

    Stated numbers are scaled and not replaced, since a miner may count in its own way, as AMIE does.
    """
    after, before = (count_rules(table, each, runner, monitor, _WORK_LIMIT) for each in (graph, seen))
    sampled = after.sampled | before.sampled
    precision = _ratio(_ratio(after.correct, after.predicted, 0), _ratio(before.correct, before.predicted, 0), 1)
    size = np.where(sampled, 1, _ratio(after.predicted, before.predicted, 1))
    predicted = table.predicted * size
    # A confidence without counts may be anyone's judgement, and one triple hardly moves that of a well supported rule.
    is_ample = np.isnan(table.correct) & (after.correct >= _AMPLE_SUPPORT)
    scaled = replace(
        table,
        predicted=predicted,
        correct=np.minimum(table.correct * size * precision, predicted),
        confidence=np.minimum(table.confidence * np.where(is_ample, 1, precision), 1),
    )
    bars = _support_bars(table.source, np.where(np.isnan(table.correct), before.correct, table.correct))
    return scaled, sampled | (after.correct >= np.minimum(bars, before.correct))


def _ratio(values: Array, others: Array, undefined: float) -> Array:
    ratios: Array = np.divide(values, others, out=np.full(len(values), float(undefined)), where=others > 0)
    return ratios


def _support_bars(sources: Array, supports: Array) -> Array:
    """By rule, the support that its miner asked for: the least that many rules of its file have."""
    bars = np.full(len(sources), _LEAST_SUPPORT)
    for source in np.unique(sources):
        own = supports[sources == source]
        counts = np.bincount(own[own < _AMPLE_SUPPORT].astype(np.int64))
        if len(common := np.flatnonzero(counts >= max(_RULES_AT_BAR, _SHARE_AT_BAR * len(own)))):
            bars[sources == source] = max(common[0], _LEAST_SUPPORT)
    return bars


def have_seen(table: RuleTable, without: Graph, whole: Graph, runner: Runner, monitor: Monitor) -> bool:
    """Do the numbers of any file's rules show that they were mined with the triples that `without` lacks?"""
    random = np.random.default_rng(0)
    for source in np.unique(table.source):
        polled = table.take(np.sort(random.permutation(np.flatnonzero(table.source == source))[:_POLLED_RULES]))
        seen, unseen = _votes(
            polled, *(count_rules(polled, each, runner, monitor, _WORK_LIMIT) for each in (without, whole))
        )
        if seen > _SEEN_SHARE * (seen + unseen):
            return True
    return False


def _votes(table: RuleTable, without: Counts, whole: Counts) -> tuple[int, int]:
    """Of the rules that predict some of those triples, how many have numbers that include them, and how many not."""
    voters = (whole.correct > without.correct) & ~whole.sampled & ~without.sampled
    has_counts = ~np.isnan(table.correct)

    def is_confidence(counts: Counts) -> Array:
        return np.isclose(table.confidence, _ratio(counts.correct, counts.predicted, 0), rtol=_ROUNDING, atol=0)

    needs_them = (without.correct < _LEAST_SUPPORT) & (whole.correct >= _LEAST_SUPPORT)
    suggests = (needs_them | is_confidence(whole)) & ~is_confidence(without)
    seen = np.where(has_counts, table.correct >= whole.correct, suggests)
    # A count below both is one of a sample, and tells nothing.
    unseen = np.where(has_counts, table.correct == without.correct, ~suggests)
    return int(np.sum(voters & seen)), int(np.sum(voters & unseen))
