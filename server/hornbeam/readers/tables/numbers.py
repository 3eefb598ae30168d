"""Files of numbers: an entity, an attribute and a value on each line, or a table with a column for each attribute."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hornbeam.graph.numbers import Stated, Value, value_of
from hornbeam.readers.context import Context
from hornbeam.readers.literals import MISSING, are_numbers
from hornbeam.readers.tables import values
from hornbeam.readers.tables.cells import Block, Dialect, Row, Splitter, is_decoration, sample_rows
from hornbeam.readers.tables.headers import column_word
from hornbeam.readers.tables.labels import ID_WORDS

_ATTRIBUTE_WORDS = {"attribute", "property", "relation", "predicate", "key", "variable"}


def is_number_header(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and not any(cell.lower() in MISSING or value_of(cell) is not None for cell in cells[1:])


def read_delimited_numbers(
    sample: Sequence[Row], blocks: Iterator[Block], dialect: Dialect, context: Context
) -> Stated:
    """An empty value on a line of three takes the number away. An empty cell of a wider table says nothing."""
    rows = [row for row in sample_rows(sample, dialect, context.name or "") if not is_decoration(row.cells[0])]
    titles = rows[0].cells if rows else []
    words, below = list(map(column_word, titles)), [row.cells for row in rows[1:]]
    titled = is_number_header(titles)
    by_line = not titled or (len(titles) == 3 and words[1] in _ATTRIBUTE_WORDS)
    if titled and len(titles) == 3 and below and all(cells[1:2] == titles[1:2] for cells in below[:1]):
        titled, by_line = False, True  # the first line's value is wrong
    owner = 0 if by_line else next((words.index(word) for word in ID_WORDS if word in words), 0)
    columns = [at for at in range(len(titles)) if at != owner and are_numbers(values.values_of(below, at))]
    by_line |= len(titles) == 3 and columns == [2] and words[2] == "value"
    if not by_line:
        context.note(
            f"read {titles[owner]!r} as the id, and {', '.join(repr(titles[at]) for at in columns)} as numbers"
        )
    numbers: dict[tuple[str, str], Value | None] = {}
    others = 0
    for line, cells in Splitter(blocks, dialect, context.name or ""):
        if is_decoration(cells[0]) or (titled and line <= rows[0].line):
            continue
        width = 3 if by_line else len(titles)
        if any(cells[width:]) or not all([*cells, "", ""][at] for at in ((0, 1) if by_line else (owner,))):
            expected = "an entity, an attribute and a value" if by_line else f"an id and at most {width} fields"
            raise context.error(f"expected {expected}, separated by {dialect}", line)
        cells = [*cells, *[""] * width]
        for attribute, text in [cells[1:3]] if by_line else [(titles[at], cells[at]) for at in columns]:
            if (value := value_of(text)) is None and text.lower() not in MISSING:
                raise context.error(f"{text!r:.60} is no number, and no date such as 1999-12-31", line)
            if by_line and value_of(attribute) is not None and not text:
                raise context.error("expected an entity, an attribute and a value, or a header", line)
            if by_line or value is not None:
                others += numbers.setdefault((cells[owner], attribute), value) != value
    if others:
        context.warn(f"{others:,} value(s) are an entity's second for one attribute; its first one counts")
    return numbers
