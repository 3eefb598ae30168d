"""Summing the evidence of the best firing rule of each cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.by_relation import CLUSTERED, PLAIN_SCORERS, ByRelation
from hornbeam.aggregations.interface import Breakdown, Scored, Scorer
from hornbeam.aggregations.rule_parts import shares_of, with_rest
from hornbeam.arrays import Array, frozen
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import STOPPED, Knowledge, finish_by_evidence, start_query
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings, Grounder
from hornbeam.engine.tally import Tally, add_evidence, add_to_all, is_crowded, list_candidates
from hornbeam.engine.vectors import prefetch
from hornbeam.jit import kernel, signed, step, unsigned
from hornbeam.monitor import Monitor
from hornbeam.records.explanations import Part, PartKind


class _Chains(NamedTuple):
    """The runs of each cluster as a linked list, most confident first."""

    first_run: Array  # by cluster
    next_run: Array  # by run
    last_chain: Array  # by entity: one more than the first run of the last cluster that proposed it


def _new_chains(entity_count: int, rule_count: int) -> _Chains:
    return _Chains(np.zeros(rule_count, np.uint32), np.zeros(rule_count, np.int32), np.zeros(entity_count, np.uint32))


@step
def _sum_clusters(program: Program, firings: Firings, tally: Tally, chains: _Chains, clusters: Array) -> int:
    """List the candidates with their evidence as keys, and return their number.

    `clusters` gives each rule's cluster, a number below the relation's rule count.
    """
    count, runs, run_count = 0, firings.runs, firings.state[RUN_COUNT]
    no_run, crowded = len(chains.next_run), is_crowded(firings, tally)
    for run in range(run_count):
        prefetch(program.weight, signed(runs[run, RULE]))
        chains.first_run[clusters[runs[run, RULE]]] = no_run
    for read in range(run_count - 1, -1, -1):
        run = tally.order[read]
        cluster = clusters[runs[run, RULE]]
        chains.next_run[run], chains.first_run[cluster] = chains.first_run[cluster], run
    for first_run in range(run_count):
        run = first_run if chains.first_run[clusters[runs[first_run, RULE]]] == first_run else no_run
        if crowded and run != no_run and chains.next_run[run] == no_run:  # alone in its cluster
            add_to_all(firings, tally, run, program.weight[runs[run, RULE]])
            continue
        while run != no_run:
            weight = program.weight[runs[run, RULE]]
            for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
                entity = firings.entities[position]
                count = add_evidence(tally, count, entity, weight * (chains.last_chain[entity] != first_run + 1))
                chains.last_chain[entity] = first_run + 1
            run = signed(chains.next_run[run])
    count = list_candidates(tally) if crowded else count
    for position in range(count):
        chains.last_chain[tally.candidates[position]] = 0
    return count


@kernel
def _answer(
    knowledge: Knowledge,
    batch: Batch,
    first: int,
    end: int,
    grounder: Grounder,
    tally: Tally,
    chains: _Chains,
    clusters: Array,
    results: Results,
) -> int:
    for query in range(first, end):
        if start_query(knowledge, batch, query, True, grounder, tally, results) == STOPPED:
            return query
        count = _sum_clusters(knowledge.program, grounder.firings, tally, chains, clusters[batch.relation[query] & 1])
        finish_by_evidence(knowledge, batch, query, grounder.firings, tally, count, results)
    return end


@dataclass(frozen=True)
class _ClusterScorer(Scorer):
    clusters: Array  # by direction and rule

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        own = workspace.buffers(_new_chains), frozen(self.clusters, np.uint32)
        return _answer(engine.knowledge, batch, first, end, workspace.grounder, workspace.tally, *own, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        """A part for each cluster with a firing rule."""
        fired, relation = scored.rules, scored.relation
        first_rule, end_rule = scored.engine.program.relation_rules[relation // 2 :][:2].tolist()
        labels = self.clusters[relation % 2, first_rule:end_rule]
        fired_labels, sizes = labels[fired - first_rule], np.bincount(labels)
        leaders = np.sort(np.unique(fired_labels, return_index=True)[1])
        shares, shown = shares_of(scored, fired[leaders], len(leaders), limit), fired_labels[leaders[:limit]]

        order = np.argsort(fired_labels, kind="stable")
        starts, ends = (np.searchsorted(fired_labels[order], shown, side) for side in ("left", "right"))
        members = [fired[order[start:end]] for start, end in zip(starts, ends, strict=True)]
        ids = (np.cumsum(sizes > 0)[shown] - 1).tolist()
        rows = zip(ids, sizes[shown].tolist(), members, shares.gains, shares.confidences, strict=True)
        parts = [
            Part(PartKind.CLUSTER, f"cluster {cluster}", gain, confidence, len(rules), (), cluster, size)
            for cluster, size, rules, gain, confidence in rows
        ]
        listed, other_rules = Breakdown(parts, members, len(leaders)), len(fired) - sum(map(len, members))
        return with_rest(listed, "other clusters", scored, shares.rest_confidence, other_rules)


class _NonRedundantScorer(ByRelation):
    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        """By cluster, also where all rules are one cluster or each is its own."""
        return self.scorers[CLUSTERED].parts(scored, limit, monitor)


def clustered_scorer(mode: Array, clusters: Array) -> Scorer:
    """`mode` is by directed relation: the extreme thresholds rank exactly as `max` and `noisy-or` do."""
    return _NonRedundantScorer(mode, {**PLAIN_SCORERS, CLUSTERED: _ClusterScorer(clusters)})
