"""The readable names of a graph's entities and relations, kept apart: ids often number both from 0."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from hornbeam.arrays import Array, Arrays
from hornbeam.graph.names import Names
from hornbeam.graph.spelling import Spellings

Kind: TypeAlias = Literal["entities", "relations"]

_FILE_WORDS: dict[Kind, re.Pattern[str]] = {
    "entities": re.compile(r"(?i)(?<![a-z])(entit(y|ies)|ents?|nodes?)(?![a-z])"),
    "relations": re.compile(r"(?i)(?<![a-z])(relations?|rels?|predicates?|propert(y|ies))(?![a-z])"),
}


class LabelSet(NamedTuple):
    """The labels of one file or mapping."""

    labels: Mapping[str, str]
    name: str = ""  # of the file
    kind: Kind | None = None  # None if it may label both
    asked_for: bool = True  # False for a file that was found beside the triples


@dataclass(frozen=True)
class Labels:
    entities: dict[str, str] = field(default_factory=dict)
    relations: dict[str, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.entities or self.relations)

    @cached_property
    def entity_of(self) -> dict[str, str]:
        """By label, in any case: one of the entities that have it."""
        return {label.casefold(): name for name, label in self.entities.items()}

    def to_arrays(self) -> dict[str, Array]:
        return {**_arrays(self.entities, ""), **_arrays(self.relations, "relation_")}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Labels:
        return cls(_mapping(arrays, ""), _mapping(arrays, "relation_"))


def _arrays(labels: Mapping[str, str], prefix: str) -> dict[str, Array]:
    return {**Names(labels).to_arrays(f"{prefix}name"), **Names(labels.values()).to_arrays(f"{prefix}label")}


def _mapping(arrays: Arrays, prefix: str) -> dict[str, str]:
    names, labels = (Names.from_arrays(arrays, prefix + column).texts for column in ("name", "label"))
    return dict(zip(names, labels, strict=True))


def assign_labels(sets: Iterable[LabelSet], entities: Names, relations: Names, warn: Callable[[str], None]) -> Labels:
    """Give each label to the entity or relation that it names. Of two labels for one, the first counts."""
    result = Labels()
    targets = {
        "entities": (Spellings(entities.ids), result.entities),
        "relations": (Spellings(relations.ids), result.relations),
    }
    for given in sets:
        prefix = f"{given.name}: " if given.name else ""
        shared = {name for name in relations.texts if name in given.labels and name in entities.ids}
        owner = given.kind or (_owner(given, shared, entities.ids, relations, warn) if shared else None)
        unused, conflicts = set(given.labels), 0
        for kind, (spellings, labels) in targets.items():
            if given.kind not in (None, kind):
                continue
            for name, label in given.labels.items():
                if (found := spellings.find(name)) is not None and (owner in (None, kind) or name not in shared):
                    unused.discard(name)
                    conflicts += labels.setdefault(found, label) != label
        if unused and given.asked_for:
            what = f"none of the graph's {given.kind}" if given.kind else "nothing in the graph"
            warn(f"{prefix}{len(unused):,} of {len(given.labels):,} labels name {what}")
        if conflicts and given.asked_for:
            warn(f"{prefix}{conflicts:,} label(s) differ from those of an earlier file; the first one counts")
    return result


def described(given: Iterable[Mapping[str, str]], entities: Spellings, relations: Container[str]) -> dict[str, str]:
    """The text of each entity, new or not, as the graph spells it. Of two texts for one, the first counts."""
    texts: dict[str, str] = {}
    for each in given:
        for name, text in each.items():
            if (found := entities.find(name)) or (name.strip() and name not in relations):
                texts.setdefault(found or name, text)
    return texts


def _owner(
    given: LabelSet, shared: set[str], entities: Container[str], relations: Names, warn: Callable[[str], None]
) -> Kind | None:
    """Whose labels they are, for the names that are both an entity and a relation. None stands for both."""
    named = [kind for kind, words in _FILE_WORDS.items() if words.search(os.path.basename(given.name))]
    if not all(name.isdecimal() for name in shared):
        return None  # as in RDF, where a relation is also the subject of triples
    if len(named) == 1:
        return named[0]
    more_entities = any(name in entities and name not in shared for name in given.labels)
    owner: Kind = "entities" if more_entities or len(given.labels) > len(relations) else "relations"
    warn(
        f"{given.name or 'labels'}: {len(shared):,} id(s) number both an entity and a relation, and their labels went "
        f"to the {owner}; --entity-labels and --relation-labels say which is meant"
    )
    return owner
