"""What words say of a triple. They act as rules do: each kind of hint has a confidence in each relation.

Each entity has a few *closest* ones, by their texts alone. A triple is hinted at if it links an entity to one of its
closest, or if some of those have its answer.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, frozen
from hornbeam.corpus.index import WordIndex
from hornbeam.engine.engine import Engine
from hornbeam.evidence.shortlist import bar_of
from hornbeam.evidence.sources.words import comparing
from hornbeam.evidence.sources.words.comparing import EARLY, IN_NAME, clear_table, compare, enter_words
from hornbeam.evidence.sources.words.finding import Buffers, find_alike, new_buffers
from hornbeam.evidence.sources.words.reading import spelling_likeness, words_of
from hornbeam.evidence.spread import new_spread
from hornbeam.evidence.voting import CLOSENESS
from hornbeam.facts.grounds import strengths_of
from hornbeam.graph.adjacency import SPARE_ENTITIES, Adjacency, has_edge
from hornbeam.graph.triples import distinct_rows
from hornbeam.jit import inline, kernel, signed
from hornbeam.monitor import Monitor

CLOSEST = 12
MENTIONED_EARLY, MENTIONS_EARLY, MENTIONED, MENTIONS, NAME_WITHIN, NAME_AROUND, SPELLED_ALIKE, ALIKE = range(8)
WAYS, _BANDS = 8, 3  # a way of being close comes as the closest, as one of the next three, or later
REVERSED = WAYS * _BANDS
VOTES = 2 * REVERSED
KINDS = VOTES + CLOSEST + 1
"""Of hints: the answer is close to the entity; the entity to the answer; or so many of the closest have the answer."""
NO_HINT = VOTES

_WHOLE_NAME, _EARLY, _SPELLED = 0.9, 0.45, 0.6
_AT_ONCE, _COUNTED_ENTITIES, _WEAKEST = 2048, 60_000, 0.01


class Hints(NamedTuple):
    closest: Array  # by entity, the closest first; -1 where there are too few
    ways: Array  # likewise
    strength: Array  # by relation and kind, in the direction that it is asked in; a last row of zeros


NO_HINTS = Hints(
    frozen(np.zeros((0, CLOSEST), np.int32)),
    frozen(np.zeros((0, CLOSEST), np.uint8)),
    frozen(np.zeros((1, KINDS), np.float32)),
)


@inline
def _way(row: Array, spelling: float) -> int:
    mentioned, mentions = row[comparing.MENTIONED + IN_NAME], row[comparing.MENTIONS + IN_NAME]
    if mentioned > _WHOLE_NAME and row[comparing.MENTIONED + EARLY] > _EARLY:
        return MENTIONED_EARLY
    if mentions > _WHOLE_NAME and row[comparing.MENTIONS + EARLY] > _EARLY:
        return MENTIONS_EARLY
    if row[comparing.SHARED_NAME] > _WHOLE_NAME or row[comparing.SHARED_NAME + 1] > _WHOLE_NAME:
        return NAME_WITHIN if row[comparing.SHARED_NAME] > _WHOLE_NAME else NAME_AROUND
    if spelling > _SPELLED:
        return SPELLED_ALIKE
    return MENTIONED if mentioned > _WHOLE_NAME else MENTIONS if mentions > _WHOLE_NAME else ALIKE


@kernel
def _find_closest(index: WordIndex, entities: Array, buffers: Buffers, spare: Array, row: Array, found: Hints) -> None:
    """Fill the entities' rows of `found`, which hold -1."""
    alike = buffers.alike
    for entity in entities:
        count, size, closest = find_alike(index, entity, alike), 0, found.closest[entity]
        for place in range(count):
            spare[place] = alike.masses[place, CLOSENESS]
        bar = max(bar_of(spare, count, signed(CLOSEST)), 0.0)
        for place in range(count):
            if alike.masses[place, CLOSENESS] > bar:
                at, size = size, size + 1
                while at and spare[at - 1] < alike.masses[place, CLOSENESS]:
                    spare[at], closest[at], at = spare[at - 1], closest[at - 1], at - 1
                spare[at], closest[at] = alike.masses[place, CLOSENESS], alike.entities[place]
        taken, last_word = enter_words(index, entity, buffers)
        for place in range(size):
            for column in range(len(row)):
                row[column] = 0
            keys, shares = words_of(index, signed(closest[place]))
            compare(keys, shares, last_word, buffers, row)
            way = _way(row, spelling_likeness(index, entity, signed(closest[place]))[1])
            found.ways[entity, place] = way + WAYS * ((place > 0) + (place > 3))
        clear_table(buffers, taken)


