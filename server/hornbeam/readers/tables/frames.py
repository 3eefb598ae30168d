"""Triples that are already in memory: tuples, NumPy arrays, and pandas, Polars or Arrow tables."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, filterfalse, islice
from typing import Any

import numpy as np

from hornbeam.errors import InputError
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import SAMPLE_LINES
from hornbeam.readers.tables.collector import TableCollector
from hornbeam.readers.tables.columns import choose_columns
from hornbeam.readers.tables.headers import header_positions
from hornbeam.readers.tables.order import check_order
from hornbeam.records import ROLES
from hornbeam.text.escaping import guarded, unguarded

_BATCH = 100_000
_EXACT_FLOATS = 1 << 53
_SURROGATE = re.compile("[\ud800-\udfff]")  # JSON can spell half a pair


def read_in_memory(table: Any, context: Context) -> Triples:
    header, batches = column_batches(table)
    if set(ROLES) <= set(header or ()) and not context.options.format:
        batches = (_without_guards(batch, header or (), context) for batch in batches)
    return read_batches(header, batches, context)


def _without_guards(batch: list[Sequence[Any]], header: Sequence[str], context: Context) -> list[Sequence[Any]]:
    """For a frame that was loaded from our TSV or CSV. One that has a name such as @ada unguarded was not."""
    names = {name for role in ROLES for name in batch[header.index(role)] if isinstance(name, str)}
    found = {name: plain for name in names if name.startswith("'") and (plain := unguarded(name)) != name}
    if not found or any(guarded(name) != name for name in names.difference(found)):
        return batch
    context.warn(f"removed the apostrophes that guard names such as {min(found)}; the graph format tsv keeps them")
    return [[unguarded(cell) if isinstance(cell, str) else cell for cell in column] for column in batch]


def read_batches(header: Sequence[str] | None, batches: Iterator[Sequence[Sequence[Any]]], context: Context) -> Triples:
    """A batch is a list of columns. An error names no file."""
    if (first := next(batches, None)) is None:
        return Triples.of([])
    # Without titles, a column of missing values is a fault to report with its row, and no column to pass over.
    gap = "" if header and len(header) > len(ROLES) else "?"
    sample = [[cell_text(value) or gap for value in row] for row in islice(zip(*first, strict=True), SAMPLE_LINES)]
    if not header and len(first) == 2 and context.options.columns is None:
        raise InputError("expected 3 fields (head, relation, tail), found 2: for pairs, pass --columns ht")
    columns = choose_columns(header, sample, context)
    collector, start = TableCollector(columns, context), 0
    for batch in chain([first], batches):
        if len(batch) != columns.width:
            raise InputError(f"row {start + 1}: expected {columns.width} values, found {len(batch)}")
        cells = [_names(batch[column], role, start) for role, column in zip(ROLES, columns.positions, strict=True)]
        cells += [list(map(cell_text, batch[column])) for column in columns.used[len(ROLES) :]]
        for flag in columns.flags:
            _check_flags(cells[columns.used.index(flag.column)], flag.kept, start)
        collector.add(cells)
        start += len(cells[0])
    triples = collector.triples()
    if broken := next(filter(_SURROGATE.search, filterfalse(str.isascii, triples.entities + triples.relations)), None):
        raise InputError(f"the name {broken!a:.60} is not valid Unicode")
    if not header_positions(header or ()):
        check_order(triples, columns, None, context)
    return triples


def cell_text(value: Any) -> str:
    """Empty for a missing value."""
    if isinstance(value, str):
        return value
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text in ("None", "nan", "<NA>") else text


def column_batches(table: Any) -> tuple[list[str] | None, Iterator[list[Sequence[Any]]]]:
    """The names of the columns, if they have any, and their values in batches."""
    if isinstance(table, np.ndarray) and not table.dtype.names:
        if table.ndim != 2 and table.size:
            raise InputError(f"an array of triples has the shape (n, 3), not {table.shape}")
        return None, _sliced(list(table.T) if table.size else [])
    if isinstance(table, np.ndarray):
        names = list(table.dtype.names or ())
    elif isinstance(table, Mapping):
        names = list(table)
    elif hasattr(table, "columns"):
        names = list(getattr(table, "column_names", table.columns))
    elif isinstance(table, Iterable) and not isinstance(table, bytes):
        return None, _transposed(iter(table))
    else:
        raise InputError(f"cannot read triples from {type(table).__name__}: pass a path, tuples, an array or a frame")
    if len(set(names)) < len(names):
        raise InputError("two columns have the same name")
    return list(map(str, names)), _sliced([table[name] for name in names])


def _sliced(columns: Sequence[Any]) -> Iterator[list[Sequence[Any]]]:
    if len(set(map(len, columns))) > 1:
        raise InputError("the columns differ in length")
    for start in range(0, len(columns[0]) if columns else 0, _BATCH):
        parts = [getattr(column, "iloc", column)[start : start + _BATCH] for column in columns]
        yield [as_list(part) for part in parts]


def as_list(column: Any) -> list[Any]:
    """A column's values, with None for a missing number."""
    if "[ns" in str(getattr(column, "type", "")):  # Python's own times are too coarse for Arrow's nanoseconds
        column = column.cast("int64" if str(column.type).startswith("duration") else "string")
    method = next((name for name in ("to_pylist", "to_list", "tolist") if hasattr(column, name)), None)
    values = list(getattr(column, method)() if method else column)
    # pandas makes floats of whole numbers once one of them is missing, and of a column with no value at all.
    return list(map(_whole, values)) if float in set(map(type, values)) else values


def _whole(value: Any) -> Any:
    if not isinstance(value, float):
        return value
    return None if math.isnan(value) else int(value) if abs(value) < _EXACT_FLOATS and value.is_integer() else value


def _transposed(rows: Iterator[Any]) -> Iterator[list[Sequence[Any]]]:
    start = 0
    while batch := list(islice(rows, _BATCH)):
        if not set(map(type, batch)) <= {tuple, list} or len(set(map(len, batch))) > 1 or not batch[0]:
            _check_rows(batch, start)
        yield list(zip(*batch, strict=True))
        start += len(batch)


def _check_rows(batch: list[Any], start: int) -> None:
    for number, row in enumerate(batch, start + 1):
        if isinstance(row, str | bytes) or not isinstance(row, Sequence | np.ndarray) or len(row) == 0:
            raise InputError(f"row {number}: expected (head, relation, tail), found {row!r:.60}")
        if len(row) != len(batch[0]):
            raise InputError(f"row {number}: has {len(row)} values, and the rows before it have {len(batch[0])}")


def _names(values: Sequence[Any], role: str, start: int) -> Sequence[str]:
    types = set(map(type, values))
    if types == {str} and all(values):
        return values
    if types == {int}:
        return list(map(str, values))
    return [_name(value, role, row) for row, value in enumerate(values, start + 1)]


def _name(value: Any, role: str, row: int) -> str:
    if isinstance(value, bytes):
        try:
            value = value.decode()
        except UnicodeDecodeError:
            raise InputError(f"row {row}: the {role} is not valid UTF-8") from None
    if isinstance(value, bool) or not isinstance(value, str | int | np.integer) or value == "":
        raise InputError(f"row {row}: the {role} is {value!r:.60}, but a name is a text or a whole number")
    return str(value)


def _check_flags(flags: Sequence[str], kept: Mapping[str, bool], start: int) -> None:
    if odd := [flag for flag in dict.fromkeys(flags) if flag.lower() not in kept]:
        raise InputError(f"row {start + 1 + flags.index(odd[0])}: expected true or false, found {odd[0]!r:.60}")
