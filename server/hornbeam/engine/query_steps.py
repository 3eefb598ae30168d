"""The steps that every aggregation's kernel takes before and after it scores a query's candidates."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, clear_tally, flag_entities, report
from hornbeam.engine.grounding import ground
from hornbeam.engine.index import Index
from hornbeam.engine.program import Program, score_of_evidence
from hornbeam.engine.scratch import ANY_WIDTH, OVERFLOWED, TRUNCATED, Firings, Grounder
from hornbeam.engine.shortcuts import Shortcuts
from hornbeam.engine.tally import Tally, order_runs
from hornbeam.graph.adjacency import Adjacency, Links
from hornbeam.jit import inline, signed

STOPPED = -1


class Knowledge(NamedTuple):
    """The arrays of a graph and its rules."""

    graph: Adjacency
    links: Links
    program: Program
    rule_index: Index
    shortcuts: Shortcuts
    widest: int = ANY_WIDTH  # a path is not followed on from a step that reaches more entities than this


@inline
def start_query(
    knowledge: Knowledge, batch: Batch, query: int, ordered: bool, grounder: Grounder, tally: Tally, results: Results
) -> int:
    """Fill `grounder.firings` and `tally.flags`, and `tally.order` if `ordered` or if rules are to be listed.

    Return how many of the query's targets can rank, or `STOPPED` if the kernel must return for room or for time.
    """
    graph, links, program, index, shortcuts, widest = knowledge
    entity, relation = signed(batch.entity[query]), signed(batch.relation[query])
    outcome = ground(graph, program, index, shortcuts, grounder, entity, relation, batch.work_limit, widest)
    if outcome == OVERFLOWED or grounder.firings.stop_flag[0]:
        return STOPPED
    results.truncated[query] = outcome == TRUNCATED
    if ordered or results.rules.shape[2] > 0:
        order_runs(grounder.firings, tally, program.relation_rules[relation >> 1])
    return flag_entities(graph, links, batch, query, tally)


@inline
def finish_by_evidence(
    knowledge: Knowledge, batch: Batch, query: int, firings: Firings, tally: Tally, count: int, results: Results
) -> None:
    """Write the results of `count` candidates whose keys are sums of `Program.weight`, and clear the tally."""
    report(batch, query, firings, tally, count, results)
    for place in range(results.found[query]):
        results.score[query, place] = score_of_evidence(tally.key[results.entity[query, place]])
    for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
        if results.standing[row, ABOVE] != MISSED:
            results.target_score[row] = score_of_evidence(tally.key[batch.targets[row]])
    clear_tally(knowledge.graph, knowledge.links, batch, query, tally, count)
