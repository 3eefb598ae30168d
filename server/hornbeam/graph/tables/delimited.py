"""Triples from tab-, space- and comma-separated text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import compress

import numpy as np

from hornbeam.errors import InputError
from hornbeam.graph.options import ROLES, GraphOptions
from hornbeam.graph.tables.cells import (
    PADDING,
    Block,
    Quoting,
    Row,
    Splitter,
    detect_dialect,
    is_decoration,
    sample_rows,
)
from hornbeam.graph.tables.layout import TRUTH_VALUES, Layout, detect_layout
from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples

_PIECE_BYTES = 1 << 16
_ROWS_FOR_HINTS = 10


def read_delimited(
    sample: Sequence[Row], blocks: Iterator[Block], options: GraphOptions, name: str, warn: Callable[[str], None]
) -> Triples:
    dialect = detect_dialect(sample, options.format, len(ROLES))
    layout = detect_layout(sample_rows(sample, dialect, name), dialect, options, name, warn)
    reader = _Reader(Splitter(_pieces(blocks, layout.first_line), dialect, name), layout, name)
    triples = reader.read()
    for note in reader.notes():
        warn(f"{name}: {note}")
    if layout.header is None and len(triples) >= _ROWS_FOR_HINTS:
        if options.header is None and _first_row_stands_alone(triples):
            warn(f"{name}: read line {layout.first_line} as a triple; pass --header if it names the columns")
        if options.columns is None and _relations_look_like_entities(triples):
            warn(f"{name}: the second column looks like entities; if it is not the relation, pass --columns htr or rht")
    return triples


def _pieces(blocks: Iterator[Block], first_line: int) -> Iterator[Block]:
    """Small blocks, from a line on. Their fields fit the processor's cache, and an odd line slows only its own."""
    for line, block in blocks:
        if line < first_line:
            line, block = first_line, block.split(b"\n", first_line - line)[-1]
        start = 0
        while start < len(block):
            end = block.find(b"\n", start + _PIECE_BYTES) + 1 or len(block)
            yield line, block[start:end]
            line, start = line + int(np.count_nonzero(np.frombuffer(block, np.uint8)[start:end] == ord("\n"))), end


class _Reader:
    def __init__(self, splitter: Splitter, layout: Layout, name: str) -> None:
        self._splitter, self._layout, self._name = splitter, layout, name
        self._collector = Collector()
        self._used = [*layout.positions, *([] if layout.truth is None else [layout.truth])]
        self._other_bytes = bytes(set(range(256)) - {ord(splitter.dialect.delimiter), ord("\n")})
        self._false_rows = self._commented_rows = 0

    def read(self) -> Triples:
        for block in self._splitter.blocks:
            if block[1].isspace():
                continue
            columns = self._regular_columns(block[1]) or self._checked_columns(block)
            if self._layout.truth is not None:
                true = list(map(TRUTH_VALUES.__getitem__, map(str.lower, columns.pop())))
                self._false_rows += true.count(False)
                columns = [list(compress(column, true)) for column in columns]
            self._collector.add(*columns)
        return self._collector.triples()

    def notes(self) -> Iterator[str]:
        if self._false_rows:
            yield f"left out {self._false_rows:,} triple(s) marked false"
        if self._commented_rows:
            yield f"took {self._commented_rows:,} row(s) that start with '# ' or '// ' for comments"
        if line := self._splitter.first_unquoted:
            format = "tsv" if self._splitter.dialect.delimiter == "\t" else "space"
            yield f"removed a spreadsheet's quotes, first on line {line}; --graph-format {format} keeps them"

    def _regular_columns(self, block: bytes) -> list[list[str]] | None:
        """The used columns, with no step per row, if every line is a plain triple with the same number of fields."""
        dialect, layout = self._splitter.dialect, self._layout
        if self._needs_care(block):
            return None
        skeleton = block.translate(None, self._other_bytes)
        width = skeleton.index(b"\n") + 1
        if width < layout.width or skeleton != skeleton[:width] * (len(skeleton) // width):
            return None
        fields = block.decode().replace("\n", dialect.delimiter).split(dialect.delimiter)
        fields.pop()
        if any(padding.encode()[-1:] in block for padding in PADDING.replace(dialect.delimiter, "")):
            fields = [field.strip(PADDING) for field in fields]
        columns = [fields[column::width] for column in self._used]
        if not all(map(all, columns)) or any(any(fields[column::width]) for column in range(layout.width, width)):
            return None
        if layout.header and not set(layout.header).isdisjoint(columns[1]):
            return None
        if layout.truth is not None and not all(value.lower() in TRUTH_VALUES for value in set(columns[3])):
            return None
        return columns

    def _needs_care(self, block: bytes) -> bool:
        dialect = self._splitter.dialect
        if dialect.delimiter == " " and b"\t" in block:
            return True
        # Looking for one byte is many times faster than looking for two.
        comments = (b" " in block and (b"# " in block or b"// " in block)) or (b"`" in block and b"```" in block)
        return comments or (b'"' in block and dialect.quoting is not Quoting.TEXT)

    def _checked_columns(self, block: Block) -> list[list[str]]:
        rows = [row.cells for row in self._splitter.rows(block) if self._is_triple(row)]
        return [[cells[column] for cells in rows] for column in self._used]

    def _is_triple(self, row: Row) -> bool:
        """False for a comment or a repeated header. Raises for anything else that is not a triple."""
        cells, layout = row.cells, self._layout
        fits = max(self._used) < len(cells) <= layout.width
        if is_decoration(cells[0]) or (cells[0].startswith("#") and not fits):
            self._commented_rows += fits
            return False
        if cells == layout.header:
            return False
        if not fits:
            cause = f"expected {layout.width} fields separated by {self._splitter.dialect}, found {len(cells)}"
            raise InputError(cause, self._name, row.line)
        for role, column in zip(ROLES, layout.positions, strict=True):
            if not cells[column]:
                raise InputError(f"the {role} is empty", self._name, row.line)
        if layout.truth is not None and cells[layout.truth].lower() not in TRUTH_VALUES:
            cause = (
                f"field {layout.truth + 1} should be true or false, not {cells[layout.truth][:40]!r}: "
                "if it is something else, mark it `ignore` in --columns"
            )
            raise InputError(cause, self._name, row.line)
        return True


def _first_row_stands_alone(triples: Triples) -> bool:
    """A header of unknown words: none of its names comes again, though relations usually do."""
    (head, relation, tail), others = triples.rows[0], triples.rows[1:]
    if 5 * len(triples.relations) > len(triples) or (others[:, 1] == relation).any():
        return False
    return not any((others[:, ::2] == entity).any() for entity in (head, tail))


def _relations_look_like_entities(triples: Triples) -> bool:
    heads, relations, tails = triples.rows[:20_000].T
    shared = len(set(triples.relations).intersection(triples.entities))
    fewest = min(len(np.unique(heads)), len(np.unique(tails)))
    return len(np.unique(relations)) > 2 * fewest and 2 * shared > len(triples.relations)
