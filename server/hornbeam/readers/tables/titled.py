"""Choosing among the readings that a header allows. The values in the first rows can overrule a title."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from hornbeam.errors import InputError
from hornbeam.readers.tables import headers, values
from hornbeam.readers.tables.headers import End, Relation
from hornbeam.readers.tables.hints import columns_option, unclear, widest
from hornbeam.readers.tables.values import Rows
from hornbeam.records import ROLES

T = TypeVar("T")

_OFFERED_READINGS = 4
_ROW_KEY = re.compile(r"(edge|link|row|record|statement|uu)?(id|key|index)|")
_NO_RELATION = re.compile(r".*(description|summary|sentence|text|ids?|path|file)|")
_CODE = re.compile(r"[^\W\d]\S*[\d:]\S*")  # as C0004057 or GO:0005737


def choose_by_titles(header: Sequence[str], rows: Rows) -> Sequence[int]:
    """The columns of head, relation and tail, under a header that has titles for all three."""
    pairs, relations = headers.pairs_in(header), headers.relations_in(header)
    titled = [end.column for end in headers.ends_in(header)] + [each.column for each in relations]
    # The export of APOC starts with rows of nodes, which are empty in the columns of edges.
    marked = [column for column in titled if headers.neo4j_field(header[column])[0]]
    rows = [cells for cells in rows if any(values.values_of([cells], column) for column in marked or titled)]
    others = [column for column in range(len(header)) if column not in titled and _may_hold_names(header, rows, column)]
    sizes = {pair: values.count_distinct(rows, *(end.column for end in pair)) for pair in pairs}
    relations = [each for each in relations if not _is_direction(rows, each)]

    readings = []
    for head, tail in _best(pairs, partial(_pair_rank, rows, sizes)):
        if "type" in (head.qualifier, tail.qualifier) and len(header) > len(ROLES):
            raise unclear("found only a column of types for the head or the tail", header, rows)
        if len(others) >= 2 and all(_holds_times(rows, end) for end in (head, tail)):
            raise unclear(f"{header[head.column]!r} and {header[tail.column]!r} hold dates or measures", header, rows)
        heads = [*_rivals_of_source(rows, head, tail, others), head.column]
        ends = _by_ids(header, rows, head, tail) or [(column, tail.column) for column in heads]
        best = _best(relations, partial(_relation_rank, rows, head))
        readings += [(first, each.column, last) for first, last in ends for each in best]
    if not readings:
        return choose_edges(header, rows)
    return _only(header, rows, readings)


def choose_edges(header: Sequence[str], rows: Rows) -> Sequence[int]:
    """The columns under a header that has titles for both ends alone. Without a relation, it has the head's."""
    if not (pairs := headers.edge_ends(header)):
        raise unclear("no column holds relations", header, rows)
    (head, tail), ends = pairs[0], {end.column: end for end in headers.ends_in(header)}
    if head in ends and tail in ends and len(pairs) == 1:
        pairs = _by_ids(header, rows, ends[head], ends[tail]) or pairs
    taken = {*ends, *chain.from_iterable(pairs)}
    others = [
        at
        for at, title in enumerate(header)
        if at not in taken and not _NO_RELATION.fullmatch(headers.column_word(title))
    ]
    readings = [(head, at, tail) for head, tail in pairs for at in others if values.may_be_relations(rows, at)]
    return _only(header, rows, [*readings[: _OFFERED_READINGS - 1], *((head, head, tail) for head, tail in pairs)])


def names_relations(header: Sequence[str], rows: Rows, column: int) -> bool:
    """Whether the one column beside both ends does."""
    if values.holds_numbers(rows, column) or values.holds_directions(rows, column):
        return False
    is_prose = _NO_RELATION.fullmatch(headers.column_word(header[column])) and values.never_repeats(rows, column)
    return not is_prose and not {value.lower() for value in values.values_of(rows, column)} <= values.YES_OR_NO.keys()


