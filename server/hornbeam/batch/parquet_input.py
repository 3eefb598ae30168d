"""Queries from a Parquet file, or from a folder of them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, islice, repeat
from pathlib import Path
from typing import Any

import pyarrow as pa

from hornbeam.errors import InputError
from hornbeam.monitor import Monitor
from hornbeam.readers.queries import QueryRow
from hornbeam.readers.tables.cells import SAMPLE_LINES
from hornbeam.readers.tables.frames import cell_text
from hornbeam.readers.tables.parquet import Part, parts_of
from hornbeam.readers.tables.query_columns import ASKED, QueryColumns, choose_query_columns

_FACTS = "facts"


def read_parquet_queries(path: Path, monitor: Monitor) -> Iterator[QueryRow]:
    """Rows are numbered from 1, through all files in the order of their names."""
    numbers, described = count(1), set()
    for part in parts_of(path):
        columns = _query_columns(part)
        if (description := columns.describe(part.titles)) not in described:
            described.add(description)
            monitor.note(f"{path}: {description}")
        titles = [None if column is None else part.titles[column] for column in columns]
        read = [title for title in (*titles, _FACTS) if title in part.titles]
        for batch in part.batches(read):
            names = [_names(batch[read.index(title)], title, part) if title else repeat("") for title in titles]
            facts = batch[-1] if _FACTS in read else repeat(None)
            for head, relation, tail, own, number in zip(*names, facts, numbers, strict=False):
                head, tail = None if head in ASKED else head, None if tail in ASKED else tail
                yield QueryRow(number, head, relation, tail, [tuple(fact or ()) for fact in own] if own else ())


def _query_columns(part: Part) -> QueryColumns:
    if _FACTS in part.schema.names and not _holds_texts(kind := part.schema.field(_FACTS).type, lists=2):
        raise InputError(f"the column {_FACTS!r} holds {kind}, but facts are lists of three texts", str(part.path))
    first = next(part.batches(part.titles), ())
    rows = [list(map(cell_text, row)) for row in islice(zip(*first, strict=True), SAMPLE_LINES)]
    try:
        columns = choose_query_columns(part.titles, rows)
    except InputError as error:
        raise InputError(error.cause, str(part.path)) from None
    if columns is None:
        found = ", ".join(part.titles[:10])
        raise InputError(f"expected a column named relation, and head or tail or both; found {found}", str(part.path))
    return columns


def _holds_texts(kind: pa.DataType, lists: int = 0) -> bool:
    """Inside so many lists. A column without any value has the type null."""
    if lists and not pa.types.is_null(kind):
        return hasattr(kind, "value_field") and _holds_texts(kind.value_type, lists - 1)
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null())


def _names(values: Sequence[Any], title: str, part: Part) -> Sequence[Any]:
    """Empty where there is none."""
    types = set(map(type, values))
    if not types <= {str, bytes, int, type(None)}:
        cause = f"the column {title!r} holds {part.schema.field(title).type}, but a name is a text or a whole number"
        raise InputError(cause, str(part.path))
    try:
        return (
            values
            if types == {str}
            else [each.decode() if isinstance(each, bytes) else cell_text(each) for each in values]
        )
    except UnicodeDecodeError as error:
        raise InputError(f"cannot be read as Parquet ({error})", str(part.path)) from None
