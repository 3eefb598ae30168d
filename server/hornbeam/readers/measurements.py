"""Telling the relations whose tails are measurements from those that link entities, in files that mark neither."""

from __future__ import annotations

import re
from collections.abc import Container, Sequence, Set
from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.numbers import value_of, words_in
from hornbeam.graph.splits import subset
from hornbeam.graph.triple_builder import joined, named_rows
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.readers.literals import (
    CODE_WORDS,
    Literals,
    Sorted,
    are_numbers,
    asked_kind,
    by_relation,
    sample_of,
    sort_literals,
)
from hornbeam.records import GraphOptions, ValueKind

_QUANTITIES = {
    *("age", "year", "years", "date", "born", "died", "duration", "runtime", "minutes", "seconds"),
    *("height", "weight", "mass", "length", "width", "depth", "size", "area", "volume", "elevation", "altitude"),
    *("price", "cost", "salary", "income", "revenue", "budget", "amount", "quantity", "count", "total", "population"),
    *("latitude", "longitude", "temperature", "speed", "score", "rating", "floor", "floors", "rooms", "pages"),
}
_YEAR = re.compile(r"(1[5-9]|20)\d\d")
_FEWEST_ROWS = 5  # to judge by the values alone
_VALUES_PER_HEAD = 1.25


def sort_values(
    splits: Sequence[Triples],
    literals: Sequence[Literals],
    of_nodes: Literals,
    options: GraphOptions,
    monitor: Monitor,
    relations: Container[str] = (),
) -> tuple[list[Triples], Triples, Sorted]:
    """The splits with their categories and without their measurements, the categories `of_nodes`, and all the rest.

    `relations` are those of the model that is updated.
    """
    found = Sorted()
    splits = _without_measurements(splits, literals, found, options, monitor, relations)
    *categories, of_tables = sort_literals([*literals, of_nodes], found, options, monitor, relations)
    found.report(monitor)
    return (
        [joined([own, more]) if more else own for own, more in zip(splits, categories, strict=True)],
        of_tables,
        found,
    )


def _without_measurements(
    splits: Sequence[Triples],
    literals: Sequence[Literals],
    found: Sorted,
    options: GraphOptions,
    monitor: Monitor,
    relations: Container[str],
) -> list[Triples]:
    """The splits without the relations that hold values, whose rows go to their `literals`.

    `found.kinds` says which are numbers. Unless the options say otherwise, `relations` stay what they are.
    """
    asked = {name: asked_kind(name, options) for split in splits for name in split.relations}
    moved = {name for name, kind in asked.items() if kind not in (None, ValueKind.ENTITY)}
    if not all(name.isdecimal() for split in splits for name in split.entities):
        doubted = {name for split in splits for name in _ending_in_numbers(split)}
        if doubted := {name for name in doubted if asked[name] is None and name not in relations}:
            measured = _measured(joined(splits), doubted, monitor)
            found.kinds |= dict.fromkeys(measured, ValueKind.NUMBER)
            moved.update(measured)
    parts = [apart(split, moved) for split in splits]
    for (_, rows), own in zip(parts, literals, strict=True):
        if rows:
            own.add(*zip(*rows, strict=True))
    return [rest for rest, _ in parts]


def _ending_in_numbers(triples: Triples) -> set[str]:
    """A first look, at two tails of each relation."""
    tails = np.full((2, len(triples.relations)), -1, np.int32)
    tails[0, triples.rows[:, 1]], tails[1, triples.rows[::-1, 1]] = triples.rows[:, 2], triples.rows[::-1, 2]
    return {
        name
        for name, own in zip(triples.relations, tails.T.tolist(), strict=True)
        if any(tail >= 0 and value_of(triples.entities[tail]) is not None for tail in own)
    }


def _measured(graph: Triples, doubted: set[str], monitor: Monitor) -> list[str]:
    """A measurement is a number, of which a head has one. It is no head itself, unless the relation's name says so."""
    is_doubted = np.array([name in doubted for name in graph.relations])[graph.rows[:, 1]]
    is_entity = np.zeros(len(graph.entities), np.bool_)
    is_entity[graph.rows[:, 0]] = is_entity[graph.rows[~is_doubted, 2]] = True
    measured, whole_numbers, unclear = list[str](), list[str](), list[str]()
    for name, rows in by_relation(replace(graph, rows=graph.rows[is_doubted])):
        words, texts, tails = words_in(name), sample_of(graph, rows), np.unique(rows[:, 2])
        single = len(rows) <= _VALUES_PER_HEAD * len(np.unique(rows[:, 0]))
        if not (single and are_numbers(texts)) or (words and words[-1] in CODE_WORDS):
            continue
        whole, are_ids = all(map(str.isdecimal, texts)), 2 * is_entity[tails].sum() > len(tails)
        # Whole numbers that many heads share may be the ids of classes, and lose nothing by staying entities.
        telling = not whole or all(map(_YEAR.fullmatch, texts)) or 2 * len(tails) > len(rows)
        if (_QUANTITIES.intersection(words) and words[-1] not in ("of", "in", "by", "as")) or (
            telling and not are_ids and len(rows) >= _FEWEST_ROWS
        ):
            (whole_numbers if whole else measured).append(name)
        elif whole and are_ids and _count_up(texts, rows):
            unclear.append(name)
    rest = graph.rows[~np.array([name in measured for name in graph.relations])[graph.rows[:, 1]]]
    if all(graph.entities[entity].isdecimal() for entity in np.unique(rest[:, ::2]).tolist()):
        return measured
    for name in unclear:
        monitor.warn(
            f"the tails of {name!r} are small numbers that are also ids, and were read as those entities. If they are "
            f"values, pass --read-as {name}=number; if not, --read-as {name}=entity"
        )
    return measured + whole_numbers


def _count_up(texts: Sequence[str], rows: Array) -> bool:
    """A few neighbouring numbers, as counts and grades are."""
    values = set(map(int, texts))
    return len(rows) >= 2 * _FEWEST_ROWS and max(values) - min(values) < min(2 * len(values), len(rows) / 2)


def apart(triples: Triples, relations: Set[str]) -> tuple[Triples, list[tuple[str, str, str]]]:
    """The triples of all other relations, and then those of these by name."""
    if relations.isdisjoint(triples.relations):
        return triples, []
    moved = np.array([name in relations for name in triples.relations])[triples.rows[:, 1]]
    left = subset(triples, triples.rows[~moved])
    rest = replace(triples, entities=left.entities, relations=left.relations, rows=left.rows)
    return rest, named_rows(replace(triples, rows=triples.rows[moved]))
