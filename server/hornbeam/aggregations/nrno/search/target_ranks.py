"""The exact ranks of validation targets under 64 trials at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.search.blocks import Block, list_memberships
from hornbeam.aggregations.nrno.search.contest import FIRST_RULE, TARGET, TOTAL, Contest
from hornbeam.aggregations.nrno.search.trial_vectors import TRIALS_AT_ONCE, add_to_trials
from hornbeam.arrays import Array
from hornbeam.jit import inline, kernel, signed, unsigned

_OUT = 1 << 62  # in place of a target's evidence, in a trial where it has left the top k


class Space(NamedTuple):
    node_seen: Array  # by node: the last candidate that has it
    cluster_seen: Array  # the same by cluster
    cluster_trials: Array  # by cluster: the trials in which that candidate has a rule in it
    nodes: Array  # the current candidate's distinct nodes, with the two below
    weights: Array
    counted: Array  # the trials in which that node is the first of its cluster
    evidence: Array  # by target, then the current rival; and by trial
    lost: Array  # by target and trial: 2 for each rival above it, and 1 for each tied with it
    floors: Array  # by target: its lowest evidence in any trial where it is still in the top k


def new_space(rule_count: int, targets: int) -> Space:
    return Space(
        np.empty(rule_count, np.uint32),
        np.empty(rule_count, np.uint32),
        np.empty(rule_count, np.uint64),
        np.empty(rule_count + 1, np.uint32),
        np.empty(rule_count + 1, np.int64),
        np.empty(rule_count + 1, np.uint64),
        np.empty((targets + 1, TRIALS_AT_ONCE), np.int64),
        np.empty((targets + 1, TRIALS_AT_ONCE), np.int64),
        np.empty(targets, np.int64),
    )


@inline
def _weigh(contest: Contest, row: int, weights: Array, block: Block, space: Space, least: int, evidence: Array) -> int:
    """Return a bound on a candidate's evidence. Unless that is below `least`, fill in the evidence by trial."""
    count = most = 0
    first, last = contest.candidates[row, FIRST_RULE], contest.candidates[row + 1, FIRST_RULE]
    for position in range(unsigned(first), unsigned(last)):
        rule = contest.rules[position]
        node, weight = block.node_of[rule], weights[rule]
        is_new = space.node_seen[node] != row + 1
        space.node_seen[node], space.nodes[unsigned(count)], space.weights[unsigned(count)] = row + 1, node, weight
        count, most = count + is_new, most + weight * is_new
    if most < least:
        return most
    always = varying = most = 0
    for position in range(unsigned(count)):
        node, weight, counted = space.nodes[position], space.weights[position], unsigned(0)
        if block.spans[node, 1] == 0:
            list_memberships(block, node)
        for membership in range(unsigned(block.spans[node, 0]), unsigned(block.spans[node, 1])):
            cluster, trials = block.cluster[membership], block.trials[membership]
            seen = space.cluster_trials[cluster] * unsigned(space.cluster_seen[cluster] == row + 1)
            space.cluster_seen[cluster], space.cluster_trials[cluster] = row + 1, seen | trials
            counted |= trials & ~seen
        space.counted[unsigned(varying)], space.weights[unsigned(varying)] = counted, weight
        always, most = always + weight * (~counted == 0), most + weight * (counted != 0)
        varying += (counted != 0) & (~counted != 0)
    if most < least:
        return most
    for trial in range(len(evidence)):
        evidence[trial] = always
    for position in range(unsigned(varying)):
        add_to_trials(evidence, space.counted[position], space.weights[position])
    return most


@inline
def _compare(rival: Array, own: Array, lost: Array, top_k: int) -> int:
    """Count a rival against a target. Return the target's new floor."""
    floor = _OUT
    for trial in range(len(own)):
        lost[trial] += signed(rival[trial] > own[trial]) + signed(rival[trial] >= own[trial])
        own[trial] = _OUT if lost[trial] > 2 * (top_k - 1) else own[trial]
        floor = min(floor, own[trial])
    return floor


@kernel
def score_block(contest: Contest, weights: Array, block: Block, rewards: Array, space: Space, scores: Array) -> None:
    """Add each target's reward to its trial's score. `rewards` is for the ranks 1, 1.5, 2, and so on up to k."""
    candidates, top_k = contest.candidates, (len(rewards) + 1) // 2
    for node in range(len(block.spans)):
        space.node_seen[node] = space.cluster_seen[node] = 0
    for query in range(len(contest.query_candidates) - 1):
        first, targets = contest.query_candidates[query], 0
        least = 0  # the lowest floor
        for row in range(first, contest.query_candidates[query + 1]):
            is_rival, evidence = candidates[row, TOTAL] != TARGET, space.evidence[targets]
            if is_rival and candidates[row, TOTAL] < least:
                continue
            most = _weigh(contest, row, weights, block, space, least, evidence)
            if most < least:
                continue
            if not is_rival:
                for trial in range(TRIALS_AT_ONCE):
                    space.lost[targets, trial] = 0
                space.floors[targets] = 0
                targets += 1
                continue
            least = _OUT
            for target in range(targets):
                if most >= space.floors[target]:
                    space.floors[target] = _compare(evidence, space.evidence[target], space.lost[target], top_k)
                least = min(least, space.floors[target])
            if least == _OUT:
                break
        for target in range(targets):
            for trial in range(TRIALS_AT_ONCE):
                if space.evidence[target, trial] != _OUT:
                    scores[trial] += rewards[space.lost[target, trial]]
