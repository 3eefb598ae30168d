"""The aggregations that sum evidence: over all rules, the best h, or the best of each cluster."""

from __future__ import annotations

import math

from hornbeam.arrays import Array
from hornbeam.engine.program import WEIGHT_SCALE, Program
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import Tally, add_evidence
from hornbeam.jit import inline, signed, step, unsigned


@inline
def score_of_evidence(evidence: int) -> float:
    """1 - prod(1 - confidence)."""
    return -math.expm1(-evidence / WEIGHT_SCALE)


@step
def sum_all(program: Program, firings: Firings, tally: Tally) -> int:
    count, runs = 0, firings.runs
    for run in range(firings.state[RUN_COUNT]):
        weight = program.weight[runs[run, RULE]]
        for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
            count = add_evidence(tally, count, firings.entities[position], weight)
    return count


@step
def sum_best(program: Program, firings: Firings, tally: Tally, top_h: int) -> int:
    count, runs = 0, firings.runs
    for read in range(firings.state[RUN_COUNT]):
        run = tally.order[read]
        weight = program.weight[runs[run, RULE]]
        for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
            entity = firings.entities[position]
            earlier = signed(tally.counts[entity])
            tally.counts[entity] = earlier + 1
            count = add_evidence(tally, count, entity, weight * (earlier < top_h))
    return count


@step
def sum_clusters(program: Program, firings: Firings, tally: Tally, clusters: Array) -> int:
    """`clusters` gives each rule's cluster, a number below the relation's rule count."""
    count, runs, run_count = 0, firings.runs, firings.state[RUN_COUNT]
    # Chain the runs of each cluster, best first. `rule_run` is free to hold the head of each chain.
    chain_head, no_run = tally.rule_run, len(tally.rule_run)
    for run in range(run_count):
        chain_head[clusters[runs[run, RULE]]] = no_run
    for read in range(run_count - 1, -1, -1):
        run = tally.order[read]
        cluster = clusters[runs[run, RULE]]
        tally.next_run[run], chain_head[cluster] = chain_head[cluster], run
    for first_run in range(run_count):
        run = first_run if chain_head[clusters[runs[first_run, RULE]]] == first_run else no_run
        while run != no_run:
            weight = program.weight[runs[run, RULE]]
            for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
                entity = firings.entities[position]
                count = add_evidence(tally, count, entity, weight * (tally.counts[entity] != first_run + 1))
                tally.counts[entity] = first_run + 1
            run = signed(tally.next_run[run])
    return count
