"""Finding where a table's triples are: the title and header above them, and what each column holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from hornbeam.errors import InputError
from hornbeam.readers.context import Context
from hornbeam.readers.tables import headers, values
from hornbeam.readers.tables.cells import Dialect, Row, is_decoration
from hornbeam.readers.tables.columns import Columns, choose_columns, find_titles
from hornbeam.readers.tables.headers import MAX_TITLE_ROWS, column_word, header_positions
from hornbeam.readers.tables.verdicts import own_columns
from hornbeam.records import column_roles, column_titles

# These are headers even above triples of the relation `label` or `type`.
_SURE_ENDS = {("head", "tail"), ("subject", "object")}
_KGTK = ["node1", "label", "node2"]


@dataclass(frozen=True)
class Layout:
    columns: Columns
    first_line: int = 1  # of the triples
    header: list[str] | None = None


def detect_layout(rows: Sequence[Row], dialect: Dialect, context: Context) -> Layout:
    """The layout of a file that starts with these rows."""
    options = context.options
    titles = column_titles(options.columns) if options.columns and not column_roles(options.columns) else None
    header = None if options.header is False else _header_with(titles, rows) or _find_header(rows)
    rows = [row for row in rows if row is header or not is_decoration(row.cells[0])]
    if not rows:
        return Layout(Columns((0, 1, 2), 3))
    start = rows.index(header) if header else _title_length(rows, dialect)
    if above := [row.cells[0][:40] for row in rows[:start] if not row.cells[0].startswith("#")]:
        context.warn(f"took the {len(above)} line(s) above line {rows[start].line} for a title: {above[0]!r}")
    if header is None and options.header is not False:
        # An order that is given holds for the first row too, unless that is plainly a header.
        partly = options.columns is None and _is_partly_known_header(rows[start:])
        header = rows[start] if options.header or titles or partly or _is_plain_header(rows[start:]) else None
    body = rows[start + bool(header) :]
    data = [row for row in body if not row.cells[0].startswith("#")] or body
    names = header.cells if header else None
    try:
        columns = choose_columns(names, [row.cells for row in data], context)
    except InputError as error:
        # A hint comes last, where it is easy to copy.
        cause, colon, hint = error.cause.partition(": say which")
        cause = f"{cause} (fields are separated by {dialect}){colon}{hint}" if header is None else error.cause
        raise context.error(cause, (header or data[0]).line) from None
    guessed = header and options.header is None and not titles
    if (
        header
        and guessed
        and (max(map(len, header.cells)) == 1 or not (header_positions(header.cells) or columns.is_edge_list))
    ):
        context.warn(f"took line {header.line} for a header; pass --no-header if it is a triple")
    return Layout(columns, rows[start].line + bool(header), names)


def _header_with(titles: Sequence[str] | None, rows: Sequence[Row]) -> Row | None:
    return next((row for row in rows[:MAX_TITLE_ROWS] if titles and None not in find_titles(titles, row.cells)), None)


def _find_header(rows: Sequence[Row]) -> Row | None:
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        cells = row.cells
        if (positions := header_positions(cells)) is None:
            continue
        if own_columns(cells):
            return row
        # `source type target` may be a triple. Then triples stand above it, or others share its relation.
        others = [other.cells for other in rows if other.cells != cells]
        shared = cells[positions[1]] in values.values_of(others, positions[1])
        words = [column_word(cells[column]) for column in positions]
        if shared and (len(cells) > 3 or words == _KGTK or tuple(words[::2]) in _SURE_ENDS):
            shared = any(
                cells[end] in values.values_of(others, side) for end in positions[::2] for side in positions[::2]
            )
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
    if len(rows) > 1 and names == ["V1", "V2"]:
        return not any(cell.startswith("V") for cell in rows[1].cells)
    if len(names) == 3 and column_word(names[1]) in ("relation", "predicate", "relationship"):
        return len(rows) > 1 and not any(names[1] in row.cells for row in rows[1:])
    numbers_below = any(cell.isdigit() for row in rows[1:20] for cell in row.cells[-3:])
    return len(rows) > 1 and (names == ["V1", "V2", "V3"] or (names == ["0", "1", "2"] and not numbers_below))


def _is_partly_known_header(rows: Sequence[Row]) -> bool:
    """A row none of whose words comes again, and that names the relation or both ends, or differs from those below."""
    cells, below = rows[0].cells, [row.cells for row in rows[1:]]
    if not below or not set(filter(None, cells)).isdisjoint(cell for others in below for cell in others):
        return False
    # `gene1 gene2` is a title above TP53, and an edge above `gene3`.
    for head, tail in headers.edge_ends(cells)[:1]:
        stem = column_word(cells[head]).rstrip("1")
        numbered = any(column_word(name).rstrip("0123456789") == stem for name in values.values_of(below, head))
        if not numbered and ((head, tail) != (0, 2) or len(cells) > 3):
            return True
    wide = len(cells) > 3
    strong = [each for each in headers.relations_in(cells) if each.rank <= (headers.WEAK if wide else headers.STRONG)]
    # A short word such as `verb` or `rel` is a name as often as a title.
    if any(wide or each.rank < headers.STRONG or each.qualifier or len(each.stem) > 4 for each in strong):
        return True
    # In the usual order, `start precedes end` is a triple.
    pairs = [pair for pair in headers.pairs_in(cells) if headers.is_family(*pair) and pair[0].rank < headers.LETTERS]
    if any(wide or (head.column, tail.column) != (0, 2) for head, tail in pairs):
        return True
    if not cells[0] and [others[0] for others in below[:2]] == ["0", "1"]:
        return wide  # above a data frame's index
    if sum(map(bool, cells)) <= 3 or len(below) < 2 or values.holds_truth([cells], len(cells) - 1):
        return False
    # A wide table is refused unless it is understood, so a wrong guess here only changes the hint.
    words = [column for column, cell in enumerate(cells) if any(map(str.isalpha, cell))]
    if any(0 < 4 * values.count_distinct(below, column) <= len(below) for column in words):
        return True
    numbers = (values.holds_numbers(below, column) or values.holds_truth(below, column) for column in words)
    return any(numbers)


def _title_length(rows: Sequence[Row], dialect: Dialect) -> int:
    """How many rows precede the table. One that might be a damaged triple counts only above a gap."""
    width = values.usual_width([row.cells for row in rows[min(len(rows) // 2, 10) :]])
    start = next((index for index, row in enumerate(rows) if len(row.cells) == width), 0)
    if width < 2 or not 0 < start <= MAX_TITLE_ROWS:
        return 0
    gap = rows[start].line > rows[start - 1].line + 1
    prose = all(len(row.cells) == 1 or row.cells[0].startswith("#") for row in rows[:start])
    relations = {row.cells[1] for row in rows[start:] if len(row.cells) == width}
    later_words = {word for row in rows[:start] if row.cells[0][:1] != "#" for word in " ".join(row.cells).split()[1:]}
    may_be_title = prose or (dialect.delimiter == " " and start == 1)
    return start if gap or (may_be_title and relations.isdisjoint(later_words)) else 0