def _by_ids(header: Sequence[str], rows: Rows, head: End, tail: End) -> list[tuple[int, int]]:
    """The columns of ids that stand beside these mentions, whatever their titles end in."""
    if {head.qualifier, tail.qualifier} - {"name", "label", ""}:
        return []
    ends, found = {(end.stem, end.qualifier): end for end in headers.ends_in(header)}, []
    for (stem, qualifier), first in ends.items():
        last = ends.get((tail.stem, qualifier))
        if stem != head.stem or not last or (headers.is_known(first) and qualifier != "id"):
            continue
        sides = (head.column, first.column), (tail.column, last.column)
        named = {
            (cells[mention], cells[at]) for mention, at in sides for cells in rows if len(cells) > max(mention, at)
        }
        ids, mentions = {id for _, id in named}, {mention for mention, _ in named}
        shape = re.compile(r"\S+") if qualifier.endswith(("id", "ui")) else _CODE
        # A mention has one id, and an id few mentions, unlike an offset in a text or a type's code.
        fits = len(named) <= 1.2 * len(mentions) and 4 * len(ids) > len({each.casefold() for each in mentions})
        if fits and all(map(shape.fullmatch, ids)) and (head.qualifier or len(ids) < len(mentions)):
            found.append((first.column, last.column))
    # A bare `subject` may well be meant, though it spells an id in two ways.
    return found + [(head.column, tail.column)] * bool(found and not head.qualifier)


def _only(header: Sequence[str], rows: Rows, readings: Sequence[Sequence[int]]) -> Sequence[int]:
    readings = list(dict.fromkeys(readings))
    if empty := [column for column in readings[0] if len(rows) > 1 and not values.values_of(rows, column)]:
        raise unclear(f"the column {header[empty[0]]!r} is empty", header, rows)
    if len({tuple(tuple(values.values_of(rows, column)) for column in reading) for reading in readings}) > 1:
        offers = [columns_option(header, reading, widest(header, rows)) for reading in readings[:_OFFERED_READINGS]]
        raise InputError(f"the columns can be read in more than one way: pass {' or '.join(offers)}")
    return readings[0]


def _best(items: Sequence[T], rank: Callable[[T], Any]) -> list[T]:
    ranks = list(map(rank, items))
    least = min(ranks, default=None)
    return [item for item, each in zip(items, ranks, strict=True) if each == least]


def _pair_rank(rows: Rows, sizes: dict[tuple[End, End], int], pair: tuple[End, End]) -> tuple[Any, ...]:
    head, tail = pair
    kin = (size for (one, other), size in sizes.items() if (one.stem, other.stem) == (head.stem, tail.stem))
    coarse = 0 < 2 * sizes[pair] <= max(kin)  # as types are, beside names
    gaps = sum(values.has_gaps(rows, end.column) for end in pair)
    measures = sum(values.holds_measures(rows, end.column) for end in pair)
    types, unknown, *by_words = headers.pair_rank(head, tail)
    return types, unknown, gaps, measures, coarse, by_words


def _relation_rank(rows: Rows, head: End, relation: Relation) -> tuple[Any, ...]:
    column, plain = relation.column, relation.rank <= headers.STRONG and not relation.qualifier
    flag = relation.rank >= headers.WEAK and values.holds_truth(rows, column)
    unlikely = flag or values.holds_measures(rows, column) or (not plain and values.never_repeats(rows, column))
    empty = not values.values_of(rows, column)
    return empty, unlikely, headers.relation_rank(relation, head), values.has_gaps(rows, column)


def _is_direction(rows: Rows, relation: Relation) -> bool:
    return relation.stem in ("type", "kind", "edge", "link") and values.holds_directions(rows, relation.column)


def _holds_times(rows: Rows, end: End) -> bool:
    return values.holds_measures(rows, end.column) or values.holds_years(rows, end.column)


def _may_hold_names(header: Sequence[str], rows: Rows, column: int) -> bool:
    if not rows or _ROW_KEY.fullmatch(headers.column_word(header[column])) or values.has_gaps(rows, column):
        return False
    return not (values.holds_numbers(rows, column) or values.holds_truth(rows, column))


def _rivals_of_source(rows: Rows, head: End, tail: End, others: Sequence[int]) -> list[int]:
    """In drug,relation,target,source, the last column lists a few databases, and the first may well be the head."""
    sources = set(values.values_of(rows, head.column))
    if (head.stem, head.qualifier) != ("source", "") or not sources.isdisjoint(values.values_of(rows, tail.column)):
        return []
    return [
        column for column in others if column < tail.column and values.count_distinct(rows, column) > 2 * len(sources)
    ]
