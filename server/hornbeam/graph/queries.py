"""Files of queries: delimited text with `?` in the slot that is asked, or JSON Lines."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hornbeam.errors import InputError
from hornbeam.graph.options import ROLES
from hornbeam.graph.tables.cells import Block, Row, Splitter, detect_dialect, is_decoration, sample_lines, sample_rows
from hornbeam.graph.tables.headers import MAX_TITLE_ROWS, header_positions
from hornbeam.text import Source, read_blocks, source_name

_BATCH = 2048
_ASKED = ("", "?")
_JSON_DOCUMENT = re.compile(r"\s*([\[{]\s*$|\[\s*\{)")
_JSON_START = re.compile(r'\s*\{\s*"')


class QueryRow(NamedTuple):
    """A line as it is written. That it asks for exactly one slot is for the model to check."""

    line: int
    head: str | None
    relation: str
    tail: str | None
    facts: Sequence[tuple[str, str, str]] = ()


def read_queries(source: Source, encoding: str | None = None) -> Iterator[list[QueryRow]]:
    """Batches of queries. None waits for input that a pipe has yet to deliver."""
    name = source_name(source)
    sample, blocks = sample_lines(read_blocks(source, encoding=encoding), enough=1)
    start = next((row for row in sample if not is_decoration(row.cells[0])), Row(0, [""]))
    if _JSON_DOCUMENT.match(start.cells[0]):
        raise InputError("is one JSON document: write one object a line instead", name, start.line)
    is_json = _JSON_START.match(start.cells[0])
    for queries in _json_blocks(blocks, name) if is_json else _delimited_blocks(sample, blocks, name):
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


def _delimited_blocks(sample: Sequence[Row], blocks: Iterator[Block], name: str) -> Iterator[Iterator[QueryRow]]:
    dialect = detect_dialect(sample, None, len(ROLES))
    header, positions = _find_header(sample_rows(sample, dialect, name))
    first_line, width = (header.line + 1, len(header.cells)) if header else (1, len(ROLES))

    def queries(rows: Iterator[Row]) -> Iterator[QueryRow]:
        for line, cells in rows:
            if line < first_line or is_decoration(cells[0]):
                continue
            head, relation, tail = (cells[column] if column < len(cells) else "" for column in positions)
            if len(cells) > width or not relation:
                cause = f"expected `head relation ?` or `? relation tail`, separated by {dialect}"
                raise InputError(cause, name, line)
            yield QueryRow(line, None if head in _ASKED else head, relation, None if tail in _ASKED else tail)

    splitter = Splitter(blocks, dialect, name)
    return (queries(splitter.rows(block)) for block in blocks)


def _find_header(rows: Sequence[Row]) -> tuple[Row | None, tuple[int, ...]]:
    """A header may leave out the column that every query asks for."""
    for row in rows[:MAX_TITLE_ROWS]:
        if "?" in row.cells or "" in row.cells[1:]:
            break
        for missing in ([], ["tail"], ["head"]):
            if positions := header_positions(row.cells + missing):
                return row, positions
    return None, (0, 1, 2)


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
