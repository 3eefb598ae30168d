"""The `--columns` option that reads a table in a given way, ready to be pasted."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence

from hornbeam.errors import InputError
from hornbeam.readers.tables import values
from hornbeam.readers.tables.headers import ends_in, relations_in
from hornbeam.readers.tables.values import Rows
from hornbeam.records import IGNORED, ONE_RELATION, ROLES, TRUTH

_LISTED_TITLES = 30


def columns_option(
    header: Sequence[str] | None, columns: Sequence[int], width: int, flags: Mapping[int, str] | None = None
) -> str:
    """`columns` are those of head, relation and tail, and `flags` the roles of others. Titles are preferred.

    In an edge list, the relation has the head's column.
    """
    flags = flags or {}
    titles = [header[column] if header and column < len(header) else "" for column in (*columns, *flags)]
    if header and len(header) >= width and all(_can_be_named(title, header) for title in titles):
        endings = ["" if role == TRUTH else f"={role}" for role in (*[TRUTH] * len(columns), *flags.values())]
        if columns[0] == columns[1]:
            titles[1:2], endings[1:2] = ([f"={ONE_RELATION}"], [""]) if flags else ([], [])
        return f"--columns {shlex.quote(','.join(map(str.__add__, titles, endings)))}"
    return order_option(header, columns, width, flags)


def order_option(
    header: Sequence[str] | None, columns: Sequence[int], width: int, flags: Mapping[int, str] | None = None
) -> str:
    roles = {**dict(zip(columns, ROLES, strict=True)), columns[0]: "head", **(flags or {})}
    order = ",".join(roles.get(column, IGNORED) for column in range(width))
    return f"--columns {order}" + (" --header" if header else "")


def _can_be_named(title: str, header: Sequence[str]) -> bool:
    return title == title.strip() != "" and "," not in title and title.isprintable() and header.count(title) == 1


def listed(titles: Sequence[str]) -> str:
    shown = ", ".join(repr(title[:40]) for title in titles[:_LISTED_TITLES])
    return shown + (", ..." if len(titles) > _LISTED_TITLES else "")


def guess_columns(header: Sequence[str] | None, rows: Rows, filled: Sequence[int]) -> tuple[int, int, int]:
    """The likeliest head, relation and tail among the filled columns, to be offered and never assumed."""

    def unlikely(column: int) -> tuple[bool, bool]:
        flag = values.holds_truth(rows, column) or values.holds_directions(rows, column)
        counter = values.holds_numbers(rows, column) and values.never_repeats(rows, column)
        return flag or values.holds_measures(rows, column) or values.holds_years(rows, column), counter

    titled = {each.column: each.rank for each in relations_in(header or ())}
    sides = {end.column: end.side for end in ends_in(header or ()) if end.qualifier != "type"}
    types = {end.column for end in ends_in(header or ())} - set(sides)
    if header or max(map(unlikely, filled[:3])) > min(map(unlikely, filled[3:]), default=(True, True)):
        filled = sorted(
            filled, key=lambda column: (column in types, unlikely(column), column not in titled and column not in sides)
        )
    # Without a title to go by, the relation is the column that repeats most, if one clearly does.
    first = sorted(filled[:3])
    counts = {column: values.count_distinct(rows, column) for column in first}
    fewest = min(first, key=counts.__getitem__)
    candidates = sorted((column for column in first if column in titled), key=titled.__getitem__)
    relation = candidates[0] if candidates else fewest if 1 < counts[fewest] <= counts[first[1]] / 2 else first[1]
    head, tail = sorted((column for column in first if column != relation), key=lambda column: sides.get(column, 0.5))
    return head, relation, tail


def filled_columns(header: Sequence[str] | None, rows: Rows, width: int) -> list[int]:
    filled = [column for column in range(width) if values.values_of(rows, column) or not rows]
    return filled[1:] if header and not header[0] and len(filled) > 3 else filled  # without a data frame's index


def widest(header: Sequence[str] | None, rows: Rows) -> int:
    return max(map(len, [header or (), *rows]))


def unclear(cause: str, header: Sequence[str] | None, rows: Rows) -> InputError:
    width = widest(header, rows)
    cause += f"; the header has {listed(header)}" if header else ""
    filled = [column for column in filled_columns(header, rows, width) if not values.has_gaps(rows, column)]
    if len(filled) < 3:  # no choice of columns would work
        return InputError(cause)
    head, relation, tail = guess_columns(header, rows, filled)
    if values.share_names(rows, head, relation) or values.holds_measures(rows, tail):
        option = columns_option(header, (head, head, relation), width)
        return InputError(f"{cause}: say which are head and tail, as in {option} if all rows are of one relation")
    option = columns_option(header, (head, relation, tail), width)
    return InputError(f"{cause}: say which are head, relation and tail, as in {option}")
