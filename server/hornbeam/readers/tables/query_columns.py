"""Choosing the columns of a table of queries. It may leave out the end that every query asks for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from hornbeam.errors import InputError
from hornbeam.readers.tables import headers, values
from hornbeam.readers.tables.headers import End
from hornbeam.readers.tables.hints import listed
from hornbeam.readers.tables.values import Rows

ASKED = ("", "?")


class QueryRow(NamedTuple):
    """A line as it is written. That it asks for exactly one slot is for the model to check."""

    line: int
    head: str | None
    relation: str
    tail: str | None
    facts: Sequence[tuple[str, str, str]] = ()


class QueryColumns(NamedTuple):
    head: int | None
    relation: int
    tail: int | None

    def describe(self, header: Sequence[str]) -> str:
        taken = [f"{header[column]!r} as the {role}" for role, column in self._asdict().items() if column is not None]
        ignored = [title for column, title in enumerate(header) if title and column not in self and title != "facts"]
        return f"read {', '.join(taken)}" + (f"; ignored the column(s) {listed(ignored)}" if ignored else "")


def choose_query_columns(header: Sequence[str], rows: Rows) -> QueryColumns | None:
    """None if this is no header. An error names no file."""
    relations = headers.relations_in(header)
    lone = sorted((end for end in headers.ends_in(header) if headers.is_known(end)), key=headers.end_rank)
    if not relations or not any(headers.header_positions([*header, *missing]) for missing in ([], ["tail"], ["head"])):
        return None
    ends: Sequence[End] = lone[:1]
    for head, tail in sorted(headers.pairs_in(header), key=lambda pair: headers.pair_rank(*pair)):
        # Beside `tail`, a column `source` says where the query is from, unless it takes turns with it at being asked.
        as_good = not lone or headers.end_rank(lone[0]) >= min(headers.end_rank(head), headers.end_rank(tail))
        alike = headers.is_family(head, tail) and (head.qualifier == tail.qualifier or head.rank <= headers.STRONG)
        if as_good and ((alike and "type" not in (head.qualifier, tail.qualifier)) or _take_turns(rows, head, tail)):
            ends = head, tail
            break
    if not ends:
        return None
    if len(ends) == 1 and len(lone) > 1 and headers.end_rank(lone[0]) == headers.end_rank(lone[1]):
        raise _unclear(header, lone[0].column, lone[1].column, "head or tail")
    ranks = {
        each.column: (bool(rows) and not values.values_of(rows, each.column), headers.relation_rank(each, ends[0]))
        for each in relations
    }
    best, *others = sorted(ranks, key=ranks.__getitem__)
    if others and ranks[others[0]] == ranks[best]:
        raise _unclear(header, best, others[0], "relation")
    sides = {end.side: end.column for end in ends}
    return QueryColumns(sides.get(headers.HEAD), best, sides.get(headers.TAIL))


def _take_turns(rows: Rows, head: End, tail: End) -> bool:
    def is_asked(cells: Sequence[str], end: End) -> bool:
        return end.column >= len(cells) or cells[end.column] in ASKED

    return not rows or 2 * sum(is_asked(cells, head) != is_asked(cells, tail) for cells in rows) > len(rows)


def _unclear(header: Sequence[str], one: int, other: int, role: str) -> InputError:
    cause = f"either {header[one]!r} or {header[other]!r} may be the {role}"
    return InputError(f"{cause}: call the columns head, relation and tail, and give the others other titles")
