"""The types of a graph's entities, of which each may have several."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.errors import InputError
from hornbeam.graph.graph import Graph
from hornbeam.graph.names import Names
from hornbeam.graph.spelling import Spellings

RDF_TYPE = ("http://www.w3.org/1999/02/22-rdf-syntax-ns#type", "rdf:type")


class TypeSet(NamedTuple):
    """The types of one file or mapping: `entities[i]` has `types[i]`."""

    entities: Sequence[str]
    types: Sequence[str]
    name: str = ""  # of the file
    inherited: bool = False  # from another model, so it gives way to what is said of an entity now


@dataclass(frozen=True)
class EntityTypes:
    """Distinct pairs of ids, sorted. A change of the graph keeps every id, so they hold after it."""

    names: Names  # of the types, sorted
    entity: Array
    type: Array

    @classmethod
    def of(cls, entities: Array, types: Sequence[str]) -> EntityTypes:
        names = Names(sorted(set(types)))
        pairs = np.unique(entities.astype(np.int64) << 32 | names.lookup(types))
        return cls(names, frozen(pairs >> 32, np.int32), frozen(pairs & 0xFFFFFFFF, np.int32))

    def to_arrays(self) -> dict[str, Array]:
        return {**self.names.to_arrays("name"), "entity": self.entity, "type": self.type}

    @classmethod
    def from_arrays(cls, arrays: Arrays | None) -> EntityTypes:
        if arrays is None:
            return cls.of(np.zeros(0, np.int32), [])
        return cls(Names.from_arrays(arrays, "name"), arrays["entity"], arrays["type"])

    @cached_property
    def sizes(self) -> Array:
        """By type: how many entities have it."""
        return np.bincount(self.type, minlength=len(self.names))

    def of_entity(self, entity: int) -> list[str]:
        start, end = self.entity.searchsorted(np.array([entity, entity + 1], self.entity.dtype))
        return self._named(self.type[start:end])

    def members(self, types: Sequence[int]) -> Array:
        """The entities with any of these types, some perhaps repeated."""
        wanted = np.zeros(len(self.names), np.bool_)
        wanted[list(types)] = True
        members: Array = self.entity[wanted[self.type]]
        return members

    def by_name(self, entities: Names) -> TypeSet:
        return TypeSet([entities[entity] for entity in self.entity.tolist()], self._named(self.type), inherited=True)

    def with_those_of(self, graph: Graph) -> EntityTypes:
        """With the types that the graph's own `rdf:type` triples give."""
        entities, types = [self.entity], []
        for relation in (2 * graph.relations.ids[name] for name in RDF_TYPE if name in graph.relations.ids):
            adjacency = graph.adjacency
            first, last = adjacency.relation_groups[relation : relation + 2].tolist()
            offsets = adjacency.group_offsets[first : last + 1].astype(np.int64)
            entities.append(adjacency.group_entity[first:last].repeat(np.diff(offsets)))
            types += [graph.entities[type] for type in adjacency.neighbours[offsets[0] : offsets[-1]].tolist()]
        return EntityTypes.of(np.concatenate(entities), self._named(self.type) + types) if types else self

    def _named(self, types: Array) -> list[str]:
        return [self.names[type] for type in types.tolist()]


def assign_types(sets: Iterable[TypeSet], entities: Names, warn: Callable[[str], None]) -> EntityTypes:
    """Give the entities the types of all the sets. Inherited sets come last."""
    spellings, typed = Spellings(entities.ids), np.zeros(0, np.int32)
    types: list[str] = []
    for given in sets:
        ids = entities.lookup([spellings.find(name) or name for name in given.entities])
        kept = ids >= 0
        if given.inherited:
            kept &= ~np.isin(ids, typed)
        elif not kept.all():
            unknown = list(dict.fromkeys(given.entities[row] for row in np.flatnonzero(~kept).tolist()))
            if not kept.any():
                raise InputError(f"gives no entity of the graph a type: it begins with {unknown[0]!r}", given.name)
            what = f"{len(unknown):,} name(s) with a type, such as {unknown[0]!r}, are no entity of the graph"
            warn(f"{given.name}: {what}" if given.name else what)
        typed = np.r_[typed, ids[kept]]
        types += [unicodedata.normalize("NFC", given.types[row]) for row in np.flatnonzero(kept).tolist()]
    return EntityTypes.of(typed, types)
