"""Summing the evidence of every rule that fires."""

from __future__ import annotations

from hornbeam.aggregations.rule_parts import rule_parts
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import STOPPED, Knowledge, finish_by_evidence, start_query
from hornbeam.engine.scratch import RULE, RUN_COUNT, Firings, Grounder
from hornbeam.engine.tally import Tally, add_run_evidence, is_crowded, list_candidates
from hornbeam.engine.vectors import prefetch
from hornbeam.jit import kernel, signed, step
from hornbeam.monitor import Monitor

_RUNS_AHEAD = 16


@step
def _sum_all(program: Program, firings: Firings, tally: Tally) -> int:
    """List the candidates with their evidence as keys, and return their number."""
    count, runs, run_count, crowded = signed(0), firings.runs, firings.state[RUN_COUNT], is_crowded(firings, tally)
    for run in range(run_count):
        prefetch(program.weight, signed(runs[min(run + _RUNS_AHEAD, run_count - 1), RULE]))
        count = add_run_evidence(firings, tally, run, program.weight[runs[run, RULE]], count, crowded)
    return list_candidates(tally) if crowded else count


@kernel
def _answer(
    knowledge: Knowledge, batch: Batch, first: int, end: int, grounder: Grounder, tally: Tally, results: Results
) -> int:
    for query in range(first, end):
        if start_query(knowledge, batch, query, False, grounder, tally, results) == STOPPED:
            return query
        count = _sum_all(knowledge.program, grounder.firings, tally)
        finish_by_evidence(knowledge, batch, query, grounder.firings, tally, count, results)
    return end


class NoisyOrScorer(Scorer):
    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        return _answer(engine.knowledge, batch, first, end, workspace.grounder, workspace.tally, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        return rule_parts(scored, len(scored.rules), limit)
