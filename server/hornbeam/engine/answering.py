"""The kernel that answers a batch of queries under `max` or a kind of noisy-or."""

from __future__ import annotations

from typing import NamedTuple

from hornbeam.arrays import Array
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, clear_tally, flag_entities, report
from hornbeam.engine.grounding import ground
from hornbeam.engine.index import Index
from hornbeam.engine.maximum import Partition, rank_by_max
from hornbeam.engine.noisy_or import score_of_evidence, sum_all, sum_best, sum_clusters
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import OVERFLOWED, TRUNCATED, Grounder
from hornbeam.engine.tally import Tally, order_runs
from hornbeam.graph.adjacency import Adjacency, Links
from hornbeam.jit import inline, kernel, signed

MAX, NOISY_OR, TOP_H, CLUSTERED = 0, 1, 2, 3


class Modes(NamedTuple):
    """How each directed relation aggregates."""

    mode: Array  # by directed relation
    clusters: Array  # by direction and rule; read only under CLUSTERED
    top_h: int


class Workspace(NamedTuple):
    grounder: Grounder
    tally: Tally
    partition: Partition


@inline
def _score(tally: Tally, mode: int, entity: int) -> float:
    return float(tally.score[entity]) if mode == MAX else score_of_evidence(tally.key[entity])


@kernel
def answer_queries(
    graph: Adjacency,
    links: Links,
    program: Program,
    index: Index,
    modes: Modes,
    batch: Batch,
    first: int,
    workspace: Workspace,
    results: Results,
) -> int:
    """Answer the queries from `first` on. Return the first that was not answered, for want of room or time."""
    grounder, tally, partition = workspace
    firings = grounder.firings
    for query in range(first, len(batch.entity)):
        relation = signed(batch.relation[query])
        outcome = ground(graph, program, index, grounder, signed(batch.entity[query]), relation, batch.work_limit)
        if outcome == OVERFLOWED or firings.stop_flag[0]:
            return query
        results.truncated[query] = outcome == TRUNCATED
        targets = flag_entities(graph, links, batch, query, tally)
        mode = modes.mode[relation]
        if mode != NOISY_OR or results.rules.shape[2] > 0:
            order_runs(firings, tally, program.relation_rules[relation >> 1])
        if mode == MAX:
            count = rank_by_max(program, firings, tally, partition, results.entity.shape[1], targets)
        elif mode == NOISY_OR:
            count = sum_all(program, firings, tally)
        elif mode == TOP_H:
            count = sum_best(program, firings, tally, modes.top_h)
        else:
            count = sum_clusters(program, firings, tally, modes.clusters[relation & 1])
        report(batch, query, firings, tally, count, results)
        for place in range(results.found[query]):
            results.score[query, place] = _score(tally, mode, results.entity[query, place])
        for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            if results.standing[row, ABOVE] != MISSED:
                results.target_score[row] = _score(tally, mode, batch.targets[row])
        clear_tally(graph, links, batch, query, tally, count)
    return len(batch.entity)
