"""What is still undecided about the ranks of validation targets, for some range of thresholds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.batch import Batch, clear_tally, flag_entities
from hornbeam.engine.collecting import Collected
from hornbeam.engine.program import Program
from hornbeam.engine.tally import HIDDEN, KNOWN, WATCHED, Tally, add_evidence
from hornbeam.graph.adjacency import Adjacency, Links
from hornbeam.jit import allocating_kernel, signed, unsigned

# The columns of `Contest.candidates`.
FIRST_ENTRY = 0
BASE = 1  # evidence that counts whatever the thresholds
FOLD = 2  # a target's share of the validation set, or RIVAL
ABOVE = 3  # rivals that are gone, and rank above this target
TIED = 4
COLUMNS = 5

RIVAL = -1


class Contest(NamedTuple):
    """Each query lists its targets, then their rivals. Each candidate lists its rules, most confident first."""

    query_candidates: Array
    candidates: Array  # one more row closes the last one's entries
    entry_node: Array  # a rule, or rules that are in one cluster throughout the range
    entry_weight: Array


@allocating_kernel
def open_contest(
    graph: Adjacency,
    links: Links,
    program: Program,
    batch: Batch,
    folds: Array,
    first: int,
    part: Collected,
    tally: Tally,
) -> Contest:
    """Turn the firings of the queries from `first` on, listed by rule, into lists by candidate.

    A score lies between the best rule's evidence and the sum of all, so a rival whose sum is below every
    target's best is left out.
    """
    queries, first_rule = len(part.truncated), program.relation_rules[batch.relation[first] >> 1]
    query_candidates = np.zeros(queries + 1, np.int64)
    candidates = np.zeros((min(len(part.entities), queries * len(tally.key)) + 1, COLUMNS), np.int64)
    entry_node, entry_weight = np.empty(len(part.entities), np.uint32), np.empty(len(part.entities), np.int64)
    flags, key, counts = tally.flags, tally.key, tally.counts
    row = entries = 0
    for offset in range(queries):
        query, count, weakest = first + offset, 0, 1 << 62
        flag_entities(graph, links, batch, query, tally)
        for run in range(part.query_runs[offset], part.query_runs[offset + 1]):
            weight = program.weight[part.run_rule[run]]
            for position in range(unsigned(part.run_offsets[run]), unsigned(part.run_offsets[run + 1])):
                entity = part.entities[position]
                if flags[entity] & WATCHED and key[entity] == 0:
                    weakest = weight
                counts[entity] += 1
                count = add_evidence(tally, count, entity, weight)
        # From here on, `counts` holds one more than a kept candidate's next entry, and 0 for the others.
        for target in range(batch.target_offsets[query], batch.target_offsets[query + 1]):
            entity = batch.targets[target]
            if flags[entity] & WATCHED and key[entity] > 0:
                candidates[row, FIRST_ENTRY], candidates[row, FOLD] = entries, folds[target]
                row, entries, counts[entity] = row + 1, entries + signed(counts[entity]), entries + 1
        for position in range(count):
            entity = tally.candidates[position]
            if not flags[entity] & (HIDDEN | KNOWN) and key[entity] >= weakest:
                candidates[row, FIRST_ENTRY], candidates[row, FOLD] = entries, RIVAL
                row, entries, counts[entity] = row + 1, entries + signed(counts[entity]), entries + 1
            elif not flags[entity] & WATCHED:
                counts[entity] = 0
        for run in range(part.query_runs[offset], part.query_runs[offset + 1]):
            rule = signed(part.run_rule[run])
            for position in range(unsigned(part.run_offsets[run]), unsigned(part.run_offsets[run + 1])):
                entry = signed(counts[part.entities[position]])
                if entry:
                    entry_node[entry - 1], entry_weight[entry - 1] = rule - first_rule, program.weight[rule]
                    counts[part.entities[position]] = entry + 1
        for position in range(count):
            counts[tally.candidates[position]] = 0
        clear_tally(graph, links, batch, query, tally, count)
        query_candidates[offset + 1] = row
    candidates[row, FIRST_ENTRY] = entries
    return Contest(query_candidates, candidates[: row + 1], entry_node[:entries], entry_weight[:entries])
