"""Queries: delimited text with `?` in the slot that is asked, JSON Lines, and tables."""

from __future__ import annotations

import io
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from hornbeam.errors import InputError
from hornbeam.monitor import Monitor
from hornbeam.readers.context import Context
from hornbeam.readers.sources import binary_format, open_sheet
from hornbeam.readers.tables.cells import (
    QUOTED_TABS,
    Block,
    Dialect,
    Row,
    Splitter,
    detect_dialect,
    is_decoration,
    sample_lines,
    sample_rows,
)
from hornbeam.readers.tables.frames import column_batches
from hornbeam.readers.tables.headers import MAX_TITLE_ROWS
from hornbeam.readers.tables.query_columns import ASKED, QueryColumns, QueryRow, choose_query_columns
from hornbeam.readers.tables.query_tables import query_columns, table_queries
from hornbeam.records import ROLES, GraphOptions
from hornbeam.text import Source, read_blocks, source_name
from hornbeam.writers.parquet import require_pyarrow

__all__ = ["QueryRow", "in_batches", "query_rows", "read_queries"]

_BATCH = 2048
_JSON_DOCUMENT = re.compile(r"\s*([\[{]\s*$|\[\s*\{)")
_JSON_START = re.compile(r'\s*\{\s*"')


def query_rows(source: Any, encoding: str | None = None, monitor: Monitor | None = None) -> Iterator[QueryRow]:
    """From text, a workbook, Parquet or a data frame."""
    context = Context(None, GraphOptions(), monitor or Monitor(), of_triples=False)
    if not isinstance(source, str | os.PathLike | io.BufferedReader):
        titles = column_batches(source)[0] or list(ROLES)

        def batches(wanted: Sequence[str]) -> Iterator[Sequence[Sequence[Any]]]:
            return ([batch[titles.index(title)] for title in wanted] for batch in column_batches(source)[1])

        return table_queries(titles, batches, query_columns(titles, batches, context), count(1), context)
    if binary_format(source) == "parquet":
        require_pyarrow()
        return _parquet_queries(Path(source_name(source)), context)
    return chain.from_iterable(read_queries(source, encoding, monitor))


def _parquet_queries(path: Path, context: Context) -> Iterator[QueryRow]:
    """Rows are numbered from 1, through all files in the order of their names."""
    from hornbeam.readers.tables.parquet import parts_of

    numbers, described = count(1), set()
    for part in parts_of(path):
        own = replace(context, name=str(part.path))
        columns = query_columns(part.titles, part.batches, own)
        if (description := columns.describe(part.titles)) not in described:
            described.add(description)
            context.note(f"{path}: {description}")
        yield from table_queries(part.titles, part.batches, columns, numbers, own)


def read_queries(
    source: Source, encoding: str | None = None, monitor: Monitor | None = None
) -> Iterator[list[QueryRow]]:
    """Batches of queries. None waits for input that a pipe has yet to deliver."""
    name = source_name(source)
    context = Context(name, GraphOptions(), monitor or Monitor(), of_triples=False)
    if binary_format(source) == "xlsx":
        sheet = open_sheet(source, lambda cells: choose_query_columns(cells, []), context)
        yield from in_batches(chain.from_iterable(_delimited_blocks(*sheet, QUOTED_TABS, context)))
        return
    sample, blocks = sample_lines(read_blocks(source, encoding=encoding), enough=1)
    start = next((row for row in sample if not is_decoration(row.cells[0])), Row(0, [""]))
    if _JSON_DOCUMENT.match(start.cells[0]):
        raise InputError("is one JSON document: write one object a line instead", name, start.line)
    if _JSON_START.match(start.cells[0]):
        found = _json_blocks(blocks, name)
    else:
        found = _delimited_blocks(sample, blocks, detect_dialect(sample, None, len(ROLES)), context)
    for queries in found:
        yield from in_batches(queries)


def in_batches(queries: Iterator[QueryRow]) -> Iterator[list[QueryRow]]:
    batch: list[QueryRow] = []
    try:
        for query in queries:
            batch.append(query)
            if len(batch) == _BATCH:
                yield batch
                batch = []
    except InputError:
        if batch:
            yield batch  # what precedes a bad line is still answered
        raise
    if batch:
        yield batch


def _delimited_blocks(
    sample: Sequence[Row], blocks: Iterator[Block], dialect: Dialect, context: Context
) -> Iterator[Iterator[QueryRow]]:
    name = context.name or ""
    header, positions = _find_header(sample_rows(sample, dialect, name), context)
    first_line, width = (header.line + 1, len(header.cells)) if header else (1, len(ROLES))

    def queries(rows: Iterator[Row]) -> Iterator[QueryRow]:
        for line, cells in rows:
            if line < first_line or is_decoration(cells[0]):
                continue
            head, relation, tail = (
                cells[column] if column is not None and column < len(cells) else "" for column in positions
            )
            if len(cells) > width or not relation:
                cause = f"expected `head relation ?` or `? relation tail`, separated by {dialect}"
                raise InputError(cause, name, line)
            yield QueryRow(line, None if head in ASKED else head, relation, None if tail in ASKED else tail)

    splitter = Splitter(blocks, dialect, name)
    return (queries(splitter.rows(block)) for block in blocks)


def _find_header(rows: Sequence[Row], context: Context) -> tuple[Row | None, QueryColumns]:
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        if "?" in row.cells or "" in row.cells[1:]:
            break
        try:
            columns = choose_query_columns(row.cells, [other.cells for other in rows[index + 1 :]])
        except InputError as error:
            raise context.error(error.cause, row.line) from None
        if columns:
            context.note(columns.describe(row.cells))
            return row, columns
    return None, QueryColumns(0, 1, 2)


def _json_blocks(blocks: Iterator[Block], name: str) -> Iterator[Iterator[QueryRow]]:
    for first, block in blocks:
        lines = enumerate(block.decode().split("\n"), first)
        yield (_json_query(text, name, line) for line, text in lines if text.strip() and not is_decoration(text))


def _json_query(text: str, name: str, line: int) -> QueryRow:
    try:
        fields = json.loads(text, parse_int=str)  # a name such as 7 may be written as a number
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not one JSON object ({getattr(error, 'msg', 'too deep')})", name, line) from None
    if isinstance(fields, dict):
        head, relation, tail = map(fields.get, ROLES)
        facts = fields.get("facts") or []
        names = [relation, *(slot for slot in (head, tail) if slot is not None)]
        if _are_texts(names) and isinstance(facts, list) and all(_are_texts(fact) and len(fact) == 3 for fact in facts):
            return QueryRow(line, head, str(relation), tail, [tuple(fact) for fact in facts] or ())
    raise InputError('expected texts "relation" and "head" or "tail", and any "facts" as lists of three', name, line)


def _are_texts(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, str) for value in values)
