"""Every rule of one atom with a constant in its head, counted exactly by a sparse product.

A *feature* is a relation with a constant, such as `lives(X,uk)`. With `M` the matrix of entities by features, the
supports of all these rules are `M'M`. It is far too large to keep, so it is made a row, that is a head, at a time.

Where a head's members are hubs, nearly every feature meets them, and the most confident are flukes. Such a *narrow*
head `r(X,c)` tries only `s(X,c)`, the other links of the same pair, and `r(X,d)`, the constants that are like `c`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency, Links, find_group, has_edge, lower_bound, neighbour_range
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.mining.builtin.heads import Heads
from hornbeam.mining.constant_counts import Loops, has_other_neighbour, holds, members, open_atom_predictions
from hornbeam.mining.options import UNSEEN
from hornbeam.mining.paths import VARIABLE, PathRules
from hornbeam.rules.table import SELF

_OPEN_PER_HEAD = 24  # the AC2 rules that a head offers
_SEARCH_WORK = 8  # of looking an edge up, in links scanned
_FEATURE, _RELATION, _CONSTANT, _PREDICTED = range(4)  # the columns of `_Row.bodies`
_PLACE_BITS = 32


class Limits(NamedTuple):
    min_support: int
    min_confidence: float
    hub_degree: int  # an entity with more links is counted in every rule, but brings up none by itself
    mirrored: Array  # directed relation -> is it its own inverse? Then only the forward one makes features


class _Row(NamedTuple):
    """One row of the product. A feature is numbered as its group; `r(X,A)` and then `r(X,X)` follow the groups."""

    support: Array  # feature -> members of the head that have it
    bodies: Array  # the features met
    heap: Array  # confidence in the high bits, and a place in `bodies` in the low ones
    counted_for: Array  # directed relation -> the last member counted for `relation(X,A)`
    sized_for: Array  # directed relation -> the last constant `c` for which `predicted` was filled in
    predicted: Array  # directed relation -> the predictions of `h(X,c) <= relation(X,c)`


class _Found(NamedTuple):
    """Room for rules: one entry per rule in every column."""

    head: Array
    head_constant: Array
    relation: Array
    body_constant: Array
    predicted: Array
    correct: Array


def rules_for_heads(graph: Graph, loops: Loops, heads: Heads, limits: Limits) -> PathRules:
    """The most confident AC1 and AC2 rules of each head."""
    relations = 2 * len(graph.relations)
    features = max(len(graph.adjacency.group_entity), 2 * len(graph.entities)) + 2 * relations
    row = _Row(
        np.zeros(features, np.int32),
        np.empty((features, 4), np.int32),
        np.empty(features, np.int64),
        np.zeros(relations, np.int64),
        np.full(relations, VARIABLE, np.int64),
        np.zeros(relations, np.int64),
    )
    room = int(np.sum(heads.offers + _OPEN_PER_HEAD))
    found = _Found(*np.empty((len(_Found._fields), room), np.int32))
    count = _mine_heads(graph.adjacency, graph.links, loops, heads, limits, row, found)
    found = _Found(*(column[:count].copy() for column in found))
    counts = found.predicted.astype(np.int64), found.correct.astype(np.int64), np.zeros(count, np.bool_)
    return PathRules(found.head, found.head_constant, found.relation[:, None], found.body_constant, *counts)


@inline
def _meet(row: _Row, met: int, feature: int, relation: int, constant: int) -> int:
    row.support[unsigned(feature)] += 1
    if row.support[unsigned(feature)] > 1:
        return met
    row.bodies[met, _FEATURE], row.bodies[met, _RELATION], row.bodies[met, _CONSTANT] = feature, relation, constant
    return met + 1


@step
def _scan(
    graph: Adjacency, links: Links, entity: int, constant: int, limits: Limits, row: _Row, met: int, is_hub: bool
) -> int:
    """Count one member's features, or for a hub only those that were met before; return the new `met`."""
    open_features = len(graph.group_entity)
    loop_features = open_features + len(row.counted_for)
    for link in range(unsigned(links.offsets[entity]), unsigned(links.offsets[entity + 1])):
        other, relation = signed(links.entity[link]), signed(links.relation[link])
        if relation & 1 and (limits.mirrored[relation] or other == entity):
            continue
        feature = loop_features + relation if other == entity else find_group(graph, other, relation ^ 1)
        if not is_hub or row.support[feature]:
            met = _meet(row, met, feature, relation, signed(SELF) if other == entity else other)
        if other != constant and other != entity and row.counted_for[relation] != entity:
            row.counted_for[relation] = entity
            if not is_hub or row.support[open_features + relation]:
                met = _meet(row, met, open_features + relation, relation, signed(VARIABLE))
    return met


@inline
def _multiply(graph: Adjacency, links: Links, known: Array, constant: int, limits: Limits, row: _Row) -> int:
    """Count the features of the head's members; return how many distinct ones there are."""
    met = signed(0)
    row.counted_for[:] = -1
    for entity in known:
        is_hub = links.offsets[entity + 1] - links.offsets[entity] > limits.hub_degree
        if entity != constant and not is_hub:
            met = _scan(graph, links, signed(entity), constant, limits, row, met, is_hub)
    for entity in known:
        degree = signed(links.offsets[entity + 1]) - signed(links.offsets[entity])
        is_hub = degree > limits.hub_degree
        if entity == constant or not is_hub:
            continue
        if degree < met * _SEARCH_WORK:
            _scan(graph, links, signed(entity), constant, limits, row, met, is_hub)
            continue
        for body in range(met):
            relation, other = signed(row.bodies[body, _RELATION]), signed(row.bodies[body, _CONSTANT])
            if other == VARIABLE:
                has_it = has_other_neighbour(graph, signed(entity), relation, constant)
            else:
                target = signed(entity) if other == SELF else other
                has_it = other != entity and has_edge(graph, signed(entity), relation, target)
            row.support[row.bodies[body, _FEATURE]] += has_it
    return met


