"""The `max` order: by best confidence, then second best, and so on through all firing rules.

Rules are read from the most confident down. Each confidence splits the classes of candidates that have tied so
far (partition refinement), and reading stops once no tie that matters is left. Rules are grounded a band at a time,
so those that are never read cost nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.rule_parts import rule_parts
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array
from hornbeam.engine.bands import ground_next_band
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results, attach_rules, clear_tally, flag_entities, report
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.focus import add_to_focus, clear_focus
from hornbeam.engine.grounding import start_grounding
from hornbeam.engine.program import Program
from hornbeam.engine.query_steps import Knowledge
from hornbeam.engine.scratch import (
    END,
    OUTCOME,
    OVERFLOWED,
    RULE,
    RUN_COUNT,
    START,
    TRUNCATED,
    Firings,
    Grounder,
)
from hornbeam.engine.tally import HIDDEN, WATCHED, Tally
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.monitor import Monitor

# More bits of `Tally.flags`.
_SETTLED = 64  # the candidate's place needs no more rules
_SEEN = 128  # it is listed

_FIRST, _LAST, _MOVED, _WATCHERS = 0, 1, 2, 3  # the columns of `Partition.classes`
_LISTED, _UNSETTLED, _CLASSES, _READ, _UNSEEN_TARGETS = 0, 1, 2, 3, 4  # the slots of `Partition.state`


class Partition(NamedTuple):
    """A class is a slice of `Tally.candidates`."""

    position: Array  # by entity
    class_of: Array  # by entity
    best: Array  # by entity: the confidence of its best rule
    hit_counts: Array  # by entity: how many rules of the current confidence propose it
    classes: Array
    hit: Array  # the unsettled entities that the current confidence proposes
    touched: Array  # their classes
    state: Array


def _new_partition(entity_count: int, _rule_count: int) -> Partition:
    position, class_of, hit_counts, hit, touched = np.zeros((5, entity_count + 1), np.uint32)
    classes = np.zeros((entity_count + 1, 4), np.int32)
    return Partition(
        position, class_of, np.zeros(entity_count), hit_counts, classes, hit, touched, np.zeros(5, np.int64)
    )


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
def _refine(program: Program, firings: Firings, tally: Tally, partition: Partition, top_k: int) -> bool:
    """Read on in the runs, and list candidates. Return whether the top k and the targets have their exact places."""
    flags, counts, classes, runs = tally.flags, partition.hit_counts, partition.classes, firings.runs
    state = partition.state
    count, unsettled, class_count = state[_LISTED], state[_UNSETTLED], state[_CLASSES]
    read, targets = state[_READ], state[_UNSEEN_TARGETS]
    run_count = firings.state[RUN_COUNT]
    while read < run_count and (unsettled > 0 or count < top_k or targets > 0):
        confidence = program.confidence[runs[tally.order[read], RULE]]
        hit_count, is_open = 0, count < top_k or targets > 0  # else no new candidate can matter
        tested, wanted = (HIDDEN | _SETTLED, 0) if is_open else (_SEEN | _SETTLED, _SEEN)
        while read < run_count and program.confidence[runs[tally.order[read], RULE]] == confidence:
            run = tally.order[read]
            read += 1
            for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
                entity = firings.entities[position]
                if flags[entity] & tested == wanted:
                    partition.hit[unsigned(hit_count)] = entity
                    hit_count += counts[entity] == 0
                    counts[entity] += 1
        first_new = count
        for position in range(hit_count):
            entity = partition.hit[position]
            if tally.key[entity] == 0:
                tally.candidates[count], partition.position[entity] = entity, count
                tally.key[entity], partition.best[entity] = 1, confidence
                flags[entity] |= _SEEN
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
    state[_LISTED], state[_UNSETTLED], state[_CLASSES] = count, unsettled, class_count
    state[_READ], state[_UNSEEN_TARGETS] = read, targets
    return bool(unsettled == 0 and count >= top_k and targets == 0)


@inline
def _focus_on_ties(knowledge: Knowledge, grounder: Grounder, tally: Tally, partition: Partition, top_k: int) -> None:
    """If no new candidate can matter and few are unsettled, later bands are grounded for those alone."""
    state, firings = partition.state, grounder.firings
    clear_focus(firings)
    if state[_LISTED] >= top_k and state[_UNSEEN_TARGETS] == 0 and state[_UNSETTLED] <= len(grounder.walk.focus):
        for position in range(state[_LISTED]):
            entity = signed(tally.candidates[position])
            if not tally.flags[entity] & _SETTLED:
                add_to_focus(knowledge.graph, knowledge.shortcuts, grounder.walk, firings, entity)


@inline
def _give_keys(tally: Tally, partition: Partition) -> int:
    """Keys fall with the place, and are equal in a tie. Return the number of candidates."""
    count: int = partition.state[_LISTED]
    for position in range(count):
        entity = tally.candidates[position]
        tally.key[entity] = count - partition.classes[partition.class_of[entity], _FIRST]
        tally.flags[entity] &= _SETTLED - 1
    return count


@inline
def _lacks_rules(batch: Batch, query: int, results: Results) -> bool:
    """Is there room for more rules beside any of the top k, or any target?"""
    lacking, wanted = False, results.rules.shape[2]
    for place in range(results.found[query] if wanted else 0):
        lacking |= results.rules[query, place, wanted - 1] < 0
    for row in range(batch.target_offsets[query], batch.target_offsets[query + 1] if wanted else 0):
        lacking |= results.target_rules[row, wanted - 1] < 0
    return lacking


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
    graph, links, program, firings = knowledge.graph, knowledge.links, knowledge.program, grounder.firings
    for query in range(first, end):
        start_grounding(
            program, firings, batch.entity[query], batch.relation[query], batch.work_limit, knowledge.widest
        )
        for slot in range(len(partition.state)):
            partition.state[slot] = 0
        partition.state[_UNSEEN_TARGETS] = flag_entities(graph, links, batch, query, tally)
        while ground_next_band(knowledge, batch, query, grounder, tally):
            if _refine(program, firings, tally, partition, results.entity.shape[1]):
                break
            if results.rules.shape[2] == 0:  # else every listed candidate wants its rules
                _focus_on_ties(knowledge, grounder, tally, partition, results.entity.shape[1])
        count = _give_keys(tally, partition)
        report(batch, query, firings, tally, count, results)
        while _lacks_rules(batch, query, results) and ground_next_band(knowledge, batch, query, grounder, tally):
            attach_rules(batch, query, firings, tally, results)
        for place in range(results.found[query]):
            results.score[query, place] = partition.best[results.entity[query, place]]
        for row in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            if results.standing[row, ABOVE] != MISSED:
                results.target_score[row] = partition.best[batch.targets[row]]
        clear_tally(graph, links, batch, query, tally, count)
        if firings.state[OUTCOME] == OVERFLOWED or firings.stop_flag[0]:
            return query
        results.truncated[query] = firings.state[OUTCOME] == TRUNCATED
    return end


class MaxScorer(Scorer):
    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        partition = workspace.buffers(_new_partition)
        done = _answer(engine.knowledge, batch, first, end, workspace.grounder, workspace.tally, partition, results)
        if done < end:  # the rules that were listed before it ran out of room may be those of other candidates
            results.rules[done] = results.target_rules[slice(*batch.target_offsets[done : done + 2])] = -1
        return done

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        return rule_parts(scored, 1, limit)
