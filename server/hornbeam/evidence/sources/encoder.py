"""What an encoder makes of the texts: how close two are in meaning, and the answers of the closest."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, aligned_zeros, frozen
from hornbeam.corpus.texts import OwnTexts
from hornbeam.corpus.vectors import DIMENSIONS, NO_VECTORS, UNIT, Vectors
from hornbeam.engine.vectors import prefetch
from hornbeam.evidence.measures import Measures, Topic
from hornbeam.evidence.neighbourhood import Edges
from hornbeam.evidence.relations import Relations, own_relation
from hornbeam.evidence.shortlist import extend_shortlist
from hornbeam.evidence.simd import VECTOR_SIZE, add, load, multiply_add, splat, store, total
from hornbeam.evidence.source import Fitting, Query, Room, Sheet, Source
from hornbeam.evidence.spread import Spread, spread_beside
from hornbeam.evidence.telling import Account, Case
from hornbeam.evidence.texts_told import joined, quoted
from hornbeam.evidence.voting import CLOSENESS, LIKENESS, MOST_ANSWERS, count_votes, write_votes
from hornbeam.graph.adjacency import Adjacency, link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.records import Part
from hornbeam.store.parts.vectors import VECTORS
from hornbeam.store.snapshot import Snapshot

MAPPED = 128  # the widest dimensions, which a relation's map reads and writes
_MOST_MAPPED_TRIPLES, _FEWEST_MAPPED_TRIPLES, _MOST_MAPS, _RIDGE = 30_000, 50, 256, 3.0
_PLACES_BY_VOTES = 20
_GIVEN, _EXPECTED, _ANSWERS, _NEIGHBOURS, _CANDIDATE = range(5)  # the rows of the vectors that are compared


def _closest(case: Case, entity: int, edges: Edges, one: str, several: str) -> Account:
    """A sentence on those of the edges' targets that are closest to the entity, with an ending for each number."""
    vectors, own = case.stored["encoder"][1].vectors, case.names.shown(entity)
    edges = edges.where((edges.target != entity) & (edges.target < len(vectors)))
    if entity >= len(vectors) or len(edges.target) == 0:
        return f"{own} is itself {one.removeprefix('is ')}.", []
    cosines = vectors[edges.target].astype(np.float32) @ vectors[entity].astype(np.float32) / UNIT**2
    rows = np.unique(edges.target, return_index=True)[1]
    rows = rows[np.argsort(-cosines[rows], kind="stable")[: max(case.limit, 3)]]
    names = [case.names.shown(target) for target in edges.target[rows].tolist()]
    sentences = (
        f"{name} has a likeness of {each:.2f} to {own}." for name, each in zip(names, cosines[rows], strict=True)
    )
    witnesses = [case.witness(sentence, [edges.at(row)]) for sentence, row in zip(sentences, rows, strict=True)]
    return f"{joined(names[:3])} {several if len(names) > 1 else one}, and closest in meaning to {own}.", witnesses


def _tell_close(case: Case, part: Part) -> Account:
    sentence = (
        f"The texts of {case.given} and {case.answer} have a likeness in meaning of {(part.value or 0) ** 0.5:.2f}."
    )
    return sentence, quoted(case, case.entity, case.candidate)


def _tell_expected(case: Case, part: Part) -> Account:
    relation, likeness = case.names.shown_relation(case.relation >> 1), (part.value or 0) ** 0.5
    sentence = f'The text of {case.answer} has a likeness of {likeness:.2f} to what "{relation}" leads to from texts'
    return f"{sentence} like that of {case.given}.", quoted(case, case.entity, case.candidate)


def _tell_votes(case: Case, _part: Part) -> Account:
    edges = case.edges.where(case.edges.relation == case.relation ^ 1)
    return _closest(case, case.entity, edges, "is one with this answer", "are among those with this answer")


def _tell_near(case: Case, _part: Part) -> Account:
    return _closest(case, case.entity, case.edges, f"is linked to {case.answer}", f"are linked to {case.answer}")


def _tell_answers(case: Case, _part: Part) -> Account:
    edges = case.near.edges(case.entity)
    edges = edges.where(edges.relation == case.relation)
    return _closest(case, case.candidate, edges, "is a known answer", "are known answers")


