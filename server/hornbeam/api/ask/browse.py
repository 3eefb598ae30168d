"""Looking around a model's graph: searching its names, and listing an entity's facts."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.api.ask.describe import page
from hornbeam.arrays import Array, stable_order
from hornbeam.choices import Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.numbers import text_of
from hornbeam.limits import whole_number
from hornbeam.options import QueryOptions
from hornbeam.records import (
    MAX_MATCHES,
    MAX_SEARCH_LENGTH,
    EntityInfo,
    FactCount,
    LabelledTriple,
    NameKind,
    NameMatch,
    TypeInfo,
)
from hornbeam.store.naming import exact_id, found_by, type_infos
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot

_IN_A_PROFILE = 3


def search(snapshot: Snapshot, text: str, kind: str | None, types: Iterable[str] | None, limit: int) -> list[NameMatch]:
    if not isinstance(text, str) or len(text) > MAX_SEARCH_LENGTH:
        raise InvalidArgumentError(f"a search is for a text of at most {MAX_SEARCH_LENGTH:,} characters")
    wanted, allowed = None if kind is None else NameKind(kind), allowed_by(snapshot, QueryOptions(types=types))
    if wanted is NameKind.RELATION and allowed is not None:
        raise InvalidArgumentError("only entities have types")
    return found_by(snapshot, text, wanted, whole_number("limit", limit, 1, MAX_MATCHES), allowed)


def links_of(snapshot: Snapshot, entity: int) -> tuple[Array, Array]:
    """The directed relation and the partner of each of its facts."""
    links = snapshot.graph.links
    span = slice(*links.offsets[entity : entity + 2])
    return links.relation[span].astype(np.int64), links.entity[span].astype(np.int64)


def entity_info(snapshot: Snapshot, name: str) -> EntityInfo:
    entity, labels = exact_id(snapshot, "entity", name), snapshot.labels
    slots, counts = np.unique(links_of(snapshot, entity)[0], return_counts=True)
    relations = []
    for slot, count in zip(slots.tolist(), counts.tolist(), strict=True):
        relation, direction = snapshot.graph.relations[slot >> 1], Direction.HEAD if slot & 1 else Direction.TAIL
        relations.append(FactCount(relation, labels.relations.get(relation), direction, count))
    name = snapshot.graph.entities[entity]
    label, types = labels.entities.get(name), snapshot.types.of_entity(entity)
    numbers = {attribute: text_of(value) for attribute, value in snapshot.numbers.of_entity(entity).items()}
    return EntityInfo(name, label, types, int(counts.sum()), relations, snapshot.descriptions.get(name), numbers)


class RelationProfile(NamedTuple):
    head_types: list[TypeInfo]  # the commonest, each with the number of heads that have it
    tail_types: list[TypeInfo]
    examples: list[LabelledTriple]


def relation_profile(snapshot: Snapshot, name: str) -> RelationProfile:
    slot, adjacency, types = 2 * exact_id(snapshot, "relation", name), snapshot.graph.adjacency, snapshot.types
    bounds = adjacency.relation_groups[slot : slot + 3].tolist()

    def commonest(first: int, end: int) -> list[TypeInfo]:
        counts = np.bincount(types.type[np.isin(types.entity, adjacency.group_entity[first:end])])
        best = np.argsort(-counts, kind="stable")[: min(_IN_A_PROFILE, np.count_nonzero(counts))].tolist()
        return [
            replace(one, entities=int(counts[type])) for type, one in zip(best, type_infos(snapshot, best), strict=True)
        ]

    groups = np.arange(bounds[0], min(bounds[0] + _IN_A_PROFILE, bounds[1]))
    tails = adjacency.neighbours[adjacency.group_offsets[groups]]
    examples = labelled(snapshot, triples_of(adjacency.group_entity[groups], np.full(len(groups), slot), tails))
    return RelationProfile(commonest(*bounds[:2]), commonest(*bounds[1:]), examples)


def list_facts(
    snapshot: Snapshot, name: str, relation: str | None, direction: str | None, offset: int, limit: int | None
) -> list[LabelledTriple]:
    entity = exact_id(snapshot, "entity", name)
    slots, partners = links_of(snapshot, entity)
    rows = stable_order(slots)
    if relation is not None:
        rows = rows[slots[rows] >> 1 == exact_id(snapshot, "relation", relation)]
    if direction is not None:
        rows = rows[slots[rows] & 1 == (Direction(direction) is Direction.HEAD)]
    shown = page(len(rows), offset, limit)
    rows = rows[shown.start : shown.stop]
    return labelled(snapshot, triples_of(np.full(len(rows), entity), slots[rows], partners[rows]))


def list_verdicts(snapshot: Snapshot, rejected: bool | None, offset: int, limit: int | None) -> list[LabelledTriple]:
    verdicts = snapshot.verdicts
    facts = [fact for fact in verdicts.in_order if rejected in (None, verdicts.rejects(fact))]
    shown = page(len(facts), offset, limit)
    return _with_labels(snapshot, facts[shown.start : shown.stop])


def triples_of(entity: Array, slot: Array, partner: Array) -> Array:
    """The triples that answers to queries `(entity, directed relation, ?)` make."""
    return np.column_stack([np.where(slot & 1, partner, entity), slot >> 1, np.where(slot & 1, entity, partner)])


def labelled(snapshot: Snapshot, triples: Array) -> list[LabelledTriple]:
    entities, relations = snapshot.graph.entities, snapshot.graph.relations
    return _with_labels(snapshot, ((entities[h], relations[r], entities[t]) for h, r, t in triples.tolist()))


def _with_labels(snapshot: Snapshot, named: Iterable[tuple[str, str, str]]) -> list[LabelledTriple]:
    labels, rejects = snapshot.labels, snapshot.verdicts.rejects
    return [
        LabelledTriple(
            h, r, t, labels.entities.get(h), labels.relations.get(r), labels.entities.get(t), rejects((h, r, t))
        )
        for h, r, t in named
    ]
