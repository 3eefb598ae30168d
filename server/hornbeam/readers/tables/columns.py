"""Choosing the columns that hold a table's triples: by the option, or by titles that are checked against values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hornbeam.errors import InputError
from hornbeam.readers.context import Context
from hornbeam.readers.tables import headers, values
from hornbeam.readers.tables.headers import column_word
from hornbeam.readers.tables.hints import columns_option, filled_columns, guess_columns, listed, unclear, widest
from hornbeam.readers.tables.titled import choose_by_titles
from hornbeam.readers.tables.values import TRUTH_VALUES, Rows
from hornbeam.records import NEGATED, ROLES, TRUTH, column_roles, column_titles

_TRUTH_WORDS = {"truth", "true", "istrue", "truefalse", "label", "class", "valid", "correct", "positive", "y"}
_NEGATION_WORDS = {"negated", "isnegated", "negation", "negative", "isnegative", "not", "false", "isfalse"}
_KEPT_UNLESS_NEGATED = {
    **{value: not truth for value, truth in TRUTH_VALUES.items() if value not in ("positive", "negative")},
    **dict.fromkeys(["", "na", "nan", "none", "null"], True),
}


@dataclass(frozen=True)
class Columns:
    positions: tuple[int, ...]  # of the head, the relation and the tail
    width: int  # later columns are empty
    flag: int | None = None  # of a true/false column
    negated: bool = False  # the flag marks the false triples
    id_spaces: tuple[str, ...] = ("", "")  # put before the ids of head and tail
    describers: tuple[int, ...] = ()  # of the head's and the tail's name or type
    describes: str = ""  # "name" or "type"

    @property
    def kept(self) -> Mapping[str, bool]:
        """For each value of the flag, in lower case, whether its triple is true."""
        return _KEPT_UNLESS_NEGATED if self.negated else TRUTH_VALUES

    @property
    def used(self) -> list[int]:
        return [*self.positions, *self.describers, *([] if self.flag is None else [self.flag])]


def choose_columns(header: Sequence[str] | None, rows: Rows, context: Context) -> Columns:
    """The columns of a table that starts with these rows. An error names no file or line."""
    width = values.usual_width(rows) if rows else len(header or ROLES)
    if header and len(header) == width - 1 and [cells[0] for cells in rows[:2]] == ["1", "2"]:
        header = ["", *header]  # R gives its column of row numbers no name
    if context.options.columns is not None:
        columns = _as_told(context.options.columns, header, rows, width)
    elif header and headers.header_positions(header):
        columns = _completed(header, rows, choose_by_titles(header, rows))
    else:
        columns = _by_position(header, rows, width, told_of_header=bool(context.options.header))
    if header and list(header) != [str(number) for number in range(len(header))]:
        _report(header, rows, columns, context)
    return columns


def _as_told(option: str, header: Sequence[str] | None, rows: Rows, width: int) -> Columns:
    roles, titles = column_roles(option), column_titles(option) or []
    found = find_titles(titles, header) if header else []
    if roles is None:
        if header is None:
            raise InputError(f"--columns names the titles {listed(titles)}, but there is no header")
        if None in found:
            missing = titles[found.index(None)]
            raise InputError(f"has no single column {missing!r}, which --columns names; it has {listed(header)}")
    elif (
        len(roles) == width - 1 and TRUTH not in roles and NEGATED not in roles and values.holds_truth(rows, width - 1)
    ):
        roles.append(NEGATED if header and _is_negation(header, rows, width - 1) else TRUTH)
    # `subject,predicate,object` is both an order and a list of titles. It is an order wherever it fits as one.
    if roles and not (found and None not in found and max(map(len, rows), default=0) > len(roles)):
        flag = next((column for column, role in enumerate(roles) if role in (TRUTH, NEGATED)), None)
        return Columns(tuple(map(roles.index, ROLES)), len(roles), flag, NEGATED in roles)
    return _completed(header or (), rows, [column for column in found if column is not None])


def find_titles(titles: Sequence[str], header: Sequence[str]) -> list[int | None]:
    """The one column of each title: as it is written, or else in any case."""

    def find(title: str) -> int | None:
        columns = [column for column, cell in enumerate(header) if cell == title]
        columns = columns or [column for column, cell in enumerate(header) if cell.casefold() == title.casefold()]
        return columns[0] if len(columns) == 1 else None

    found = list(map(find, titles))
    return [column if found.count(column) == 1 else None for column in found]


def _completed(header: Sequence[str], rows: Rows, chosen: Sequence[int]) -> Columns:
    """With what the other columns say about the chosen ones: head, relation, tail, and perhaps a flag."""
    head, relation, tail, *flags = chosen
    others = [column for column in range(len(header)) if column not in chosen]
    flags += [column for column in others if _is_negation(header, rows, column) or _is_truth(header, rows, column)]
    flag = flags[0] if flags else None
    negated = flag is not None and _is_negation(header, rows, flag)
    # Neo4j lets each id space count from 1 again.
    spaces = [headers.neo4j_field(header[end])[1] if values.holds_numbers(rows, end) else "" for end in (head, tail)]
    prefixes = tuple(space and f"{space}:" for space in spaces)
    return Columns((head, relation, tail), len(header), flag, negated, prefixes, *_describers(header, rows, head, tail))


def _describers(header: Sequence[str], rows: Rows, head: int, tail: int) -> tuple[tuple[int, ...], str]:
    """The columns that give the names of the ends, or else their types."""
    ends = {end.column: end for end in headers.ends_in(header)}
    if head not in ends or tail not in ends:
        return (), ""
    others = {(end.stem, end.qualifier): column for column, end in ends.items() if column not in (head, tail)}
    for qualifier in ("name", "label", "type"):
        columns = tuple(others.get((ends[end].stem, qualifier), -1) for end in (head, tail))
        if -1 not in columns:
            many = 2 * values.count_distinct(rows, *columns) > values.count_distinct(rows, head, tail)
            return columns, "name" if qualifier == "name" or (qualifier == "label" and many) else "type"
    return (), ""


def _is_truth(header: Sequence[str], rows: Rows, column: int) -> bool:
    return column < len(header) and column_word(header[column]) in _TRUTH_WORDS and values.holds_truth(rows, column)


def _is_negation(header: Sequence[str], rows: Rows, column: int) -> bool:
    """KGX leaves its column `negated` empty in most rows."""
    titled = column < len(header) and column_word(header[column]) in _NEGATION_WORDS
    return titled and all(value.lower() in _KEPT_UNLESS_NEGATED for value in values.values_of(rows, column))


def _by_position(header: Sequence[str] | None, rows: Rows, width: int, told_of_header: bool) -> Columns:
    """For a table whose titles, if it has any, do not name all three columns."""
    filled = filled_columns(header, rows, width)
    if len(filled) < 3:
        raise InputError(f"expected 3 fields (head, relation, tail), found {len(filled)}")
    first, last = filled[:3], filled[-1]
    titled = [each.column for each in headers.relations_in(header or ()) if each.rank <= headers.STRONG]
    paired = [pair for pair in headers.pairs_in(header or ()) if headers.is_family(*pair)]
    if len(filled) == 3 and paired:
        ends = [end.column for end in paired[0]]
        rest = [column for column in first if column not in ends]
        if len(rest) != 1 or (values.holds_numbers(rows, rest[0]) and rest[0] != first[1]):
            raise unclear("no column holds relations", header, rows)
        return Columns((ends[0], rest[0], ends[1]), width)
    positions = guess_columns(header, rows, first) if len(titled) == 1 and titled[0] in first else tuple(first)
    if len(filled) == 3 or (len(filled) == 4 and all(cells[-1] == "." for cells in rows)):
        return Columns(positions, width)
    if len(filled) == 4 and values.holds_truth(rows, last) and not paired:
        if header and _is_negation(header, rows, last):
            return Columns(positions, width, last, negated=True)
        if not header or told_of_header or _is_truth(header, rows, last) or header[-1].isdecimal():
            return Columns(positions, width, last)
    if header:
        raise unclear("cannot tell which columns hold the head, the relation and the tail", header, rows)
    raise unclear(f"expected 3 fields, or a fourth that is true or false, found {len(filled)}", header, rows)


def _report(header: Sequence[str], rows: Rows, columns: Columns, context: Context) -> None:
    """Say which columns were taken: in a warning, if others were left."""

    def title(column: int) -> str:
        return repr(header[column][:60]) if column < len(header) and header[column] else f"column {column + 1}"

    taken = [f"{title(column)} as the {role}" for column, role in zip(columns.positions, ROLES, strict=True)]
    used = set(columns.used) - set(columns.describers if columns.describes == "type" else ())
    if columns.describes == "name":
        taken.append(f"{' and '.join(map(title, columns.describers))} as labels")
    if columns.flag is not None:
        taken.append(f"{title(columns.flag)} as saying which triples are {'false' if columns.negated else 'true'}")
    text = f"read {', '.join(taken)}"
    if any(columns.id_spaces):
        text += f"; ids start with their id space, as in {max(columns.id_spaces)}1"
    ignored = [column for column, cell in enumerate(header) if column not in used and cell]
    if not ignored:
        context.note(text)
        return
    context.warn(f"{text}; ignored the column(s) {listed([header[column] for column in ignored])}")
    for column in ignored:
        seen = {value.lower() for value in values.values_of(rows, column)}
        if columns.flag is None and "false" in seen and seen <= {"true", "false"}:
            option = columns_option(header, [*columns.positions, column], widest(header, rows))
            context.warn(f"kept the rows where {title(column)} is false; to leave them out, pass {option}")
            return
        if values.holds_directions(rows, column) and "undirected" in seen:
            context.warn("edges that are marked undirected were read in the direction in which they are written")