def with_texts(hints: Hints, index: WordIndex, entities: Array, monitor: Monitor) -> Hints:
    """After these entities have got other texts."""
    count = max(len(hints.closest), *(len(segment.digests) for segment in index))
    more = (0, count - len(hints.closest)), (0, 0)
    found = hints._replace(closest=np.pad(hints.closest, more, constant_values=-1), ways=np.pad(hints.ways, more))
    found.closest[np.isin(found.closest, entities)] = found.closest[entities] = -1
    room = (
        new_buffers(new_spread(count, count)),
        np.empty(count + CLOSEST),
        np.zeros(len(comparing.MEASURES), np.float32),
    )
    for start in range(0, len(entities), _AT_ONCE):
        monitor.check()
        _find_closest(index, frozen(entities[start : start + _AT_ONCE], np.int64), *room, found)
    return Hints._make(map(frozen, found))


@kernel
def _find_kinds(graph: Adjacency, hints: Hints, queries: Array, kinds: Array) -> None:
    """For each row of an entity, a directed relation and a candidate: its hint from either end, and by votes."""
    for row in range(len(queries)):
        entity, relation, candidate = queries[row, 0], queries[row, 1], queries[row, 2]
        for place in range(CLOSEST * (entity != candidate)):
            if entity < len(hints.closest) and hints.closest[entity, place] >= 0:
                if hints.closest[entity, place] == candidate:
                    kinds[row, 0] = hints.ways[entity, place]
                kinds[row, 2] += has_edge(graph, signed(hints.closest[entity, place]), relation, candidate)
            if candidate < len(hints.closest) and hints.closest[candidate, place] == entity:
                kinds[row, 1] = REVERSED + hints.ways[candidate, place]


@kernel
def _find_facts(graph: Adjacency, queries: Array, found: Array) -> None:
    for row in range(len(queries)):
        found[row] = has_edge(graph, queries[row, 0], queries[row, 1], queries[row, 2])


