"""Choosing the columns that hold a table's triples: by the option, or by titles that are checked against values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from hornbeam.errors import InputError
from hornbeam.readers.context import Context
from hornbeam.readers.tables import headers, values
from hornbeam.readers.tables.hints import filled_columns, guess_columns, listed, unclear
from hornbeam.readers.tables.titled import choose_by_titles, choose_edges, names_relations
from hornbeam.readers.tables.values import Rows
from hornbeam.readers.tables.verdicts import Doubt, Flag, doubts, own_columns, titled_flag
from hornbeam.records import IGNORED, NEGATED, ONE_RELATION, ROLES, TRUTH, column_roles, column_titles


@dataclass(frozen=True)
class Columns:
    positions: tuple[int, ...]  # of the head, the relation and the tail. An edge list has the head's twice
    width: int  # later columns are empty
    flags: tuple[Flag, ...] = ()  # a triple is true if all of them say so
    id_spaces: tuple[str, ...] = ("", "")  # put before the ids of head and tail
    describers: tuple[int, ...] = ()  # of the head's and the tail's name or type
    describes: str = ""  # "name" or "type"
    doubts: tuple[Doubt, ...] = ()
    ignored: tuple[int, ...] = ()  # as the option says
    header: Sequence[str] = ()
    one_relation: str = ONE_RELATION  # of an edge list

    @property
    def is_edge_list(self) -> bool:
        return self.positions[0] == self.positions[1]

    @property
    def used(self) -> list[int]:
        flags, unsure = [flag.column for flag in self.flags], [doubt.column for doubt in self.doubts]
        return [*self.positions, *self.describers, *flags, *unsure]

    @property
    def flag_roles(self) -> dict[int, str]:
        return {flag.column: NEGATED if flag.negated else TRUTH for flag in self.flags}


def choose_columns(header: Sequence[str] | None, rows: Rows, context: Context) -> Columns:
    """The columns of a table that starts with these rows. An error names no file or line."""
    width = values.usual_width(rows) if rows else len(header or ROLES)
    if header and len(header) == width - 1 and [cells[0] for cells in rows[:2]] == ["1", "2"]:
        header = ["", *header]  # R gives its column of row numbers no name
    if context.options.columns is not None:
        columns = _as_told(context.options.columns, header, rows, width)
    elif header and headers.header_positions(header):
        columns = _completed(header, rows, choose_by_titles(header, rows), {})
    else:
        columns = _by_position(header, rows, width, told_of_header=bool(context.options.header))
    if header and list(header) != [str(number) for number in range(len(header))]:
        _report(header, rows, columns, context)
    if columns.is_edge_list and context.options.columns is None:
        context.warn(f"has no column of relations, so all its rows are of one relation, {ONE_RELATION!r}")
    return replace(columns, header=header or ())


def _as_told(option: str, header: Sequence[str] | None, rows: Rows, width: int) -> Columns:
    roles, titles = column_roles(option), column_titles(option) or []
    found = find_titles(titles, header) if header else []
    are_titles = bool(found) and None not in found
    if roles is None:
        if header is None:
            raise InputError(f"--columns names the titles {listed(titles)}, but there is no header")
        if None in found:
            missing = titles[found.index(None)]
            raise InputError(f"has no single column {missing!r}, which --columns names; it has {listed(header)}")
    elif (
        len(roles) == width - 1
        and not (are_titles or {TRUTH, NEGATED} & {*roles})
        and values.holds_truth(rows, width - 1)
    ):
        roles.append(NEGATED if _flag(header or (), rows, width - 1).negated else TRUTH)
    # `subject,predicate,object` is both an order and a list of titles. It is an order wherever it fits as one.
    if roles and not (are_titles and max(map(len, rows), default=0) > len(roles)):
        flags = tuple(Flag(column, role == NEGATED) for column, role in enumerate(roles) if role in (TRUTH, NEGATED))
        return Columns(tuple(roles.index(role if role in roles else "head") for role in ROLES), len(roles), flags)
    chosen, told = [column for column in found if column is not None], {}
    for column, title, given in list(zip(chosen, titles, option.split(","), strict=False))[len(ROLES) :]:
        role = given.strip().removeprefix(title).removeprefix("=")
        told[column] = None if role == IGNORED else Flag(column, True) if role else _flag(header or (), rows, column)
    return replace(_completed(header or (), rows, chosen[: len(ROLES)], told), one_relation=titles[1][1:])


def _flag(header: Sequence[str], rows: Rows, column: int) -> Flag:
    return titled_flag(header, rows, column) or Flag(column)


def find_titles(titles: Sequence[str], header: Sequence[str]) -> list[int | None]:
    """The one column of each title: as it is written, or else in any case."""

    def find(title: str) -> int | None:
        columns = [column for column, cell in enumerate(header) if cell == title]
        columns = columns or [column for column, cell in enumerate(header) if cell.casefold() == title.casefold()]
        return columns[0] if len(columns) == 1 else None

    found = list(map(find, titles))
    found = [column if found.count(column) == 1 else None for column in found]
    return [found[0], found[0], *found[2:]] if titles and found[1] is None and titles[1].startswith("=") else found


def _completed(header: Sequence[str], rows: Rows, chosen: Sequence[int], told: dict[int, Flag | None]) -> Columns:
    """With what the other columns say about head, relation and tail. `told` has those that the option names."""
    head, relation, tail = chosen
    describers, describes = _describers(header, rows, head, tail)
    taken = {*chosen, *told, *describers, *own_columns(header)}
    others = {column: titled_flag(header, rows, column) for column in range(len(header)) if column not in taken}
    flags = tuple(filter(None, [*told.values(), *others.values()]))
    # An empty column `negated` is no sign that the verdicts have been found.
    has_flag = any(values.values_of(rows, flag.column) for flag in flags)
    unsure = doubts(header, rows, [column for column, flag in others.items() if not flag], has_flag)
    ignored = tuple(column for column, flag in told.items() if not flag)
    # Neo4j lets each id space count from 1 again.
    spaces = [headers.neo4j_field(header[end])[1] if values.holds_numbers(rows, end) else "" for end in (head, tail)]
    prefixes = tuple(space and f"{space}:" for space in spaces)
    return Columns((head, relation, tail), len(header), flags, prefixes, describers, describes, unsure, ignored)


def _describers(header: Sequence[str], rows: Rows, head: int, tail: int) -> tuple[tuple[int, ...], str]:
    """The columns that give the names of the ends, or else their types."""
    ends = {end.column: end for end in headers.ends_in(header)}
    if head not in ends or tail not in ends:
        return (), ""
    others = {(end.stem, end.qualifier): column for column, end in reversed(ends.items()) if column not in (head, tail)}
    for qualifier in ("name", "label", "type"):
        columns = tuple(others.get((ends[end].stem, qualifier), -1) for end in (head, tail))
        if -1 not in columns:
            many = 2 * values.count_distinct(rows, *columns) > values.count_distinct(rows, head, tail)
            return columns, "name" if qualifier == "name" or (qualifier == "label" and many) else "type"
    return (), ""


def _by_position(header: Sequence[str] | None, rows: Rows, width: int, told_of_header: bool) -> Columns:
    """For a table whose titles, if it has any, do not name all three columns."""
    filled = filled_columns(header, rows, width)
    if len(filled) < 2 or (len(filled) == 2 and (width > 2 or headers.relations_in(header or ()))):
        raise InputError(f"expected 3 fields (head, relation, tail), found {len(filled)}")
    first, last = filled[:3], filled[-1]
    titled = [each.column for each in headers.relations_in(header or ()) if each.rank <= headers.STRONG]
    paired = [pair for pair in headers.pairs_in(header or ()) if headers.is_family(*pair)]
    if len(filled) == 3 and paired:
        head, tail = (end.column for end in paired[0])
        rest = [column for column in first if column not in (head, tail)]
        if len(rest) == 1 and (rest[0] == first[1] or names_relations(header or (), rows, rest[0])):
            return Columns((head, rest[0], tail), width)
    ends = headers.edge_ends(header or ())
    if header and ends and not (len(filled) == 3 and (titled or ends == [(first[0], last)])):
        return _completed(header, rows, choose_edges(header, rows), {})
    if len(filled) == 2:
        return Columns((0, 0, 1), width)
    positions = guess_columns(header, rows, first) if len(titled) == 1 and titled[0] in first else tuple(first)
    if len(filled) == 3 or (len(filled) == 4 and all(cells[-1] == "." for cells in rows)):
        return Columns(positions, width)
    is_flag = not header or told_of_header or titled_flag(header, rows, last) or header[-1].isdecimal()
    if len(filled) == 4 and values.holds_truth(rows, last) and not paired and is_flag:
        return Columns(positions, width, (_flag(header or (), rows, last),))
    if header:
        raise unclear("cannot tell which columns hold the head, the relation and the tail", header, rows)
    raise unclear(f"expected 3 fields, or a fourth that is true or false, found {len(filled)}", header, rows)


def _report(header: Sequence[str], rows: Rows, columns: Columns, context: Context) -> None:
    """Say which columns were taken: in a warning, if others were left."""

    def title(column: int) -> str:
        return repr(header[column][:60]) if column < len(header) and header[column] else f"column {column + 1}"

    taken = [f"{title(column)} as the {role}" for column, role in zip(columns.positions, ROLES, strict=True)]
    taken = taken[::2] if columns.is_edge_list else taken
    used = {*columns.positions, *columns.ignored, *(flag.column for flag in columns.flags), *own_columns(header)}
    if columns.describes == "name":
        used.update(columns.describers)
        taken.append(f"{' and '.join(map(title, columns.describers))} as labels")
    for flag in columns.flags:
        taken.append(f"{title(flag.column)} as saying which triples are {'false' if flag.negated else 'true'}")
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
        if values.holds_directions(rows, column) and "undirected" in seen:
            context.warn("edges that are marked undirected were read in the direction in which they are written")
