"""Finding where a table's triples are: the title and header above them, and what each column holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hornbeam.errors import InputError
from hornbeam.graph.options import ROLES, TRUTH, GraphOptions, column_roles
from hornbeam.graph.tables.cells import Dialect, Row, is_decoration
from hornbeam.graph.tables.headers import MAX_TITLE_ROWS, column_word, header_positions

TRUTH_VALUES = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "+1", "1.0", "positive"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "-1", "0.0", "-1.0", "negative"], False),
}

_TRUTH_WORDS = {"truth", "true", "istrue", "truefalse", "label", "class", "valid", "correct", "positive", "y"}


@dataclass(frozen=True)
class Layout:
    positions: tuple[int, ...]  # of the head, the relation and the tail
    truth: int | None
    width: int  # later columns are empty
    first_line: int = 1  # of the triples
    header: list[str] | None = None


def detect_layout(
    rows: Sequence[Row], dialect: Dialect, options: GraphOptions, name: str, warn: Callable[[str], None]
) -> Layout:
    """The layout of a file that starts with these rows."""
    header = None if options.header is False else _find_header(rows)
    rows = [row for row in rows if row is header or not is_decoration(row.cells[0])]
    if not rows:
        return Layout((0, 1, 2), None, 3)
    start = rows.index(header) if header else _title_length(rows, dialect)
    if titles := [row.cells[0][:40] for row in rows[:start] if not row.cells[0].startswith("#")]:
        warn(f"{name}: took the {len(titles)} line(s) above line {rows[start].line} for a title: {titles[0]!r}")
    if header is None and options.header is not False and (options.header or _is_plain_header(rows[start:])):
        header = rows[start]
    data = [row for row in rows[start + bool(header) :] if not row.cells[0].startswith("#")] or rows[start:]
    names = header.cells if header else None
    try:
        positions, truth, width = choose_columns(names, [row.cells for row in data], options, f"{name}: ", warn)
    except InputError as error:
        cause = f"{error.cause} (fields are separated by {dialect})"
        raise InputError(cause, name, (header or data[0]).line) from None
    if header and options.header is None and (max(map(len, header.cells)) == 1 or not header_positions(header.cells)):
        warn(f"{name}: took line {header.line} for a header; pass --no-header if it is a triple")
    return Layout(positions, truth, width, rows[start].line + bool(header), names)


def _find_header(rows: Sequence[Row]) -> Row | None:
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        cells = row.cells
        if (positions := header_positions(cells)) is None:
            continue
        # `source type target` may be a triple. Then triples stand above it, or others share its relation.
        relation = slice(positions[1], positions[1] + 1)
        shared = any(other.cells[relation] == cells[relation] and other.cells != cells for other in rows)
        above = [other for other in rows[:index] if not is_decoration(other.cells[0])]
        triples_above = sum(len(other.cells) == len(cells) and all(other.cells) for other in above)
        letters = len(cells[positions[0]]) == 1
        if shared or triples_above > (0 if letters else 1) or (letters and len(rows) == 1):
            return None
        return row
    return None


def _is_plain_header(rows: Sequence[Row]) -> bool:
    """A header that names only the relation, in its usual place, or what pandas and R write for want of names."""
    names = [cell for cell in rows[0].cells if cell]
    if len(names) == 3 and column_word(names[1]) in ("relation", "predicate", "relationship"):
        return len(rows) > 1 and not any(names[1] in row.cells for row in rows[1:])
    numbers_below = any(cell.isdigit() for row in rows[1:20] for cell in row.cells[-3:])
    return len(rows) > 1 and (names == ["V1", "V2", "V3"] or (names == ["0", "1", "2"] and not numbers_below))


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (width >= 3, widths[width], width == 3))


def _title_length(rows: Sequence[Row], dialect: Dialect) -> int:
    """How many rows precede the table. One that might be a damaged triple counts only above a gap."""
    width = _usual_width([row.cells for row in rows[min(len(rows) // 2, 10) :]])
    start = next((index for index, row in enumerate(rows) if len(row.cells) == width), 0)
    if width < 3 or not 0 < start <= MAX_TITLE_ROWS:
        return 0
    gap = rows[start].line > rows[start - 1].line + 1
    prose = all(len(row.cells) == 1 or row.cells[0].startswith("#") for row in rows[:start])
    relations = {row.cells[1] for row in rows[start:] if len(row.cells) == width}
    later_words = {word for row in rows[:start] if row.cells[0][:1] != "#" for word in " ".join(row.cells).split()[1:]}
    may_be_title = prose or (dialect.delimiter == " " and start == 1)
    return start if gap or (may_be_title and relations.isdisjoint(later_words)) else 0


def choose_columns(
    header: Sequence[str] | None,
    data: Sequence[Sequence[str]],
    options: GraphOptions,
    prefix: str,
    warn: Callable[[str], None],
) -> tuple[tuple[int, ...], int | None, int]:
    """The positions of the three names and of the true/false column, and the number of columns."""
    width = _usual_width(data)
    if options.columns is not None:
        roles = column_roles(options.columns)
        if TRUTH not in roles and width == len(roles) + 1 and _holds_truth(data, width - 1):
            roles.append(TRUTH)
        return tuple(map(roles.index, ROLES)), roles.index(TRUTH) if TRUTH in roles else None, len(roles)
    if header and len(header) == width - 1 and [cells[0] for cells in data[:2]] == ["1", "2"]:
        header = ["", *header]  # R gives its column of row numbers no name
    if header and (positions := header_positions(header)):
        others = [column for column, cell in enumerate(header) if column not in positions and cell]
        truth = next((column for column in others if _is_truth_column(header[column], data, column)), None)
        if ignored := [repr(header[column]) for column in others if column != truth]:
            warn(f"{prefix}ignored the column(s) {', '.join(ignored[:10])}")
        return positions, truth, len(header)
    filled = [column for column in range(width) if any(cells[column : column + 1] not in ([], [""]) for cells in data)]
    if header and not header[0] and len(filled) > 3:
        filled = filled[1:]  # a data frame's index
    if len(filled) < 3:
        raise InputError(f"expected 3 fields (head, relation, tail), found {len(filled)}")
    if len(filled) == 3 or (len(filled) == 4 and all(cells[-1] == "." for cells in data)):
        return tuple(filled[:3]), None, width
    if len(filled) == 4 and _holds_truth(data, filled[3]):
        return tuple(filled[:3]), filled[3], width
    order = ",".join([*ROLES, *["ignore"] * min(width - 3, 5)])
    raise InputError(
        f"expected 3 fields, or a fourth that is true or false, found {len(filled)}: "
        f"say what they hold, as in --columns {order}"
    )


def _holds_truth(data: Sequence[Sequence[str]], column: int) -> bool:
    values = [cells[column].lower() for cells in data if len(cells) > column]
    # A stray value is better reported with its line than taken as a sign that this is some other column.
    return 2 * sum(value in TRUTH_VALUES for value in values) > len(values)


def _is_truth_column(title: str, data: Sequence[Sequence[str]], column: int) -> bool:
    spelled_out = all(re.fullmatch("(?i)true|false", cells[column]) for cells in data if len(cells) > column)
    return _holds_truth(data, column) and (column_word(title) in _TRUTH_WORDS or (spelled_out and column == 3))