@dataclass(frozen=True)
class Hinter:
    hints: Hints
    engine: Engine

    def kinds(self, queries: Array) -> Array:
        kinds = np.full((len(queries), 3), NO_HINT, np.int64)
        _find_kinds(self.engine.graph, self.hints, frozen(queries, np.int64), kinds)
        return kinds

    def strongest(self, queries: Array) -> tuple[Array, Array]:
        """The strength and the kind of each one's best hint."""
        kinds, table = self.kinds(queries), self.hints.strength
        strengths = table[np.minimum(queries[:, 1:2] >> 1, len(table) - 1), kinds]
        return strengths.max(axis=1), kinds[np.arange(len(kinds)), strengths.argmax(axis=1)]

    def are_facts(self, queries: Array) -> Array:
        found = np.zeros(len(queries), np.bool_)
        _find_facts(self.engine.graph, frozen(queries, np.int64), found)
        return found

    def pairs(self, entities: Array) -> Array:
        """Rows of one of these entities, another, and the kind of the hint between them."""
        closest, ways, _ = self.hints
        entities, is_asked = entities[entities < len(closest)], np.zeros(len(closest) + 1, np.bool_)
        is_asked[entities] = True
        own = np.column_stack([entities.repeat(CLOSEST), closest[entities].ravel(), ways[entities].ravel()])
        cells = np.nonzero(is_asked[closest])
        theirs = np.column_stack([closest[cells], cells[0], ways[cells] + REVERSED])
        return np.concatenate([own[own[:, 1] >= 0], theirs]).astype(np.int64)

    def voted(self, entities: Array, directed: Array) -> tuple[Array, Array]:
        """The queries with their candidates that get any vote, and the kind of each."""
        links, entities = self.engine.links, entities[entities < len(self.hints.closest)]
        owners, places = np.nonzero(self.hints.closest[entities] >= 0)
        voters = self.hints.closest[entities[owners], places]
        starts = links.offsets[voters].astype(np.int64)
        rows = concatenated_ranges(starts, degrees := links.offsets[voters + 1] - starts)
        is_asked, shape = np.isin(links.relation[rows], directed), self._shape(len(entities))
        cells = owners.repeat(degrees)[is_asked], links.relation[rows[is_asked]], links.entity[rows[is_asked]]
        keys, counts = np.unique(np.ravel_multi_index(cells, shape), return_counts=True)
        owners, relations, candidates = np.unravel_index(keys, shape)
        queries = np.column_stack([entities[owners], relations, candidates])
        return queries[queries[:, 0] != candidates], VOTES + counts[queries[:, 0] != candidates]

    def _shape(self, entities: int) -> tuple[int, int, int]:
        return max(entities, 1), 2 * self.engine.relation_count, self.engine.entity_count + SPARE_ENTITIES

    def leads(self, entities: Array, directed: Array, bar: float) -> Array:
        """The distinct queries with their candidates that have a hint of this strength, facts included."""
        table = self.hints.strength[np.minimum(directed >> 1, len(self.hints.strength) - 1)] >= max(bar, _WEAKEST)
        pairs, found = self.pairs(entities), [np.zeros((0, 3), np.int64)]
        for relation, is_strong in zip(directed[table.any(axis=1)].tolist(), table[table.any(axis=1)], strict=True):
            found.append(np.insert(pairs[is_strong[pairs[:, 2]], :2], 1, relation, axis=1))
        for start in range(0, len(entities), _AT_ONCE):
            queries, kinds = self.voted(entities[start : start + _AT_ONCE], directed[table[:, VOTES:].any(axis=1)])
            found.append(queries[self.hints.strength[queries[:, 1] >> 1, kinds] >= max(bar, _WEAKEST)])
        return distinct_rows(np.concatenate(found)).astype(np.int64)

    def leads_to(self, candidates: Array, directed: Array, bar: float) -> Array:
        """The same, for the queries of any entity and these candidates."""
        starts = self.engine.links.offsets[candidates].astype(np.int64)
        links = concatenated_ranges(starts, self.engine.links.offsets[candidates + 1] - starts)
        near = self.pairs(np.union1d(candidates, self.engine.links.entity[links]))[:, 1]
        found = self.leads(np.unique(near), directed, bar)
        return found[np.isin(found[:, 2], candidates)]


def fit_hints(engine: Engine, index: WordIndex, facts: Array, monitor: Monitor) -> Hints:
    """`facts` are all the graph's, as queries in the direction that they are asked in."""
    described = np.union1d(*(np.flatnonzero(segment.digests) for segment in index))
    hinter = Hinter(with_texts(NO_HINTS, index, described, monitor), engine)
    linked = np.flatnonzero(is_linked := np.diff(engine.links.offsets) > 0)
    counted = linked[:: 1 + len(linked) // _COUNTED_ENTITIES]
    facts, directed = facts[np.isin(facts[:, 0], counted)], np.unique(facts[:, 1])
    correct, predicted = np.zeros((2, engine.relation_count + 1, KINDS))
    np.add.at(correct, (facts[:, 1:2] >> 1, hinter.kinds(facts)), 1)
    pairs = hinter.pairs(counted)
    predicted += np.bincount(pairs[is_linked[pairs[:, 1]], 2], minlength=KINDS)
    for start in range(0, len(counted), _AT_ONCE):
        monitor.check()
        queries, kinds = hinter.voted(counted[start : start + _AT_ONCE], directed)
        np.add.at(predicted, (queries[:, 1] >> 1, kinds), 1)
    strength = strengths_of(correct / np.maximum(predicted, 1) * (predicted > 0), correct)
    return hinter.hints._replace(strength=frozen(strength * (strength >= _WEAKEST)))
