"""What a figure should be read against: a ranking by popularity, and the triples that a mirror gives away."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges
from hornbeam.graph.adjacency import directed_edges
from hornbeam.graph.graph import Graph
from hornbeam.graph.triples import distinct_rows
from hornbeam.rules.table import DIFFERENT, PREDICATE, SUBJECT, RuleTable, RuleType, X, Y

_MIRRORING_CONFIDENCE = 0.6


def popularity_ranks(graph: Graph, triples: Array, held_out: Array) -> Array:
    """By triple, the ranks of its tail and its head when entities go by their training triples in the asked slot.

    Other answers, in the graph or among `held_out`, are filtered out, and ties are averaged.
    """
    count, adjacency = len(graph.entities), graph.adjacency
    source, relation, answer = directed_edges(triples)
    others = distinct_rows(np.r_[held_out, triples])
    other_source, other_relation, other_answer = directed_edges(others[~graph.contains(others)])

    def groups_of(directed: int) -> tuple[Array, Array, Array]:
        first, after = adjacency.relation_groups[directed : directed + 2].tolist()
        offsets = adjacency.group_offsets[first : after + 1].astype(np.int64)
        return adjacency.group_entity[first:after], offsets[:-1], np.diff(offsets)

    ranks = np.empty(len(source))
    for directed in np.unique(relation).tolist():
        fillers, _, sizes = groups_of(directed ^ 1)
        degrees = np.zeros(count, np.int64)
        degrees[fillers], scale = sizes, int(sizes.max(initial=0)) + 1
        tasks, more = np.flatnonzero(relation == directed), other_relation == directed
        groups, own = groups_of(directed), degrees[answer[tasks]]
        askers, starts, sizes = (column[np.isin(groups[0], source[tasks])] for column in groups)
        known = np.r_[adjacency.neighbours[concatenated_ranges(starts, sizes)], other_answer[more]]
        answers = np.sort(np.r_[askers.repeat(sizes), other_source[more]] * scale + degrees[known])
        # Twice the rivals above and once those tied, among all entities and then among the query's known answers.
        lost = _twice_lost(np.sort(degrees), own, count)
        lost -= _twice_lost(answers, source[tasks] * scale + own, np.searchsorted(answers, (source[tasks] + 1) * scale))
        ranks[tasks] = 1 + lost / 2
    return ranks.reshape(2, -1).T


def _twice_lost(ordered: Array, values: Array, end: Array | int) -> Array:
    lost: Array = 2 * end - np.searchsorted(ordered, values) - np.searchsorted(ordered, values, "right")
    return lost


def mirrored(graph: Graph, rules: RuleTable, triples: Array) -> Array:
    """Which triples follow from one training triple between the same two entities, by a rule that mostly holds."""
    is_mirror = (rules.type == RuleType.C) & (rules.body_lengths == 1) & (rules.confidence >= _MIRRORING_CONFIDENCE)
    starts, found = rules.atom_offsets[:-1][is_mirror], np.zeros(len(triples), np.bool_)
    for head, body in zip(rules.atoms[starts].tolist(), rules.atoms[starts + 1].tolist(), strict=True):
        if body[PREDICATE] != DIFFERENT and {*head[SUBJECT:]} == {*body[SUBJECT:]} == {X, Y}:
            rows = np.flatnonzero(triples[:, 1] == head[PREDICATE])
            mirrors = triples[rows, :: 1 if body[SUBJECT] == X else -1].copy()
            mirrors[:, 1] = body[PREDICATE]
            found[rows] |= graph.contains(mirrors)
    return found
