"""Queries from text or from Parquet, told apart by their content."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from hornbeam.batch import require_pyarrow
from hornbeam.graph.queries import QueryRow, read_queries
from hornbeam.text import Source

# The magic, and then the first field of a page header or, without any page, of the footer. No name starts so.
_PARQUET_STARTS = (b"PAR1\x15", b"PAR1\x19")


def query_rows(source: Source, encoding: str | None = None) -> Iterator[QueryRow]:
    if isinstance(source, str | os.PathLike) and (os.path.isdir(source) or _is_parquet(Path(source))):
        require_pyarrow()
        from hornbeam.batch.parquet_input import read_parquet_queries

        return read_parquet_queries(Path(source))
    return chain.from_iterable(read_queries(source, encoding))


def _is_parquet(path: Path) -> bool:
    """The text reader reports a file that cannot be read. Reading from a pipe would use it up."""
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(5) in _PARQUET_STARTS
    return False
