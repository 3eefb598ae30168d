"""Counts of path rules with a constant in the head."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.graph.adjacency import Adjacency, neighbour_range, position_of
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, kernel, signed, step
from hornbeam.mining.paths import VARIABLE, Counts, PathRules, PathShapes
from hornbeam.mining.walking import Walker, is_end, spread_stride, walk
from hornbeam.rules.table import SELF


class Loops(NamedTuple):
    """The entities that each directed relation links to themselves."""

    offsets: Array  # directed relation -> its start in `entity`
    entity: Array
    alone: Array  # directed relation -> how many of them it links to nothing else

    @classmethod
    def of(cls, graph: Graph) -> Loops:
        adjacency = graph.adjacency
        sizes = np.diff(adjacency.group_offsets)
        edges = np.flatnonzero(adjacency.group_entity.repeat(sizes) == adjacency.neighbours)
        groups = np.searchsorted(adjacency.group_offsets, edges, side="right") - 1
        relation = np.searchsorted(adjacency.relation_groups, groups, side="right") - 1
        relations = len(adjacency.has_loops)
        return cls(
            frozen(offsets_of(np.bincount(relation, minlength=relations))),
            frozen(adjacency.neighbours[edges]),
            frozen(np.bincount(relation[sizes[groups] == 1], minlength=relations)),
        )


def count_constant_rules(graph: Graph, loops: Loops, rules: PathRules, identity: bool, limit: int) -> PathRules:
    """The rules with their counts. Those of one atom are exact; a longer one is sampled after `limit` steps."""
    counts, walker = Counts.zeros(len(rules)), Walker.for_paths(len(graph.entities), rules.body.shape[1])
    _count_rules(graph.adjacency, loops, walker, rules.shapes(), identity, limit, counts)
    return replace(rules, **counts._asdict())


@inline
def members(graph: Adjacency, loops: Loops, relation: int, constant: int) -> tuple[Array]:
    """The sorted entities that `relation` links to `constant` or `SELF`. (A step cannot return a bare slice.)"""
    if constant == SELF:
        return (loops.entity[loops.offsets[relation] : loops.offsets[relation + 1]],)
    start, end = neighbour_range(graph, constant, relation ^ 1)
    return (graph.neighbours[start:end],)


@inline
def holds(entities: Array, entity: int) -> bool:
    return position_of(entities, signed(0), len(entities), signed(entity)) >= 0


@inline
def has_other_neighbour(graph: Adjacency, entity: int, relation: int, constant: int) -> bool:
    """Whether `relation` links the entity to one that is neither itself nor the constant."""
    start, end = neighbour_range(graph, entity, relation)
    for position in range(start, end):
        if graph.neighbours[position] != entity and graph.neighbours[position] != constant:
            return True
    return False


@step
def open_atom_predictions(graph: Adjacency, loops: Loops, relation: int, constant: int) -> int:
    """The predictions of `h(X,constant) <= relation(X,A)` under object identity."""
    count = signed(graph.relation_groups[relation + 1] - graph.relation_groups[relation]) - loops.alone[relation]
    if constant != SELF:
        count -= has_other_neighbour(graph, constant, relation, constant)
        for entity in members(graph, loops, relation, constant)[0]:
            count -= entity != constant and not has_other_neighbour(graph, signed(entity), relation, constant)
    return signed(count)


@inline
def _count_open_atom(
    graph: Adjacency, loops: Loops, known: Array, constant: int, relation: int, identity: bool
) -> tuple[int, int]:
    """Predicted and correct for `h(X,constant) <= relation(X,A)`, where `known` are the head's members."""
    correct = 0
    for entity in known:
        if identity:
            correct += entity != constant and has_other_neighbour(graph, signed(entity), relation, constant)
        else:
            start, end = neighbour_range(graph, signed(entity), relation)
            correct += start < end
    if identity:
        return open_atom_predictions(graph, loops, relation, constant), correct
    return signed(graph.relation_groups[relation + 1] - graph.relation_groups[relation]), correct


@inline
def _count_bound_atom(known: Array, constant: int, body: Array, body_constant: int, identity: bool) -> tuple[int, int]:
    """Predicted and correct for `h(X,constant) <= b(X,body_constant)`, from the members of head and body."""
    few, many = (known, body) if len(known) < len(body) else (body, known)
    predicted, correct = len(body), 0
    for entity in few:
        correct += holds(many, signed(entity)) and not (identity and (entity == constant or entity == body_constant))  # noqa: SIM109
    if identity:
        predicted -= holds(body, constant) + (body_constant != constant and holds(body, body_constant))
    return predicted, correct


@inline
def _count_open_path(
    graph: Adjacency, walker: Walker, known: Array, constant: int, body: Array, identity: bool, limit: int
) -> tuple[int, int, bool]:
    """Predicted, correct and sampled for a path that may end anywhere, by a walk from each possible start."""
    starts = graph.group_entity[graph.relation_groups[body[0]] : graph.relation_groups[body[0] + 1]]
    stride, predicted, correct, work = spread_stride(len(starts)), 0, 0, 0
    for done in range(len(starts)):
        start = int(signed(starts[(len(starts) // 2 + done * stride) % len(starts)]))
        if identity and start == constant:
            continue
        found, cost = walk(graph, walker, body, start, constant, identity, signed(1), limit)
        predicted += found
        correct += found > 0 and holds(known, start)
        work += cost
        if work > limit:
            return predicted, correct, True
    return predicted, correct, False


@kernel
def _count_rules(
    graph: Adjacency, loops: Loops, walker: Walker, rules: PathShapes, identity: bool, limit: int, counts: Counts
) -> None:
    """Fill in each rule's counts. A path to a constant is walked once, backwards from that constant."""
    for rule in range(len(rules.head)):
        head, constant, body_constant = rules.head[rule], rules.head_constant[rule], rules.body_constant[rule]
        length, relation = rules.length[rule], signed(rules.forwards[rule, 0])
        known, sampled = members(graph, loops, head, constant)[0], False
        if length == 0:
            first, after = graph.relation_groups[head], graph.relation_groups[head + 1]
            predicted, correct = signed(graph.group_offsets[after] - graph.group_offsets[first]), len(known)
        elif length == 1 and body_constant == VARIABLE:
            predicted, correct = _count_open_atom(graph, loops, known, constant, relation, identity)
        elif length == 1:
            body = members(graph, loops, relation, body_constant)[0]
            predicted, correct = _count_bound_atom(known, constant, body, body_constant, identity)
        elif body_constant == VARIABLE:
            path = rules.forwards[rule, :length]
            predicted, correct, sampled = _count_open_path(graph, walker, known, constant, path, identity, limit)
        else:
            path = rules.backwards[rule, :length]
            predicted, work = walk(graph, walker, path, body_constant, constant, identity, len(walker.ends), limit)
            correct, sampled = 0, work > limit
            if len(known) < predicted:
                for entity in known:
                    correct += is_end(walker, entity)
            else:
                for entity in walker.ends[:predicted]:
                    correct += holds(known, signed(entity))
        counts.predicted[rule], counts.correct[rule], counts.sampled[rule] = predicted, correct, sampled
