"""Queries from a Parquet file, or from a folder of them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, repeat
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hornbeam.errors import InputError
from hornbeam.graph.queries import QueryRow
from hornbeam.graph.tables.headers import header_positions

_BATCH = 8192
_BUFFER_BYTES = 1 << 20
_ASKED = (None, "", "?")
_FACTS = "facts"


def read_parquet_queries(path: Path) -> Iterator[QueryRow]:
    """Rows are numbered from 1, through all files in the order of their names."""
    numbers = count(1)
    for file in _files(path) if path.is_dir() else [path]:
        try:
            # Unbuffered or read ahead, a whole row group would be in memory.
            with pq.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False) as parquet:
                names = _query_columns(parquet.schema_arrow, file)
                for batch in parquet.iter_batches(_BATCH, columns=[name for name in names if name], use_threads=False):
                    columns = [_values(batch, name) for name in names]
                    for head, relation, tail, facts, number in zip(*columns, numbers, strict=False):
                        head, tail = None if head in _ASKED else head, None if tail in _ASKED else tail
                        yield QueryRow(number, head, relation or "", tail, facts or ())
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            raise InputError(f"cannot be read as Parquet ({error})", str(file)) from None


def _files(folder: Path) -> list[Path]:
    """Writers of Parquet start the names of their other files with `_` or `.`."""
    paths = sorted(path for path in folder.rglob("*") if not path.is_dir())
    files = [path for path in paths if not any(part[0] in "_." for part in path.relative_to(folder).parts)]
    if not files:
        raise InputError("the folder holds no Parquet file", str(folder))
    return files


def _query_columns(schema: pa.Schema, file: Path) -> list[str | None]:
    """The columns of head, relation, tail and facts. One that every query asks for may be left out."""
    found = (header_positions(schema.names + missing) for missing in ([], ["tail"], ["head"]))
    if (positions := next(filter(None, found), None)) is None:
        listed = ", ".join(schema.names[:10])
        raise InputError(f"expected a column named relation, and head or tail or both; found {listed}", str(file))
    names = [schema.names[position] if position < len(schema) else None for position in positions]
    if repeated := [name for name in (*names, _FACTS) if schema.names.count(name) > 1]:
        raise InputError(f"two columns are named {repeated[0]!r}", str(file))
    for name in filter(None, names):
        if not _holds_names(kind := schema.field(name).type):
            raise InputError(f"the column {name!r} holds {kind}, but a name is a text or a whole number", str(file))
    if _FACTS not in schema.names:
        return [*names, None]
    if not _holds_texts(kind := schema.field(_FACTS).type, lists=2):
        raise InputError(f"the column {_FACTS!r} holds {kind}, but facts are lists of three texts", str(file))
    return [*names, _FACTS]


def _holds_names(kind: pa.DataType) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return bool(_holds_texts(kind) or kind in (pa.binary(), pa.large_binary()) or pa.types.is_integer(kind))


def _holds_texts(kind: pa.DataType, lists: int = 0) -> bool:
    """Inside so many lists. A column without any value has the type null."""
    if lists and not pa.types.is_null(kind):
        return hasattr(kind, "value_field") and _holds_texts(kind.value_type, lists - 1)
    return kind in (pa.string(), pa.large_string(), pa.string_view(), pa.null())


def _values(batch: pa.RecordBatch, name: str | None) -> Any:
    if name is None:
        return repeat(None, len(batch))
    if name == _FACTS:
        return [[tuple(fact or ()) for fact in facts or ()] for facts in batch[name].to_pylist()]
    return batch[name].cast(pa.large_string()).to_numpy(zero_copy_only=False).tolist()
