"""A graph with ids: its names, and its training triples indexed for kernels."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.errors import InputError, LimitError
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL, Adjacency, Links, build_adjacency, has_edge
from hornbeam.graph.names import Names
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.jit import kernel

MAX_TRIPLES = 1_000_000_000


@dataclass(frozen=True)
class Graph:
    """Entities are numbered by falling training degree and then by name, which is how ties are listed.

    Names that only the test triples use come last, so no id that a fit sees depends on them.
    """

    entities: Names
    relations: Names
    rule_entity_count: int  # rules may name the entities below this id: those of training and validation
    adjacency: Adjacency
    links: Links

    @property
    def triple_count(self) -> int:
        return len(self.adjacency.neighbours) // 2

    @cached_property
    def triples(self) -> Array:
        """The training triples, sorted by relation, head and tail."""
        adjacency = self.adjacency
        sizes = np.diff(adjacency.group_offsets)
        relation = np.repeat(np.arange(2 * len(self.relations)), np.diff(adjacency.relation_groups)).repeat(sizes)
        forward = relation % 2 == 0
        columns = adjacency.group_entity.repeat(sizes)[forward], relation[forward] // 2, adjacency.neighbours[forward]
        return frozen(np.column_stack(columns), np.int32)

    def to_arrays(self) -> dict[str, Array]:
        return {
            **self.entities.to_arrays("entity"),
            **self.relations.to_arrays("relation"),
            "rule_entity_count": np.array([self.rule_entity_count], np.int64),
            **self.adjacency._asdict(),
            **{f"link_{name}": array for name, array in self.links._asdict().items()},
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Graph:
        return cls(
            Names.from_arrays(arrays, "entity"),
            Names.from_arrays(arrays, "relation"),
            int(arrays["rule_entity_count"][0]),
            Adjacency(*(frozen(arrays[name]) for name in Adjacency._fields)),
            Links(*(frozen(arrays[f"link_{name}"]) for name in Links._fields)),
        )

    def contains(self, triples: Array) -> Array:
        """Which of these triples of valid ids are training triples."""
        found = np.zeros(len(triples), np.bool_)
        _mark_present(self.adjacency, frozen(triples, np.int32), found)
        return found

    def encode(self, triples: Triples) -> Array:
        """Triples as this graph's ids, with -1 for a name that it lacks."""
        return _encode(triples, self.entities, self.relations)


@kernel
def _mark_present(graph: Adjacency, triples: Array, found: Array) -> None:
    for row in range(len(triples)):
        found[row] = has_edge(graph, triples[row, HEAD], 2 * triples[row, RELATION], triples[row, TAIL])


def build_graph(train: Triples, valid: Triples | None = None, test: Triples | None = None) -> Graph:
    """Number the names of all splits, and index the training triples."""
    if len(train) == 0:
        raise InputError("the graph has no training triples")
    if len(train) > MAX_TRIPLES:
        raise LimitError(f"the graph has {len(train):,} training triples; the limit is {MAX_TRIPLES:,}")
    valid, test = valid or Triples.of([]), test or Triples.of([])
    rows = distinct_rows(train.rows)
    degrees = np.bincount(rows[:, [HEAD, TAIL]].ravel(), minlength=len(train.entities))
    by_name = np.array(sorted(range(len(train.entities)), key=train.entities.__getitem__))
    by_degree = by_name[np.argsort(-degrees[by_name], kind="stable")]
    rule_entities = _extended([train.entities[entity] for entity in by_degree.tolist()], valid.entities)
    entities = Names(_extended(rule_entities, test.entities))
    relations = Names(_extended(_extended(sorted(train.relations), valid.relations), test.relations))
    encoded = _encode(Triples(train.entities, train.relations, rows), entities, relations)
    return Graph(entities, relations, len(rule_entities), *build_adjacency(encoded, len(entities), len(relations)))


def _extended(names: list[str], others: list[str]) -> list[str]:
    return names + sorted(set(others).difference(names))


def _encode(triples: Triples, entities: Names, relations: Names) -> Array:
    entity_ids, relation_ids = entities.lookup(triples.entities), relations.lookup(triples.relations)
    rows = triples.rows
    return np.column_stack([entity_ids[rows[:, HEAD]], relation_ids[rows[:, RELATION]], entity_ids[rows[:, TAIL]]])
