"""Files of numbers: an entity, an attribute and a value on each line, or a table with a column for each attribute."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hornbeam.graph.numbers import Stated, Value, value_of
from hornbeam.readers.context import Context
from hornbeam.readers.literals import MISSING
from hornbeam.readers.tables import values
from hornbeam.readers.tables.cells import Block, Dialect, Row, Splitter, is_decoration, sample_rows
from hornbeam.readers.tables.headers import column_word
from hornbeam.readers.tables.labels import ID_WORDS

_ATTRIBUTE_WORDS = {"attribute", "property", "relation", "predicate", "key", "variable"}
_FIGURES = re.compile(r"\W*\d")  # also those in a form that is refused, so that no column is lost in silence


class _Columns(NamedTuple):
    first_line: int
    width: int
    entity: int
    attribute: int | None  # None where the titles are the attributes
    values: dict[int, str]  # with their titles


def is_number_header(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    return len(filled) > 1 and not any(cell.lower() in MISSING or _FIGURES.match(cell) for cell in filled[1:])


def read_delimited_numbers(
    sample: Sequence[Row], blocks: Iterator[Block], dialect: Dialect, context: Context
) -> Stated:
    """An empty value on a line of three takes the number away. An empty cell of a wider table says nothing."""
    columns = _find_columns(sample_rows(sample, dialect, context.name or ""), context)
    numbers: dict[tuple[str, str], Value | None] = {}
    others, by_line = 0, columns.attribute is not None
    for line, row in Splitter(blocks, dialect, context.name or ""):
        if line < columns.first_line or is_decoration(row[0]) or not any(row):
            continue
        cells = [*row, *[""] * columns.width]
        entity, named = cells[columns.entity], "" if columns.attribute is None else cells[columns.attribute]
        lacks_attribute = by_line and (not named or (value_of(named) is not None and not any(cells[2:])))
        if any(cells[columns.width :]) or not entity or lacks_attribute:
            expected = "an entity, an attribute and a value" if by_line else f"an id and at most {columns.width} fields"
            raise context.error(f"expected {expected}, separated by {dialect}", line)
        for at, title in columns.values.items():
            if (value := value_of(cells[at])) is None and cells[at].lower() not in MISSING:
                raise context.error(
                    f"{cells[at]!r:.60} is no number such as -1234.5, and no date such as 1999-12-31", line
                )
            if by_line or value is not None:
                others += numbers.setdefault((entity, named or title), value) != value
    if others:
        context.warn(f"{others:,} value(s) are an entity's second for one attribute; its first one counts")
    return numbers


def _find_columns(sample: Sequence[Row], context: Context) -> _Columns:
    rows = [row for row in sample if not is_decoration(row.cells[0]) and sum(map(bool, row.cells)) > 1]
    line, titles = rows[0] if rows else (1, [])
    words, below = list(map(column_word, titles)), [row.cells for row in rows[1:]]
    attribute = next((at for at, word in enumerate(words) if word in _ATTRIBUTE_WORDS), None)
    if (
        "value" in words
        and attribute is not None
        and len(rest := {*range(len(words))} - {attribute, words.index("value")})
    ):
        entity = next((words.index(word) for word in ID_WORDS if word in words and words.index(word) in rest), None)
        entity = min(rest, key=lambda at: (not words[at], at)) if entity is None else entity
        return _Columns(line + 1, len(titles), entity, attribute, {words.index("value"): ""})
    if not is_number_header(titles) or any(cells[1:2] == titles[1:2] != [""] for cells in below):
        return _Columns(line, 3, 0, 1, {2: ""})
    if len(titles) == 3 and (attribute == 1 or (words[2] == "value" and not _holds_figures(below, 1))):
        return _Columns(line + 1, 3, 0, 1, {2: ""})
    entity = next((words.index(word) for word in ID_WORDS if word in words), titles.index(next(filter(None, titles))))
    found = {at: title for at, title in enumerate(titles) if at != entity and title and _holds_figures(below, at)}
    context.note(
        f"read {titles[entity]!r} as the id, and {', '.join(map(repr, found.values())) or 'nothing'} as numbers"
    )
    return _Columns(line + 1, len(titles), entity, None, found)


def _holds_figures(rows: values.Rows, column: int) -> bool:
    """Or nothing so far."""
    cells = [cell for cell in values.values_of(rows, column) if cell.lower() not in MISSING]
    return 2 * sum(bool(_FIGURES.match(cell)) or value_of(cell) is not None for cell in cells) >= len(cells)
