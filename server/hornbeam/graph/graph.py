"""A graph with ids: its names, and its training triples indexed for kernels."""

from __future__ import annotations

import copy
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.errors import InputError, LimitError
from hornbeam.graph.adjacency import (
    HEAD,
    OVERLAY_FIELDS,
    RELATION,
    SPARE_ENTITIES,
    TAIL,
    Adjacency,
    Links,
    build_adjacency,
    lower_bound,
)
from hornbeam.graph.edges import Edges
from hornbeam.graph.names import Names
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.jit import kernel

MAX_TRIPLES = 1_000_000_000
_RANK_BITS = 31


@dataclass(frozen=True)
class Graph:
    """A build numbers entities by falling training degree and then by name, which is how ties are listed.

    Names that only the test triples use come last, so no id that a fit sees depends on them. A change keeps every
    id and appends new names, and `precedence` then gives the order of ties.
    """

    entities: Names
    relations: Names
    rule_entity_count: int  # rules may name the entities below this id: those of training and validation
    edges: Edges
    by_name: Array | None = None  # the entities in the order of their names; only where ids do not go by degree

    @property
    def adjacency(self) -> Adjacency:
        return self.edges.merged.adjacency

    @property
    def links(self) -> Links:
        return self.edges.merged.links

    @property
    def triple_count(self) -> int:
        return len(self.edges)

    @cached_property
    def triples(self) -> Array:
        """The training triples, sorted by relation, head and tail."""
        adjacency, triples, end = self.adjacency, np.empty((self.triple_count, 3), np.int32), 0
        for relation, (first, after) in enumerate(adjacency.relation_groups[:-1].reshape(-1, 2).tolist()):
            offsets = adjacency.group_offsets[first : after + 1]
            tails = adjacency.neighbours[offsets[0] : offsets[-1]]
            own, end = triples[end : end + len(tails)], end + len(tails)
            own[:, HEAD] = adjacency.group_entity[first:after].repeat(np.diff(offsets))
            own[:, RELATION], own[:, TAIL] = relation, tails
        return frozen(triples[:end])

    @cached_property
    def precedence(self) -> Array:
        """By entity, the spare ones too: of two that tie, the one with the lower number is listed first."""
        numbers = np.arange(len(self.entities) + SPARE_ENTITIES)
        if self.by_name is not None:
            numbers[self.by_name] = np.arange(len(self.by_name)) - (self.edges.degrees()[self.by_name] << _RANK_BITS)
        return frozen(numbers, np.int64)

    def changed(self, added: Triples, removed: Triples) -> Graph:
        """A new graph without `removed` and then with `added`, whose names may be new. This one stays as it is.

        Repeated triples, added ones that are present and removed ones that are absent change nothing. No name is ever
        dropped. Any change but a few added triples costs a copy of the arrays. `Engine.on` gives the engine.
        """
        entities, relations = _with_names(self.entities, added.entities), _with_names(self.relations, added.relations)
        new, old = distinct_rows(_encode(added, entities, relations)), distinct_rows(self.encode(removed))
        old = distinct_rows(np.r_[new, old[self.holds(old)]])[len(new) :]
        new = new[~self.holds(new)]
        if (count := self.triple_count + len(new) - len(old)) > MAX_TRIPLES:
            raise LimitError(f"the graph would have {count:,} training triples; the limit is {MAX_TRIPLES:,}")
        edges = self.edges.changed(new, old, len(entities), len(relations))
        rule_entity_count = max(self.rule_entity_count, int(new[:, [HEAD, TAIL]].max(initial=-1)) + 1)
        if self.by_name is None:
            return Graph(entities, relations, rule_entity_count, edges, _by_name(entities))
        arrivals, places = self._places_by_name(entities)
        by_name = frozen(np.insert(self.by_name, places, arrivals)) if len(arrivals) else self.by_name
        graph = Graph(entities, relations, rule_entity_count, edges, by_name)
        vars(graph)["precedence"] = self._precedence_after(new, old, arrivals, places)
        return graph

    def _places_by_name(self, entities: Names) -> tuple[Array, Array]:
        """The new ones among these entities, in the order of their names, and where each goes in `by_name`."""
        by_name: Any = self.by_name
        new = sorted(range(len(self.entities), len(entities)), key=entities.__getitem__)
        places = [bisect_left(by_name, entities[entity], key=entities.__getitem__) for entity in new]
        return frozen(new, np.int64), frozen(places, np.int64)

    def _precedence_after(self, added: Array, removed: Array, arrivals: Array, places: Array) -> Array:
        """In one pass, which takes a fraction of the time of making it anew."""
        count, numbers = len(self.entities), np.empty(len(self.precedence) + len(arrivals), np.int64)
        _make_room(self.precedence[:count], places, numbers)
        numbers[count:] = np.arange(count, len(numbers))
        numbers[arrivals] = places + np.arange(len(places))
        for triples, sign in (added, -1), (removed, 1):
            np.add.at(numbers, triples[:, [HEAD, TAIL]].ravel(), sign << _RANK_BITS)
        return frozen(numbers)

    def only(self, entities: Array, relations: Array) -> Graph:
        """The same graph, in which only the marked names can be looked up."""
        graph = copy.copy(self)  # keeps what has been worked out
        vars(graph).update(entities=self.entities.only(entities), relations=self.relations.only(relations))
        return graph

    def holds(self, triples: Array) -> Array:
        """Like `contains`, for any ids."""
        limits = len(self.entities), len(self.relations), len(self.entities)
        found: Array = np.asarray(((triples >= 0) & (triples < limits)).all(axis=1))
        found[found] = self.contains(triples[found])
        return found

    def to_arrays(self) -> dict[str, Array]:
        return {
            **self.entities.to_arrays("entity"),
            **self.relations.to_arrays("relation"),
            "rule_entity_count": np.array([self.rule_entity_count], np.int64),
            **{name: getattr(self.adjacency, name) for name in _stored_fields(Adjacency)},
            **{f"link_{name}": getattr(self.links, name) for name in _stored_fields(Links)},
            **({} if self.by_name is None else {"entity_by_name": self.by_name}),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Graph:
        return cls(
            Names.from_arrays(arrays, "entity"),
            Names.from_arrays(arrays, "relation"),
            int(arrays["rule_entity_count"][0]),
            Edges(Adjacency(*_frozen_fields(arrays, Adjacency)), Links(*_frozen_fields(arrays, Links, "link_"))),
            arrays.get("entity_by_name"),
        )

    def contains(self, triples: Array) -> Array:
        """Which of these triples of valid ids are training triples."""
        return self.edges.contains(triples)

    def encode(self, triples: Triples) -> Array:
        """Triples as this graph's ids, with -1 for a name that it lacks."""
        return _encode(triples, self.entities, self.relations)


def _stored_fields(kind: type[Adjacency | Links]) -> list[str]:
    return [name for name in kind._fields if name not in OVERLAY_FIELDS]


def _frozen_fields(arrays: Arrays, kind: type[Adjacency | Links], prefix: str = "") -> list[Any]:
    return [frozen(arrays[prefix + name]) for name in _stored_fields(kind)]


def _with_names(names: Names, others: list[str]) -> Names:
    return names.extended([name for name in others if name not in names.ids])


def _by_name(entities: Names) -> Array:
    return frozen(sorted(range(len(entities)), key=entities.texts.__getitem__), np.int32)


@kernel
def _make_room(numbers: Array, places: Array, moved: Array) -> None:
    """Add to each number of precedence how many of the sorted places are at or before its rank by name."""
    for entity in range(len(numbers)):
        rank = numbers[entity] & ((1 << _RANK_BITS) - 1)
        moved[entity] = numbers[entity] + lower_bound(places, 0, len(places), rank + 1)


def build_graph(
    train: Triples, valid: Triples | None = None, test: Triples | None = None, like: Graph | None = None
) -> Graph:
    """Number the names of all splits, and index the training triples.

    Names that `like` has keep its order, as they would through a change: `learned` samples long lists by position.
    """
    if len(train) == 0:
        raise InputError("the graph has no training triples")
    if len(train) > MAX_TRIPLES:
        raise LimitError(f"the graph has {len(train):,} training triples; the limit is {MAX_TRIPLES:,}")
    valid, test = valid or Triples.of([]), test or Triples.of([])
    rows = distinct_rows(train.rows)
    degrees = np.add(*(np.bincount(rows[:, end], minlength=len(train.entities)) for end in (HEAD, TAIL)))
    by_name = np.array(sorted(range(len(train.entities)), key=train.entities.__getitem__))
    by_degree = by_name[np.argsort(-degrees[by_name], kind="stable")]
    names, relation_names = [train.entities[entity] for entity in by_degree.tolist()], sorted(train.relations)
    ordered = _in_order_of(like.entities, names) if like else names
    relation_names = _in_order_of(like.relations, relation_names) if like else relation_names
    rule_entities = _extended(ordered, valid.entities)
    entities = Names(_extended(rule_entities, test.entities))
    relations = Names(_extended(_extended(relation_names, valid.relations), test.relations))
    encoded = _encode(Triples(train.entities, train.relations, rows), entities, relations)
    edges = Edges(*build_adjacency(encoded, len(entities), len(relations)))
    return Graph(entities, relations, len(rule_entities), edges, None if ordered == names else _by_name(entities))


def _in_order_of(other: Names, names: list[str]) -> list[str]:
    """Those that it lacks come last."""
    return sorted(names, key=lambda name: other.ids.get(name, len(other)))


def _extended(names: list[str], others: list[str]) -> list[str]:
    return names + sorted(set(others).difference(names))


def _encode(triples: Triples, entities: Names, relations: Names) -> Array:
    entity_ids, relation_ids = entities.lookup(triples.entities), relations.lookup(triples.relations)
    rows = triples.rows
    return np.column_stack([entity_ids[rows[:, HEAD]], relation_ids[rows[:, RELATION]], entity_ids[rows[:, TAIL]]])
