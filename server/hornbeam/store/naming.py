"""From what a person types to the entities, relations and types of one snapshot."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import InvalidArgumentError, NotFoundError
from hornbeam.graph.spelling import Spellings
from hornbeam.meanings import CHOICES_SHOWN, Named, meant_by, unknown_name
from hornbeam.records import (
    MAX_SEARCH_LENGTH,
    MatchKind,
    NameKind,
    NameMatch,
    TypeInfo,
)
from hornbeam.search import words
from hornbeam.search.finder import Finder, Hit
from hornbeam.store.snapshot import Snapshot

_MATCH_OF_RANK = {
    words.SAME: MatchKind.EXACT,
    words.SAME_LETTERS: MatchKind.EXACT,
    words.PREFIX: MatchKind.PREFIX,
    words.WHOLE_WORDS: MatchKind.WORDS,
    words.WORDS: MatchKind.WORDS,
    words.WHOLE_TYPO: MatchKind.TYPO,
    words.TYPO: MatchKind.TYPO,
}
_KINDS = "entity", "relation", "type"


def matches(
    snapshot: Snapshot, text: str, kind: NameKind | None, limit: int, allowed: Array | None = None
) -> list[NameMatch]:
    """With a mask of allowed entities, no relation is found."""
    hits: list[tuple[Hit, NameKind]] = []
    entities, relations, _ = snapshot.presence
    if kind is not NameKind.RELATION:
        entities = entities if allowed is None else entities & allowed[: len(entities)]
        hits += [(hit, NameKind.ENTITY) for hit in snapshot.entity_finder.find(text, limit, entities)]
    if kind is not NameKind.ENTITY and allowed is None:
        hits += [(hit, NameKind.RELATION) for hit in snapshot.relation_finder.find(text, limit, relations)]
    hits.sort()
    if hits and hits[0][0].rank <= words.SAME_LETTERS:
        hits = [(hit, each) for hit, each in hits if _MATCH_OF_RANK[hit.rank] is not MatchKind.TYPO]
    found = []
    for (rank, lightness, thing), each in hits[:limit]:
        finder, types = _finder(snapshot, each), snapshot.types.of_entity(thing) if each is NameKind.ENTITY else []
        name = finder.names[thing]
        found.append(NameMatch(name, each, finder.labels.get(name), types, -lightness, _MATCH_OF_RANK[rank]))
    return found


def found_by(
    snapshot: Snapshot, text: str, kind: NameKind | None, limit: int, allowed: Array | None = None
) -> list[NameMatch]:
    """The `matches`, and before their typos the entities whose descriptions fit, the best connected first."""
    found = matches(snapshot, text, kind, limit, allowed)
    sure = [match for match in found if match.match is not MatchKind.TYPO]
    if kind is NameKind.RELATION or len(sure) == limit or not snapshot.descriptions:
        return found
    names, fits = snapshot.contents.graph.entities, snapshot.presence.entities
    fits = fits & snapshot.corpus.index().holding(text, len(fits)) & (True if allowed is None else allowed[: len(fits)])
    entities, listed = np.flatnonzero(fits), {match.name for match in sure}
    degrees = np.diff(snapshot.graph.links.offsets)[entities].astype(np.int64)
    for place in np.argsort(-degrees, kind="stable")[:limit].tolist():
        if (name := names[entity := int(entities[place])]) not in listed and name in snapshot.descriptions:
            known = snapshot.labels.entities.get(name), snapshot.types.of_entity(entity), int(degrees[place])
            sure.append(NameMatch(name, NameKind.ENTITY, *known, MatchKind.DESCRIPTION))
    listed = {match.name for match in sure}
    return [*sure, *(each for each in found if each.match is MatchKind.TYPO and each.name not in listed)][:limit]


def type_infos(snapshot: Snapshot, types: list[int] | None = None) -> list[TypeInfo]:
    """Of these types, or of all with the largest first."""
    names, sizes = snapshot.types.names, snapshot.types.sizes
    listed: list[int] = np.argsort(-sizes, kind="stable").tolist() if types is None else types
    return [TypeInfo(names[type], snapshot.labels.entities.get(names[type]), int(sizes[type])) for type in listed]


def exact_id(snapshot: Snapshot, kind: str, name: str) -> int:
    """The id of a name. The error for an unknown one suggests the nearest."""
    if (found := _id_of(snapshot, kind, name)) is None:
        raise unknown_name(name, kind, _nearest(snapshot, kind, name))
    return found


def relation_ids(snapshot: Snapshot, relations: Iterable[str] | None) -> list[int]:
    if relations is None:
        return np.flatnonzero(snapshot.presence.relations).tolist()
    if isinstance(relations, str) or not (chosen := {exact_id(snapshot, "relation", name) for name in relations}):
        raise InvalidArgumentError("relations must be a list of at least one name, or None for all")
    return sorted(chosen)


def with_suggestions(snapshot: Snapshot, error: NotFoundError) -> NotFoundError:
    if error.kind not in _KINDS or error.hint:
        return error
    return unknown_name(error.name, error.kind, _nearest(snapshot, error.kind, error.name))


def resolve(snapshot: Snapshot, text: str, kind: str) -> str:
    if kind not in _KINDS:
        raise InvalidArgumentError(f"kind must be one of {', '.join(_KINDS)}, not {kind!r}")
    return text if _id_of(snapshot, kind, text) is not None else meant_by(text, kind, _nearest(snapshot, kind, text))


def _finder(snapshot: Snapshot, kind: NameKind) -> Finder:
    return snapshot.entity_finder if kind is NameKind.ENTITY else snapshot.relation_finder


def _id_of(snapshot: Snapshot, kind: str, name: str) -> int | None:
    if kind == "type":
        names, spellings = snapshot.types.names, Spellings(snapshot.types.names.ids)
    elif kind == "entity":
        names, spellings = snapshot.graph.entities, snapshot.entity_spellings
    else:
        names, spellings = snapshot.graph.relations, snapshot.relation_spellings
    return names.ids.get(spellings.find(name) or name)


def _nearest(snapshot: Snapshot, kind: str, text: str) -> list[Named]:
    if not isinstance(text, str) or not text.strip() or len(text) > MAX_SEARCH_LENGTH:
        return []
    if kind != "type":
        return [*matches(snapshot, text, NameKind(kind), CHOICES_SHOWN + 1)]
    return [*type_infos(snapshot, [hit.thing for hit in snapshot.type_finder.find(text, CHOICES_SHOWN + 1)])]