@step
def _multiply_narrowly(
    graph: Adjacency, links: Links, known: Array, head: int, constant: int, limits: Limits, row: _Row
) -> int:
    """As `_multiply`, for the features with the head's constant or relation.

    The former are numbered by their relation, and the latter follow, two for each entity.
    """
    met, relations = signed(0), len(row.counted_for)
    link, after = signed(links.offsets[constant]), signed(links.offsets[constant + 1])
    for entity in known:
        link = lower_bound(links.entity, link, after, signed(entity))
        while link < after and links.entity[unsigned(link)] == entity and entity != constant:
            relation = signed(links.relation[unsigned(link)]) ^ 1
            link += 1
            if not (relation & 1 and limits.mirrored[relation]):
                met = _meet(row, met, relation, relation, constant)
    for way in range(1 if limits.mirrored[head] else 2):
        relation, edges = head ^ way, 0
        for entity in known:
            start, end = neighbour_range(graph, signed(entity), relation)
            edges += end - start
        if edges > len(known) * limits.hub_degree // 4:
            continue
        for entity in known:
            start, end = neighbour_range(graph, signed(entity), relation)
            for position in range(start, end if entity != constant else start):
                other = signed(graph.neighbours[unsigned(position)])
                if other != constant and other != entity:
                    met = _meet(row, met, relations + 2 * other + way, relation, other)
    return met


@inline
def _sift_down(heap: Array, size: int, hole: int, key: int) -> None:
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= key:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = key


@inline
def _bound_predictions(graph: Adjacency, loops: Loops, row: _Row, constant: int, relation: int, other: int) -> int:
    """The predictions of `h(X,constant) <= relation(X,other)` under object identity."""
    if other == constant and row.sized_for[relation] == constant:
        return signed(row.predicted[relation])
    (entities,) = members(graph, loops, relation, other)
    predicted = len(entities) - holds(entities, constant)
    if other == constant:
        row.sized_for[relation], row.predicted[relation] = constant, predicted
    elif graph.has_loops[relation]:
        predicted -= holds(entities, other)
    return predicted


@step
def _most_confident(
    graph: Adjacency, loops: Loops, heads: Heads, index: int, limits: Limits, row: _Row, met: int, open_end: bool
) -> tuple[Array]:
    """The places in `row.bodies` of the best AC2 or AC1 rules."""
    head, constant, heap, size = heads.relation[index], heads.constant[index], row.heap, signed(0)
    # Among hubs, a rule that predicts few of the members is a fluke.
    support = max(limits.min_support, int(np.sqrt(heads.size[index])) if heads.narrow[index] else 0)
    for body in range(met):
        relation, other = signed(row.bodies[body, _RELATION]), signed(row.bodies[body, _CONSTANT])
        correct = row.support[row.bodies[body, _FEATURE]]
        if correct < support or (other == VARIABLE) != open_end:
            continue
        if open_end:
            predicted = open_atom_predictions(graph, loops, relation, constant)
        else:
            if other == constant and (relation == head or (other == SELF and relation ^ 1 == head)):
                continue
            predicted = _bound_predictions(graph, loops, row, constant, relation, other)
        if correct >= limits.min_confidence * predicted:
            row.bodies[body, _PREDICTED] = predicted
            heap[size] = int(correct / (predicted + UNSEEN) * 2**30) << _PLACE_BITS | body
            size += 1
    for hole in range(size // 2 - 1, -1, -1):
        _sift_down(heap, size, hole, heap[hole])
    rest = max(size - (_OPEN_PER_HEAD if open_end else heads.offers[index]), 0)
    for last in range(size - 1, rest - 1, -1):
        best = heap[0]
        _sift_down(heap, last, signed(0), heap[last])
        heap[last] = best & (2**_PLACE_BITS - 1)
    return (heap[rest:size],)


@kernel
def _mine_heads(
    graph: Adjacency, links: Links, loops: Loops, heads: Heads, limits: Limits, row: _Row, found: _Found
) -> int:
    """Write the best rules of each head to `found`; return their number."""
    count = 0
    for index in range(len(heads.size)):
        head, constant = heads.relation[index], heads.constant[index]
        (known,) = members(graph, loops, head, constant)
        if heads.narrow[index]:
            met = _multiply_narrowly(graph, links, known, head, constant, limits, row)
        else:
            met = _multiply(graph, links, known, constant, limits, row)
        for open_end in (False, True):
            for body in _most_confident(graph, loops, heads, index, limits, row, met, open_end)[0]:
                chosen = row.bodies[body]
                found.head[count], found.head_constant[count] = head, constant
                found.relation[count], found.body_constant[count] = chosen[_RELATION], chosen[_CONSTANT]
                found.predicted[count], found.correct[count] = chosen[_PREDICTED], row.support[chosen[_FEATURE]]
                count += 1
        for body in range(met):
            row.support[row.bodies[body, _FEATURE]] = 0
    return count
