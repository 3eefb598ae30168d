"""Queries from tables whose columns have types: Parquet and data frames."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, repeat
from typing import Any

from hornbeam.errors import InputError
from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import SAMPLE_LINES
from hornbeam.readers.tables.frames import cell_text
from hornbeam.readers.tables.query_columns import ASKED, QueryColumns, QueryRow, choose_query_columns

Batches = Callable[[Sequence[str]], Iterator[Sequence[Sequence[Any]]]]  # of the columns with these titles

_FACTS = "facts"


def query_columns(titles: Sequence[str], batches: Batches, context: Context) -> QueryColumns:
    rows = [list(map(cell_text, row)) for row in islice(zip(*next(batches(titles), ()), strict=True), SAMPLE_LINES)]
    try:
        columns = QueryColumns(0, 1, 2) if list(titles) == ["0", "1", "2"] else choose_query_columns(titles, rows)
    except InputError as error:
        raise context.error(error.cause) from None
    if columns is None:
        found = ", ".join(titles[:10])
        raise context.error(f"expected a column named relation, and head or tail or both; found {found}")
    return columns


def table_queries(
    titles: Sequence[str], batches: Batches, columns: QueryColumns, numbers: Iterator[int], context: Context
) -> Iterator[QueryRow]:
    wanted = [None if column is None else titles[column] for column in columns]
    read = [title for title in (*wanted, _FACTS) if title and title in titles]
    for batch in batches(read):
        names = [_names(batch[read.index(title)], title, context) if title else repeat("") for title in wanted]
        facts = batch[-1] if _FACTS in read else repeat(None)
        for head, relation, tail, own, number in zip(*names, facts, numbers, strict=False):
            head, tail = None if head in ASKED else head, None if tail in ASKED else tail
            yield QueryRow(number, head, relation, tail, () if own is None else _facts(own, context))


def _facts(own: Any, context: Context) -> Sequence[Any]:
    with suppress(TypeError):
        facts = [() if fact is None else tuple(fact) for fact in own]
        if not any(isinstance(fact, str) for fact in own) and all(isinstance(x, str | None) for x in chain(*facts)):
            return facts or ()
    raise context.error(f"the column {_FACTS!r} holds {own!r:.60}, but facts are lists of three texts")


def _names(values: Sequence[Any], title: str, context: Context) -> Sequence[Any]:
    """Empty where there is none."""
    if set(map(type, values)) == {str}:
        return values
    if odd := [each for each in values if type(each) not in (str, bytes, int) and cell_text(each)]:
        raise context.error(f"the column {title!r} holds {odd[0]!r:.60}, but a name is a text or a whole number")
    try:
        return [each.decode() if isinstance(each, bytes) else cell_text(each) for each in values]
    except UnicodeDecodeError:
        raise context.error(f"the column {title!r} is not valid UTF-8") from None
