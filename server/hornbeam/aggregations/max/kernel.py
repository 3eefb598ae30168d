"""The `max` order: by best confidence, then second best, and so on through all firing rules.

Rules are read from the most confident down. Each confidence splits the classes of candidates that have tied so
far (partition refinement), and reading stops once no tie that matters is left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.interface import Breakdown, Scored, Scorer
from hornbeam.aggregations.rule_parts import rule_parts
from hornbeam.arrays import Array
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, clear_tally, report
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import STOPPED, Knowledge, start_query
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings, Grounder
from hornbeam.engine.tally import HIDDEN, WATCHED, Tally
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.monitor import Monitor

_SETTLED = 8  # a bit of `Tally.flags`: the candidate's place needs no more rules
_FIRST, _LAST, _MOVED, _WATCHERS = 0, 1, 2, 3  # the columns of `Partition.classes`


class Partition(NamedTuple):
    """A class is a slice of `Tally.candidates`."""

    position: Array  # by entity
    class_of: Array  # by entity
    best: Array  # by entity: the confidence of its best rule
    hit_counts: Array  # by entity: how many rules of the current confidence propose it
    classes: Array
    hit: Array  # the unsettled entities that the current confidence proposes
    touched: Array  # their classes


def _new_partition(entity_count: int, _rule_count: int) -> Partition:
    position, class_of, hit_counts, hit, touched = np.zeros((5, entity_count + 1), np.uint32)
    classes = np.zeros((entity_count + 1, 4), np.int32)
    return Partition(position, class_of, np.zeros(entity_count), hit_counts, classes, hit, touched)


@inline
def _claim(tally: Tally, partition: Partition, tied: int, first: int, last: int) -> int:
    """Make a class of a slice. Return how many targets it holds."""
    watchers = 0
    for position in range(first, last):
        partition.class_of[tally.candidates[position]] = tied
        watchers += tally.flags[tally.candidates[position]] & WATCHED != 0
    classes = partition.classes
    classes[tied, _FIRST], classes[tied, _LAST], classes[tied, _WATCHERS] = first, last, watchers
    return watchers


@inline
def _settle(tally: Tally, partition: Partition, tied: int, top_k: int) -> int:
    """Close a class whose inner order is decided or of no interest. Return how many candidates that settles."""
    first, last = signed(partition.classes[tied, _FIRST]), signed(partition.classes[tied, _LAST])
    if last - first > 1 and (first < top_k or partition.classes[tied, _WATCHERS] > 0):
        return 0
    for position in range(first, last):
        tally.flags[tally.candidates[position]] |= _SETTLED
    return last - first


@inline
def _move_hit_forward(tally: Tally, partition: Partition, hit_count: int) -> int:
    """Move the hit entities to the front of their classes. Return how many classes were touched."""
    touched = 0
    for position in range(hit_count):
        entity = partition.hit[position]
        tied = partition.class_of[entity]
        partition.touched[touched] = tied
        touched += partition.classes[tied, _MOVED] == 0
        front = partition.classes[tied, _FIRST] + partition.classes[tied, _MOVED]
        partition.classes[tied, _MOVED] += 1
        displaced, place = tally.candidates[front], partition.position[entity]
        tally.candidates[place], partition.position[displaced] = displaced, place
        tally.candidates[front], partition.position[entity] = entity, front
    return touched


@step
def _rank(program: Program, firings: Firings, tally: Tally, partition: Partition, top_k: int, targets: int) -> int:
    """List candidates until the top k and the `targets` watched entities have their exact places.

    Keys fall with the place, and are equal in a tie. Return the number of candidates listed.
    """
    flags, counts, classes, runs = tally.flags, partition.hit_counts, partition.classes, firings.runs
    count = unsettled = class_count = read = 0
    run_count = firings.state[RUN_COUNT]
    while read < run_count and (unsettled > 0 or count < top_k or targets > 0):
        confidence = program.confidence[runs[tally.order[read], RULE]]
        hit_count = 0
        while read < run_count and program.confidence[runs[tally.order[read], RULE]] == confidence:
            run = tally.order[read]
            read += 1
            for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
                entity = firings.entities[position]
                if not flags[entity] & (HIDDEN | _SETTLED):
                    partition.hit[unsigned(hit_count)] = entity
                    hit_count += counts[entity] == 0
                    counts[entity] += 1
        first_new = count
        for position in range(hit_count):
            entity = partition.hit[position]
            if tally.key[entity] == 0:
                tally.candidates[count], partition.position[entity] = entity, count
                tally.key[entity], partition.best[entity] = 1, confidence
                count += 1
        if count > first_new:
            targets -= _claim(tally, partition, class_count, first_new, count)
            unsettled += count - first_new
            class_count += 1
        # Several rules may share the confidence: an entity takes part in one round for each that proposes it.
        while hit_count > 0:
            for position in range(_move_hit_forward(tally, partition, hit_count)):
                tied = signed(partition.touched[position])
                first, split = signed(classes[tied, _FIRST]), classes[tied, _FIRST] + classes[tied, _MOVED]
                classes[tied, _MOVED] = 0
                if split < classes[tied, _LAST]:
                    classes[tied, _WATCHERS] -= _claim(tally, partition, class_count, first, split)
                    classes[tied, _FIRST] = split
                    unsettled -= _settle(tally, partition, class_count, top_k)
                    class_count += 1
                unsettled -= _settle(tally, partition, tied, top_k)
            kept = 0
            for position in range(hit_count):
                entity = partition.hit[position]
                counts[entity] = 0 if flags[entity] & _SETTLED else signed(counts[entity]) - 1
                partition.hit[kept] = entity
                kept += counts[entity] > 0
            hit_count = kept
    for position in range(count):
        entity = tally.candidates[position]
        tally.key[entity] = count - classes[partition.class_of[entity], _FIRST]
        flags[entity] &= _SETTLED - 1
    return count


@kernel
def _answer(
    knowledge: Knowledge,
    batch: Batch,
    first: int,
    end: int,
    grounder: Grounder,
    tally: Tally,
    partition: Partition,
    results: Results,
) -> int:
    for query in range(first, end):
        targets = start_query(knowledge, batch, query, True, grounder, tally, results)
        if targets == STOPPED:
            return query
        count = _rank(knowledge.program, grounder.firings, tally, partition, results.entity.shape[1], targets)
        report(batch, query, grounder.firings, tally, count, results)
        for place in range(results.found[query]):
            results.score[query, place] = partition.best[results.entity[query, place]]
        for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            if results.standing[row, ABOVE] != MISSED:
                results.target_score[row] = partition.best[batch.targets[row]]
        clear_tally(knowledge.graph, knowledge.links, batch, query, tally, count)
    return end


class MaxScorer(Scorer):
    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        partition = workspace.buffers(_new_partition)
        return _answer(engine.knowledge, batch, first, end, workspace.grounder, workspace.tally, partition, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        return rule_parts(scored, 1, limit)
