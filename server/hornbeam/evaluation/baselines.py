"""What a figure should be read against: a ranking by popularity, and the triples that a mirror gives away."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.adjacency import directed_edges
from hornbeam.graph.graph import Graph
from hornbeam.rules.table import DIFFERENT, PREDICATE, SUBJECT, RuleTable, RuleType, X, Y

_MIRRORING_CONFIDENCE = 0.6


def popularity_ranks(graph: Graph, triples: Array, held_out: Array) -> Array:
    """By triple, the ranks of its tail and its head when entities go by their training triples in the asked slot.

    Other answers, in the graph or among `held_out`, are filtered out, and ties are averaged.
    """
    count = len(graph.entities)
    _, train_relation, train_answer = train = directed_edges(graph.triples)
    by_relation = np.argsort(train_relation, kind="stable")
    bounds = np.searchsorted(train_relation[by_relation], np.arange(2 * len(graph.relations) + 1))
    source, relation, answer = directed_edges(triples)
    keys = relation * count + source
    known = [np.concatenate(pair) for pair in zip(train, directed_edges(np.r_[held_out, triples]), strict=True)]
    asked = np.isin(known_keys := known[1] * count + known[0], keys)
    known_keys, known_answers = np.unique([known_keys[asked], known[2][asked]], axis=1)

    ranks = np.empty(len(keys))
    for directed in np.unique(relation).tolist():
        degrees = np.bincount(train_answer[by_relation[bounds[directed] : bounds[directed + 1]]], minlength=count)
        tasks, own = np.flatnonzero(relation == directed), degrees[answer[relation == directed]]
        # Twice the rivals above and once those tied, among all entities and then among the query's known answers.
        start, end = np.searchsorted(known_keys, [directed * count, (directed + 1) * count])
        scale = int(degrees.max()) + 1
        answers = np.sort(known_keys[start:end] % count * scale + degrees[known_answers[start:end]])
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
