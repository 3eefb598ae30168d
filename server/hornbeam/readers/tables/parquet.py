"""The rows of a Parquet file, or of a folder of them. Import it only after `require_pyarrow`."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from hornbeam.errors import InputError
from hornbeam.readers.context import Context
from hornbeam.readers.tables.frames import as_list
from hornbeam.text.streams import check_size

_BATCH = 8192
_BUFFER_BYTES = 1 << 20
_MISSING_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_BYTES_PER_ROW = 12  # what a triple takes once it is read, however well it was packed


class Part:
    """One file. In a folder such as `relation=speaks`, it has one more column, of that one value."""

    def __init__(self, path: Path, root: Path) -> None:
        self.path = path
        with self._reported():
            self.schema, self._metadata = pq.read_schema(path), pq.read_metadata(path)
        folders = (folder.partition("=") for folder in path.relative_to(root).parts[:-1])
        self._constants = {
            unquote(key): None if value == _MISSING_PARTITION else unquote(value)
            for key, equals, value in folders
            if equals and unquote(key) not in self.schema.names
        }
        # pandas stores an index that has no name under a name of this kind.
        stored = [name for name in self.schema.names if not name.startswith("__index_level_")]
        self.titles: list[str] = [*stored, *self._constants]
        if repeated := [title for title in self.titles if self.titles.count(title) > 1]:
            raise InputError(f"two columns are named {repeated[0]!r}", str(path))

    @property
    def unpacked_bytes(self) -> int:
        groups = map(self._metadata.row_group, range(self._metadata.num_row_groups))
        return sum(max(group.total_byte_size, _BYTES_PER_ROW * group.num_rows) for group in groups)

    def batches(self, titles: Sequence[str]) -> Iterator[Batch]:
        stored = [title for title in titles if title not in self._constants]
        texts = [title for title in stored if self.schema.field(title).type in (pa.string(), pa.large_string())]
        # Unbuffered or read ahead, a whole row group would be in memory. A dictionary keeps repeated texts single.
        settings = {"buffer_size": _BUFFER_BYTES, "pre_buffer": False, "read_dictionary": texts}
        with self._reported(), pq.ParquetFile(self.path, **settings) as file:
            for batch in file.iter_batches(_BATCH, columns=stored, use_threads=False):
                yield Batch(self, batch, titles)

    def values(self, batch: pa.RecordBatch, title: str) -> list[Any]:
        if title in self._constants:
            return [self._constants[title]] * len(batch)
        with self._reported():
            return _as_list(batch[title])

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeDecodeError, OverflowError) as error:
            raise InputError(f"cannot be read as Parquet ({error})", str(self.path)) from None


class Batch(Sequence[Any]):
    """Columns that become lists only when they are asked for."""

    def __init__(self, part: Part, batch: pa.RecordBatch, titles: Sequence[str]) -> None:
        self._part, self._batch, self._titles = part, batch, titles

    def __len__(self) -> int:
        return len(self._titles)

    def __getitem__(self, column: Any) -> list[Any]:
        return self._part.values(self._batch, self._titles[column])


def parts_of(path: Path) -> list[Part]:
    """In the order of their names. Writers of Parquet start the names of their other files with `_` or `.`."""
    if not path.is_dir():
        return [Part(path, path.parent)]
    paths = sorted(each for each in path.rglob("*") if not each.is_dir())
    files = [each for each in paths if not any(part[0] in "_." for part in each.relative_to(path).parts)]
    if not files:
        raise InputError("the folder holds no Parquet file", str(path))
    return [Part(file, path) for file in files]


def read_table(path: Path, context: Context) -> tuple[list[str], Iterator[Batch]]:
    """The titles and the rows of files that all have the same columns."""
    parts = parts_of(path)
    titles = parts[0].titles
    if odd := next((part for part in parts if set(part.titles) != set(titles)), None):
        raise InputError(f"has other columns than {parts[0].path.name}", str(odd.path))
    size = sum(os.path.getsize(part.path) for part in parts)
    check_size(str(path), sum(part.unpacked_bytes for part in parts), size, context.max_bytes)

    def batches() -> Iterator[Batch]:
        context.monitor.stage(f"Reading {path.name}", len(parts))
        for part in parts:
            for batch in part.batches(titles):
                context.monitor.check()
                yield batch
            context.monitor.advance()

    return titles, batches()


def _as_list(column: pa.Array) -> list[Any]:
    if pa.types.is_dictionary(column.type):
        indices = column.indices.cast(pa.int64()).fill_null(-1).to_numpy()
        used, positions = np.unique(indices, return_inverse=True)
        values = _as_list(column.dictionary.take(pa.array(used, mask=used < 0)))
        return list(map(values.__getitem__, positions.tolist()))
    return as_list(column)
