"""Files that give readable names to ids."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from hornbeam.errors import InputError
from hornbeam.graph.tables.cells import Block, Row, Splitter, detect_dialect, is_decoration, sample_rows
from hornbeam.graph.tables.headers import MAX_TITLE_ROWS, column_word

_ID_WORDS = ("id", "entityid", "entity", "identifier", "mid", "qid", "uri", "iri", "node", "relation", "key", "name")
_LABEL_WORDS = ("label", "displayname", "entityname", "name", "title", "text", "description")


def read_delimited_labels(
    sample: Sequence[Row], blocks: Iterator[Block], name: str, warn: Callable[[str], None]
) -> dict[str, str]:
    dialect = detect_dialect(sample, None, 2)
    first_line, id_column, label_column, width = _find_columns(sample_rows(sample, dialect, name))
    labels: dict[str, str] = {}
    unlabelled = conflicts = 0
    for line, cells in Splitter(blocks, dialect, name):
        if line < first_line or is_decoration(cells[0]):
            continue
        if dialect.delimiter == " " and label_column == 1 and len(cells) > 2:
            cells = [cells[0], " ".join(cells[1:])]
        if dialect.delimiter != "\t" and len(cells) > width:
            cause = f"expected {width} fields, found {len(cells)}: put quotes around a label that holds {dialect}"
            raise InputError(cause, name, line)
        if len(cells) <= max(id_column, label_column) or not cells[label_column] or not cells[id_column]:
            unlabelled += 1
        elif labels.setdefault(cells[id_column], cells[label_column]) != cells[label_column]:
            conflicts += 1
    if labels and unlabelled:
        warn(f"{name}: skipped {unlabelled:,} line(s) that lack an id or a label")
    if conflicts:
        warn(f"{name}: {conflicts:,} line(s) give an id another label; the first one counts")
    return labels


def _find_columns(rows: Sequence[Row]) -> tuple[int, int, int, int]:
    """The first line of labels, the columns of id and label, and the number of columns."""
    for line, cells in rows[:MAX_TITLE_ROWS]:
        words = [column_word(cell) for cell in cells]
        id_word = next((word for word in _ID_WORDS if word in words), None)
        label_word = next((word for word in _LABEL_WORDS if word in words and word != id_word), None)
        if id_word and label_word:
            return line + 1, words.index(id_word), words.index(label_word), len(cells)
    if len(rows) > 1 and all(len(row.cells) == 3 and row.cells[1] == rows[0].cells[1] for row in rows):
        return 1, 0, 2, 3  # triples such as `Q1 label Paris`
    return 1, 0, 1, max(min((len(row.cells) for row in rows if len(row.cells) > 1), default=2), 2)
