"""Summing the evidence of each candidate's most confident rules."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hornbeam.aggregations.rule_parts import rule_parts
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import STOPPED, Knowledge, finish_by_evidence, start_query
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings, Grounder
from hornbeam.engine.tally import Tally, add_evidence
from hornbeam.jit import kernel, signed, step, unsigned
from hornbeam.monitor import Monitor


def _new_rule_counts(entity_count: int, _rule_count: int) -> Array:
    return np.zeros(entity_count, np.uint32)


@step
def _sum_best(program: Program, firings: Firings, tally: Tally, rule_counts: Array, top_h: int) -> int:
    """List the candidates with their evidence as keys, and return their number. `rule_counts` is by entity."""
    count, runs = 0, firings.runs
    for read in range(firings.state[RUN_COUNT]):
        run = tally.order[read]
        weight = program.weight[runs[run, RULE]]
        for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
            entity = firings.entities[position]
            earlier = signed(rule_counts[entity])
            rule_counts[entity] = earlier + 1
            count = add_evidence(tally, count, entity, weight * (earlier < top_h))
    for position in range(count):
        rule_counts[tally.candidates[position]] = 0
    return count


@kernel
def _answer(
    knowledge: Knowledge,
    batch: Batch,
    first: int,
    end: int,
    grounder: Grounder,
    tally: Tally,
    rule_counts: Array,
    top_h: int,
    results: Results,
) -> int:
    for query in range(first, end):
        if start_query(knowledge, batch, query, True, grounder, tally, results) == STOPPED:
            return query
        count = _sum_best(knowledge.program, grounder.firings, tally, rule_counts, top_h)
        finish_by_evidence(knowledge, batch, query, grounder.firings, tally, count, results)
    return end


@dataclass(frozen=True)
class TopHScorer(Scorer):
    top_h: int

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        rule_counts = workspace.buffers(_new_rule_counts)
        return _answer(
            engine.knowledge, batch, first, end, workspace.grounder, workspace.tally, rule_counts, self.top_h, results
        )

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        return rule_parts(scored, self.top_h, limit)
