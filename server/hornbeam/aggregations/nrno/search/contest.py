"""The validation targets of some queries and their rivals, each with the rules that propose it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.batch import Batch, clear_tally, flag_entities
from hornbeam.engine.engine import Engine, Workspace
from hornbeam.engine.firing_lists import Collected
from hornbeam.engine.program import Program
from hornbeam.engine.tally import HIDDEN, KNOWN, WATCHED, Tally, add_evidence
from hornbeam.graph.adjacency import Adjacency, Links
from hornbeam.jit import kernel, signed, unsigned

# The columns of `Contest.candidates`.
FIRST_RULE = 0
TOTAL = 1  # a rival's evidence under noisy-or, which no clustering exceeds; or TARGET

TARGET = -1


class Contest(NamedTuple):
    """Each query lists its targets, then their rivals by best confidence."""

    query_candidates: Array
    candidates: Array  # one more row closes the last one's rules
    rules: Array  # each candidate's, most confident first, numbered within the relation


class _Lists(NamedTuple):
    """By entity, and zero between queries."""

    rule_count: Array
    next_place: Array  # one more than the place of a kept candidate's next rule in `Contest.rules`


def _new_lists(entity_count: int, _rule_count: int) -> _Lists:
    return _Lists(*np.zeros((2, entity_count), np.uint32))


def contest_of(engine: Engine, batch: Batch, first: int, part: Collected, workspace: Workspace) -> Contest:
    """Turn the firings of the queries from `first` on, listed by rule, into lists by candidate."""
    queries, firings = len(part.truncated), len(part.entities)
    candidates = np.empty((min(firings, queries * engine.entity_count) + 1, 2), np.int64)
    contest = Contest(np.zeros(queries + 1, np.int64), candidates, np.empty(firings, np.uint32))
    _fill(
        engine.graph,
        engine.links,
        engine.program,
        batch,
        first,
        part,
        workspace.tally,
        workspace.buffers(_new_lists),
        contest,
    )
    return contest


@kernel
def _fill(
    graph: Adjacency,
    links: Links,
    program: Program,
    batch: Batch,
    first: int,
    part: Collected,
    tally: Tally,
    lists: _Lists,
    contest: Contest,
) -> None:
    """A rival whose total is below the best rule of every target is left out."""
    first_rule = program.relation_rules[batch.relation[first] >> 1]
    flags, key, candidates, (rule_count, next_place) = tally.flags, tally.key, contest.candidates, lists
    row = listed = 0
    for offset in range(len(part.truncated)):
        query, count, weakest = first + offset, 0, 1 << 62
        flag_entities(graph, links, batch, query, tally)
        for run in range(part.query_runs[offset], part.query_runs[offset + 1]):
            weight = program.weight[part.run_rule[run]]
            for position in range(unsigned(part.run_offsets[run]), unsigned(part.run_offsets[run + 1])):
                entity = part.entities[position]
                if flags[entity] & WATCHED and key[entity] == 0:
                    weakest = weight
                rule_count[entity] += 1
                count = add_evidence(tally, count, entity, weight)
        for target in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            entity = batch.targets[target]
            if flags[entity] & WATCHED and key[entity] > 0:
                candidates[row, FIRST_RULE], candidates[row, TOTAL] = listed, TARGET
                row, listed, next_place[entity] = row + 1, listed + signed(rule_count[entity]), listed + 1
        for position in range(count):
            entity = tally.candidates[position]
            if not flags[entity] & (HIDDEN | KNOWN) and key[entity] >= weakest:
                candidates[row, FIRST_RULE], candidates[row, TOTAL] = listed, key[entity]
                row, listed, next_place[entity] = row + 1, listed + signed(rule_count[entity]), listed + 1
        for run in range(part.query_runs[offset], part.query_runs[offset + 1]):
            rule = signed(part.run_rule[run]) - first_rule
            for position in range(unsigned(part.run_offsets[run]), unsigned(part.run_offsets[run + 1])):
                place = signed(next_place[part.entities[position]])
                if place:
                    contest.rules[place - 1], next_place[part.entities[position]] = rule, place + 1
        for position in range(count):
            rule_count[tally.candidates[position]] = next_place[tally.candidates[position]] = 0
        clear_tally(graph, links, batch, query, tally, count)
        contest.query_candidates[offset + 1] = row
    candidates[row, FIRST_RULE] = listed
