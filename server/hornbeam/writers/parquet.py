"""Tables as Arrow, and as one Parquet file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import IO, Any

from hornbeam.errors import PreconditionError
from hornbeam.writers.tables import value_type

_ROWS_PER_GROUP = 1 << 16


def require_pyarrow() -> None:
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError as error:
        raise PreconditionError("Parquet files need pyarrow: pip install 'hornbeam[parquet]'") from error


def texts(values: Sequence[str | None]) -> Any:
    import pyarrow as pa

    try:
        return pa.array(values, pa.large_string())
    except UnicodeEncodeError:  # JSON can spell half a surrogate pair, which UTF-8 cannot
        return texts([value and value.encode(errors="backslashreplace").decode() for value in values])


def arrow_table(columns: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> Any:
    import pyarrow as pa

    lists = {
        "types": pa.list_(pa.string()),
        **dict.fromkeys(("because", "against", "correction"), pa.list_(pa.list_(pa.string()))),
    }
    scalars: dict[type, Any] = {float: pa.float64(), int: pa.int64(), bool: pa.bool_()}

    def array(name: str) -> Any:
        values, kind = [row[name] for row in rows], lists.get(name) or scalars.get(value_type(name))
        return (
            texts([value if value is None else str(value) for value in values])
            if kind is None
            else pa.array(values, kind)
        )

    return pa.table({name: array(name) for name in columns})


def write(file: IO[Any], columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    import pyarrow.parquet as pq

    waiting = iter(rows)
    with pq.ParquetWriter(file.buffer, arrow_table(columns, []).schema, store_schema=False) as writer:  # type: ignore[attr-defined]
        while group := list(islice(waiting, _ROWS_PER_GROUP)):
            writer.write_table(arrow_table(columns, group))


def titles(path: Path, text: str) -> Sequence[str]:
    import pyarrow.parquet as pq

    try:
        return list(pq.read_schema(path).names)
    except (OSError, ValueError):
        return ()
