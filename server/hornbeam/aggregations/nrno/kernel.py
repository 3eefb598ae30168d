"""Summing the evidence of the best firing rule of each cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.by_relation import CLUSTERED, PLAIN_SCORERS, ByRelation
from hornbeam.aggregations.rule_parts import shares_of, with_rest
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array, frozen
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import STOPPED, Knowledge, finish_by_evidence, start_query
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings, Grounder
from hornbeam.engine.tally import Tally, add_evidence, add_run_evidence, is_crowded, list_candidates
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.monitor import Monitor
from hornbeam.records import Part, PartKind


class _Chains(NamedTuple):
    """The runs of each cluster as a linked list. A link is a run plus one, and zero is the end."""

    first_run: Array  # by cluster
    next_run: Array  # by run, like the next two
    cluster: Array
    weight: Array
    leaders: Array  # the first run of each list
    floor: Array  # by entity: the least that its key is once the current cluster is added


def _new_chains(entity_count: int, rule_count: int) -> _Chains:
    first_run, next_run, cluster, leaders = np.zeros((4, rule_count + 1), np.uint32)
    return _Chains(
        first_run, next_run, cluster, np.zeros(rule_count, np.int64), leaders, np.zeros(entity_count, np.int64)
    )


@inline
def _link_runs(program: Program, firings: Firings, chains: _Chains, clusters: Array) -> int:
    """Return the number of lists. The scattered reads have loops without branches, in which they overlap."""
    runs, run_count, count = firings.runs, unsigned(firings.state[RUN_COUNT]), signed(0)
    first_run, next_run, cluster, leaders = chains.first_run, chains.next_run, chains.cluster, chains.leaders
    for run in range(run_count):
        cluster[run], chains.weight[run] = clusters[runs[run, RULE]], program.weight[runs[run, RULE]]
    for run in range(run_count):
        next_run[run], first_run[cluster[run]] = first_run[cluster[run]], signed(run) + 1
        leaders[unsigned(count)] = cluster[run]
        count += next_run[run] == 0
    for place in range(unsigned(count)):
        first_run[leaders[place]], leaders[place] = 0, first_run[leaders[place]] - 1
    return count


@inline
def _part_with_longest(firings: Firings, chains: _Chains, leader: int) -> tuple[int, int]:
    """Take the longest run out of a list. Return it, and the link to the others."""
    runs, next_run = firings.runs, chains.next_run
    longest, before_longest, run = leader, leader, leader
    while next_run[run]:
        before, run = run, unsigned(next_run[run] - 1)
        if runs[run, END] - runs[run, START] > runs[longest, END] - runs[longest, START]:
            longest, before_longest = run, before
    if longest == leader:
        return leader, signed(next_run[leader])
    next_run[before_longest] = next_run[longest]
    return longest, signed(leader) + 1


@inline
def _note_floors(firings: Firings, tally: Tally, chains: _Chains, link: int) -> int:
    """Note what each run from the link on would make of its entities' keys. Return the number of firings."""
    fired = signed(0)
    while link:
        run = unsigned(link - 1)
        weight, link = chains.weight[run], signed(chains.next_run[run])
        for position in range(unsigned(firings.runs[run, START]), unsigned(firings.runs[run, END])):
            entity = firings.entities[position]
            chains.floor[entity] = max(chains.floor[entity], tally.key[entity] + weight)
        fired += signed(firings.runs[run, END]) - signed(firings.runs[run, START])
    return fired


@inline
def _raise_to_floors(firings: Firings, tally: Tally, chains: _Chains, link: int, count: int, crowded: bool) -> int:
    while link:
        run = unsigned(link - 1)
        link = signed(chains.next_run[run])
        for position in range(unsigned(firings.runs[run, START]), unsigned(firings.runs[run, END])):
            entity = firings.entities[position]
            key = max(tally.key[entity], chains.floor[entity])
            if crowded:
                tally.key[entity] = key
            else:
                count = add_evidence(tally, count, entity, key - tally.key[entity])
    return count


@step
def _sum_clusters(program: Program, firings: Firings, tally: Tally, chains: _Chains, clusters: Array) -> int:
    """List the candidates with their evidence as keys, and return their number.

    `clusters` gives each rule's cluster, a number below the relation's rule count. A cluster's longest run is summed
    as it is, and only the others pay for the comparison.
    """
    count, crowded = signed(0), is_crowded(firings, tally)
    for place in range(unsigned(_link_runs(program, firings, chains, clusters))):
        longest, others = _part_with_longest(firings, chains, unsigned(chains.leaders[place]))
        others_firings = _note_floors(firings, tally, chains, others)
        count = add_run_evidence(firings, tally, longest, chains.weight[longest], count, crowded)
        if others_firings > len(tally.key) // 2 and crowded:
            for entity in range(unsigned(len(tally.key))):
                tally.key[entity] = max(tally.key[entity], chains.floor[entity])
        else:
            count = _raise_to_floors(firings, tally, chains, others, count, crowded)
    count = list_candidates(tally) if crowded else count
    for position in range(count):
        chains.floor[tally.candidates[position]] = 0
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
        if start_query(knowledge, batch, query, False, grounder, tally, results) == STOPPED:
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
