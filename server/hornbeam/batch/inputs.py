"""Queries from text, a workbook or Parquet, told apart by their content."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from hornbeam.monitor import Monitor
from hornbeam.readers.queries import QueryRow, read_queries
from hornbeam.readers.sources import binary_format, require_pyarrow
from hornbeam.text import Source


def query_rows(source: Source, encoding: str | None = None, monitor: Monitor | None = None) -> Iterator[QueryRow]:
    if isinstance(source, str | os.PathLike) and binary_format(source) == "parquet":
        require_pyarrow()
        from hornbeam.batch.parquet_input import read_parquet_queries

        return read_parquet_queries(Path(source), monitor or Monitor())
    return chain.from_iterable(read_queries(source, encoding, monitor))