def _tell_neighbours(case: Case, _part: Part) -> Account:
    edges = case.near.edges(case.entity)
    return _closest(case, case.candidate, edges, f"is linked to {case.given}", f"are linked to {case.given}")


_SQUARE = 2.0, 2.0**-1, 2.0**-5  # of a cosine
MEASURES = Measures()
COSINES = MEASURES.add(Topic("close in meaning", _tell_close, "a text that is close in meaning"), _SQUARE, "cosine")
MEASURES.add(Topic("expected meaning", _tell_expected, "the meaning that the relation expects"), _SQUARE, "cosine")
MEASURES.add(Topic("means what known answers do", _tell_answers, "the meaning of the known answers"), _SQUARE, "cosine")
MEASURES.add(Topic("means what neighbours do", _tell_neighbours, "the meaning of the neighbours"), _SQUARE, "cosine")
VOTED = MEASURES.add(
    Topic("answers of entities close in meaning", _tell_votes, "votes of entities that are close in meaning"),
    (1.0, 2.0**-3, 2.0**-8),
    "best likeness",
    "all votes",
)
MEASURES.add(
    Topic("links of entities close in meaning", _tell_near, "a link to an entity that is close in meaning"),
    (1.0, 2.0**-3, 2.0**-8),
    "best closeness",
    "all of it",
)


class Maps(NamedTuple):
    """A ridge regression of the answers' vectors on those of the given entities, for each of the larger relations."""

    map_numbers: Array  # by the fit's directed relation, or -1
    map_weights: Array  # by map; its last row is added as it is


