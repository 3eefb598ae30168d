"""Sorting what a file says about its entities into labels, descriptions, numbers and categories.

A reader only gathers the values, in `Context.literals`. Each attribute is judged once all files are read.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from hornbeam.arrays import Array, run_starts, stable_order
from hornbeam.graph.numbers import Value, value_of, words_in
from hornbeam.graph.splits import subset
from hornbeam.graph.triple_builder import Collector, joined
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.monitor import Monitor
from hornbeam.records import GraphOptions, ValueKind

if TYPE_CHECKING:  # reading queries for a server loads no numba
    from hornbeam.graph.entity_types import TypeSet

LABEL_PREDICATES = (
    "http://www.w3.org/2000/01/rdf-schema#label",
    "http://www.w3.org/2004/02/skos/core#prefLabel",
    "http://schema.org/name",
    "https://schema.org/name",
)
DESCRIPTION_WORDS = ("description", "definition", "abstract", "gloss", "summary")
CODE_WORDS = {"id", "ids", "identifier", "index", "key", "code", "zip", "postcode", "isbn", "issn", "phone"}
MISSING = {"", "na", "n/a", "nan", "null", "?", "-"}
_LABEL_NAMES = {"label", "preflabel", "name", "displayname", "fullname", "title"}
_MOST_STRAYS = 0.1  # of an attribute's values, which may be no numbers
_PROSE_WORDS, _CATEGORY_WORDS, _JUDGED, _NAMED = 5, 8, 1000, 8
_TAKEN_FOR = {
    ValueKind.LABEL: "as labels",
    ValueKind.DESCRIPTION: "as descriptions",
    ValueKind.NUMBER: "as numbers",
    ValueKind.CATEGORY: "as categories",
    ValueKind.ENTITY: "as entities",
    ValueKind.IGNORE: "as nothing",
}


class Literals:
    def __init__(self) -> None:
        self._own, self._foreign = Collector(), Collector()
        self.count = 0
        self.unwanted: set[str] = set()  # attributes that are read only if the options ask for them
        self.hidden: set[str] = set()  # subjects that turned out to be no entities
        self.types: list[TypeSet] = []  # as a network's nodes give them

    def add(
        self, entities: Sequence[str], attributes: Sequence[str], values: Sequence[str], *, foreign: bool = False
    ) -> None:
        """`foreign` texts are in another language than English, and count only where an attribute has no other."""
        filled = list(map(str.strip, values))
        self.count += sum(map(bool, filled))
        columns = (list(compress(column, filled)) for column in (entities, attributes, filled))
        (self._foreign if foreign else self._own).add(*columns)

    def triples(self) -> Triples:
        """With the values as tails."""
        own, foreign = self._own.triples(), self._foreign.triples()
        if self.hidden:
            own, foreign = map(self._shown, (own, foreign))
        if not foreign:
            return own
        both = joined([own, foreign])
        keys = both.rows[:, 0].astype(np.int64) << 32 | both.rows[:, 1]
        kept = np.r_[np.ones(len(own), np.bool_), ~np.isin(keys[len(own) :], keys[: len(own)])]
        return Triples(both.entities, both.relations, both.rows[kept])

    def _shown(self, triples: Triples) -> Triples:
        is_hidden = np.array([name in self.hidden for name in triples.entities], np.bool_)
        return subset(triples, triples.rows[~is_hidden[triples.rows[:, 0]]])


@dataclass
class Sorted:
    """What was no triple, and what each attribute was taken for."""

    labels: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    numbers: dict[tuple[str, str], Value | None] = field(default_factory=dict)
    kinds: dict[str, ValueKind] = field(default_factory=dict)

    def report(self, monitor: Monitor) -> None:
        told = []
        for kind, taken_for in _TAKEN_FOR.items():
            if names := [repr(name) for name, its in self.kinds.items() if its is kind]:
                more = f" and {len(names) - _NAMED:,} more" * (len(names) > _NAMED)
                told.append(f"{', '.join(names[:_NAMED])}{more} {taken_for}")
        if told:
            monitor.note(f"read the values of {'; '.join(told)}. --read-as NAME=KIND changes that")


def asked_kind(attribute: str, options: GraphOptions) -> ValueKind | None:
    """By its name, or else by the longest pattern that fits."""
    asked = options.read_as
    fitting = (
        asked[pattern] for pattern in sorted(sorted(asked), key=len, reverse=True) if fnmatchcase(attribute, pattern)
    )
    return ValueKind(kind) if (kind := asked.get(attribute) or next(fitting, None)) else None


def by_relation(triples: Triples) -> Iterator[tuple[str, Array]]:
    """Each relation with its distinct rows."""
    rows = distinct_rows(triples.rows)
    rows = rows[stable_order(rows[:, 1])]
    for own in np.split(rows, run_starts(rows[:, 1])[1:]) if len(rows) else ():
        yield triples.relations[own[0, 1]], own


def are_numbers(texts: Sequence[str]) -> bool:
    """Or dates. A leading zero marks a code."""
    texts = [text for text in texts if text.lower() not in MISSING]
    strays = sum(value_of(text) is None or (text[0] == "0" and text[1:].isdecimal()) for text in texts)
    return bool(texts) and strays <= _MOST_STRAYS * len(texts)


def sample_of(triples: Triples, rows: Array) -> list[str]:
    """Of the tails, from all over the file."""
    return [triples.entities[tail] for tail in rows[:: -(-len(rows) // _JUDGED), 2].tolist()]


def _kind_of(attribute: str, triples: Triples, rows: Array, is_relation: bool) -> ValueKind:
    words, texts = words_in(attribute), sample_of(triples, rows)
    if attribute in LABEL_PREDICATES:
        return ValueKind.LABEL
    if is_relation:
        return ValueKind.CATEGORY
    if are_numbers(texts):
        return ValueKind.IGNORE if words and words[-1] in CODE_WORDS else ValueKind.NUMBER
    if words and words[-1] in (*DESCRIPTION_WORDS, "comment"):
        return ValueKind.DESCRIPTION
    # Chinese, Japanese and Thai put no spaces between words.
    length = np.mean([len(text.split()) + sum(letter >= "\u0e00" for letter in text) / 3 for text in texts])
    if 2 * len(np.unique(rows[:, 2])) <= len(rows) and length <= _CATEGORY_WORDS:
        return ValueKind.CATEGORY
    if "".join(words) in _LABEL_NAMES:
        return ValueKind.LABEL
    return ValueKind.DESCRIPTION if length >= _PROSE_WORDS else ValueKind.IGNORE


def sort_literals(
    gathered: Sequence[Literals], found: Sorted, options: GraphOptions, monitor: Monitor, relations: Container[str] = ()
) -> list[Triples]:
    """Put labels, descriptions and numbers into `found`, and return the triples that the categories of each make.

    The values of an attribute that is among `relations` are categories, however few they are.
    """
    each = [literals.triples() for literals in gathered]
    whole, unwanted = joined(each), {name for literals in gathered for name in literals.unwanted}
    kinds: dict[str, ValueKind] = {}
    for attribute, rows in sorted(by_relation(whole), key=lambda group: group[0] not in LABEL_PREDICATES):
        kind = asked_kind(attribute, options) or found.kinds.get(attribute)
        if kind is None and attribute not in unwanted:
            kind = _kind_of(attribute, whole, rows, attribute in relations)
        if kind:
            kinds[attribute] = kind
            _take(attribute, kind, whole, rows, found, monitor)
    return [_categories(triples, kinds) for triples in each]


def _take(attribute: str, kind: ValueKind, triples: Triples, rows: Array, found: Sorted, monitor: Monitor) -> None:
    found.kinds[attribute] = kind
    pairs = ((triples.entities[head], triples.entities[tail]) for head, tail in rows[:, ::2].tolist())
    if kind is ValueKind.LABEL:
        for entity, text in pairs:
            found.labels.setdefault(entity, text)
    elif kind is ValueKind.DESCRIPTION:
        for entity, text in pairs:
            found.descriptions[entity] = f"{found.descriptions.get(entity, '')} {text}".lstrip()
    elif kind is ValueKind.NUMBER:
        strays, others = [], 0
        for entity, text in pairs:
            if (value := value_of(text)) is not None:
                others += found.numbers.setdefault((entity, attribute), value) != value
            elif text.lower() not in MISSING:
                strays.append(text)
        if strays:
            monitor.warn(f"skipped {len(strays):,} value(s) of {attribute!r} that are no numbers: {strays[0]!r:.60}")
        if others:
            monitor.warn(f"{others:,} value(s) of {attribute!r} are an entity's second; its first one counts")


def _categories(triples: Triples, kinds: dict[str, ValueKind]) -> Triples:
    collector, names = Collector(), triples.entities
    for attribute, rows in by_relation(triples):
        if (kind := kinds.get(attribute)) in (ValueKind.CATEGORY, ValueKind.ENTITY):
            heads, tails = ([names[each] for each in rows[:, column].tolist()] for column in (0, 2))
            if kind is ValueKind.CATEGORY:  # floor 2 is not the entity whose id is 2
                tails = [f"{attribute}={tail}" if tail.isdecimal() else tail for tail in tails]
            collector.add(heads, [attribute] * len(rows), tails)
    return collector.triples()
