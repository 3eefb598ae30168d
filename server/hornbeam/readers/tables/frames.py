"""Triples that are already in memory: tuples, NumPy arrays, and pandas, Polars or Arrow tables."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np

from hornbeam.errors import InputError
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import SAMPLE_LINES
from hornbeam.readers.tables.collector import TableCollector
from hornbeam.readers.tables.columns import choose_columns
from hornbeam.readers.tables.headers import header_positions
from hornbeam.readers.tables.order import warn_of_order
from hornbeam.records import ROLES

_BATCH = 100_000


def read_in_memory(table: Any, context: Context) -> Triples:
    return read_batches(*_column_batches(table), context)


def read_batches(header: Sequence[str] | None, batches: Iterator[Sequence[Sequence[Any]]], context: Context) -> Triples:
    """A batch is a list of columns. An error names no file."""
    if (first := next(batches, None)) is None:
        return Triples.of([])
    # Without titles, a column of missing values is a fault to report with its row, and no column to pass over.
    gap = "" if header and len(header) > len(ROLES) else "?"
    sample = [[cell_text(value) or gap for value in row] for row in islice(zip(*first, strict=True), SAMPLE_LINES)]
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
    if not header_positions(header or ()):
        warn_of_order(triples, columns, None, context)
    return triples


def cell_text(value: Any) -> str:
    """Empty for a missing value."""
    if isinstance(value, str):
        return value
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text in ("None", "nan", "<NA>") else text


def _column_batches(table: Any) -> tuple[list[str] | None, Iterator[list[Sequence[Any]]]]:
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
        yield [_as_list(part) for part in parts]


def _as_list(values: Any) -> list[Any]:
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(values, method):
            return list(getattr(values, method)())
    return list(values)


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