def _maps(graph: Adjacency, relations: Relations, vectors: Array) -> Maps:
    starts = graph.group_offsets[graph.relation_groups[: len(relations.two_way)]].astype(np.int64)
    given, sizes = graph.group_entity.repeat(np.diff(graph.group_offsets)), np.diff(starts)
    mapped = np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes >= _FEWEST_MAPPED_TRIPLES), _MOST_MAPS)]
    numbers, weights = np.full(len(relations.two_way), -1), np.zeros((len(mapped), MAPPED + 1, MAPPED), np.float32)
    for number, relation in enumerate(mapped.tolist()):
        edges = np.arange(starts[relation], starts[relation + 1], 1 + sizes[relation] // _MOST_MAPPED_TRIPLES)
        edges = edges[np.maximum(given[edges], graph.neighbours[edges]) < len(vectors)]
        ones = np.full((len(edges), 1), UNIT // 4, np.float64)  # sums of whole numbers do not depend on BLAS
        inputs, outputs = np.hstack([vectors[given[edges], :MAPPED], ones]), vectors[graph.neighbours[edges], :MAPPED]
        solved = np.linalg.solve(inputs.T @ inputs + _RIDGE * UNIT**2 * np.eye(MAPPED + 1), inputs.T @ outputs)
        solved[-1] *= UNIT // 4
        numbers[relation], weights[number] = number, solved.astype(np.float16)
    return Maps(frozen(numbers), frozen(weights))


def _current(snapshot: Snapshot, own: OwnTexts) -> Vectors:
    encoded = snapshot.value(VECTORS)
    return encoded.with_own(own) if encoded else NO_VECTORS


def _fit(fitting: Fitting) -> Maps | None:
    vectors = _current(fitting.snapshot, {}).vectors
    return _maps(fitting.snapshot.engine.graph, fitting.relations, vectors) if len(vectors) else None


class Buffers(NamedTuple):
    alike: Spread
    votes: Spread
    size: Array  # one number: that of `votes`
    compared: Array


def _buffers(room: Room) -> Buffers:
    return Buffers(room.spare, spread_beside(room.spare), np.zeros(1, np.int64), aligned_zeros(5, DIMENSIONS))


@inline
def _read(vectors: Array, entity: int, compared: Array, row: int) -> None:
    source, target = vectors[unsigned(entity)], compared[row]
    for column in range(DIMENSIONS):
        target[unsigned(column)] = source[unsigned(column)]


@inline
def _product(compared: Array, one: int, other: int) -> float:
    sums = splat(0)
    for column in range(0, DIMENSIONS, VECTOR_SIZE):
        sums = multiply_add(load(compared, one, column), load(compared, other, column), sums)
    return total(sums)


@inline
def _blank(compared: Array, row: int) -> None:
    for column in range(0, DIMENSIONS, VECTOR_SIZE):
        store(compared, row, column, splat(0))


@step
def _add_up(vectors: Array, entities: Array, compared: Array, row: int) -> None:
    _blank(compared, row)
    for place in range(len(entities) * (len(entities) <= MOST_ANSWERS)):
        if entities[place] < len(vectors):
            _read(vectors, entities[place], compared, _CANDIDATE)
            for column in range(0, DIMENSIONS, VECTOR_SIZE):
                store(compared, row, column, add(load(compared, row, column), load(compared, _CANDIDATE, column)))


@step
def _propose(query: Query, given: tuple[Maps, Vectors], buffers: Buffers, listed: Array, size: int) -> int:
    (vectors, nearest), (alike, votes, _, compared), count = given[1], buffers, signed(0)
    _blank(compared, _GIVEN)
    if query.entity < len(vectors):
        _read(vectors, query.entity, compared, _GIVEN)
        for other in nearest[query.entity]:
            if other >= 0:
                _read(vectors, other, compared, _CANDIDATE)
                cosine = max(_product(compared, _GIVEN, _CANDIDATE) / UNIT**2, 0.0)
                alike.entities[count] = other
                alike.masses[count, CLOSENESS] = alike.masses[count, LIKENESS] = cosine * cosine
                count += 1
    closest = listed[: max(len(listed) - _PLACES_BY_VOTES, size)]
    size = extend_shortlist(query.links, alike, count, signed(1), query.selection, closest, size)
    buffers.size[0] = voted = count_votes(query, alike, count, votes)
    return extend_shortlist(query.links, votes, voted, signed(2), query.selection, listed, size)


@step
def _measure(query: Query, given: tuple[Maps, Vectors], buffers: Buffers, sheet: Sheet) -> None:
    maps, vectors, compared = given[0], given[1].vectors, buffers.compared
    for candidate in sheet.listed:
        for column in range(0, DIMENSIONS, 64):
            prefetch(vectors, signed(candidate) * DIMENSIONS + column)
    write_votes(query.selection.marks, buffers.votes, buffers.size[0], sheet.values, signed(VOTED))
    _blank(compared, _EXPECTED)
    number = maps.map_numbers[own_relation(query.relations, query.relation)]
    if number >= 0:
        weights = maps.map_weights[number]
        for column in range(0, MAPPED, VECTOR_SIZE):
            sums = load(weights, MAPPED, column)
            for row in range(MAPPED):
                sums = multiply_add(splat(compared[_GIVEN, row]), load(weights, row, column), sums)
            store(compared, _EXPECTED, column, sums)
    start, stop = neighbour_range(query.graph, query.entity, query.relation)
    _add_up(vectors, query.graph.neighbours[start:stop], compared, signed(_ANSWERS))
    start, stop = link_range(query.links, query.entity)
    _add_up(vectors, query.links.entity[start:stop], compared, signed(_NEIGHBOURS))
    for row in range(_CANDIDATE):
        scale = 1 / (UNIT * math.sqrt(_product(compared, row, row)) + 1)
        for column in range(DIMENSIONS):
            compared[row, column] *= scale
    for position in range(len(sheet.listed)):
        candidate = signed(sheet.listed[position])
        if candidate < len(vectors) and candidate != query.entity:
            _read(vectors, candidate, compared, _CANDIDATE)
            for row in range(_CANDIDATE):
                sheet.values[position, COSINES + row] = max(_product(compared, row, _CANDIDATE), 0.0) ** 2


SOURCE = Source(
    "encoder",
    MEASURES,
    _measure,
    _propose,
    places=48,
    most_places=48,
    buffers=_buffers,
    stored=Maps,
    fit=_fit,
    hidden=lambda _stored, hiding: _maps(hiding.engine.graph, hiding.relations, hiding.current["encoder"].vectors),
    current=_current,
    optional=True,
    introduces=True,
)
