"""Triples from tab-, space- and comma-separated text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import PADDING, Block, Dialect, Quoting, Row, Splitter, is_decoration, sample_rows
from hornbeam.readers.tables.collector import TableCollector
from hornbeam.readers.tables.headers import header_positions
from hornbeam.readers.tables.hints import order_option
from hornbeam.readers.tables.layout import Layout, detect_layout
from hornbeam.readers.tables.order import check_order, first_row_stands_alone
from hornbeam.readers.tables.values import ERROR_CELLS
from hornbeam.readers.tables.verdicts import own_columns
from hornbeam.records import ROLES
from hornbeam.text.escaping import unguarded

_PIECE_BYTES = 1 << 16


def read_delimited(sample: Sequence[Row], blocks: Iterator[Block], dialect: Dialect, context: Context) -> Triples:
    name = context.name or ""
    layout = detect_layout(sample_rows(sample, dialect, name), dialect, context)
    if ":start_id" in map(str.lower, layout.header or ()):  # Neo4j's importer knows no comments
        dialect = replace(dialect, comments=False)
    triples = _Reader(Splitter(_pieces(blocks, layout.first_line), dialect, name), layout, context).read()
    if layout.header is None and context.options.header is None and first_row_stands_alone(triples):
        context.warn(f"read line {layout.first_line} as a triple; pass --header if it names the columns")
    if not header_positions(layout.header or ()):
        check_order(triples, layout.columns, layout.header, context)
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
    def __init__(self, splitter: Splitter, layout: Layout, context: Context) -> None:
        self._splitter, self._layout, self._context = splitter, layout, context
        self._columns, self._used = layout.columns, layout.columns.used
        self._other_bytes = bytes(set(range(256)) - {ord(splitter.dialect.delimiter), ord("\n")})
        self._commented_rows = self._node_rows = self._failed_rows = 0
        titles = {title.lower() for title in layout.header or ()}
        self._is_ours = bool(own_columns(layout.header or ()))
        # A reviewer may have kept only the three columns.
        self._has_guards = set(ROLES) <= titles and (self._is_ours or not context.options.format)
        self._has_comments = splitter.dialect.comments
        self._has_errors = self._has_comments and context.options.format not in ("tsv", "csv", "space")
        self._unguarded = False

    def read(self) -> Triples:
        collector = TableCollector(self._columns, self._context)
        for block in self._splitter.blocks:
            if not block[1].isspace():
                columns = self._regular_columns(block[1]) or self._checked_columns(block)
                if self._has_guards and b"'" in block[1]:
                    given, columns = columns, [list(map(unguarded, column)) for column in columns]
                    self._unguarded |= given != columns
                collector.add(columns)
        for note in self._notes():
            self._context.warn(note)
        return collector.triples()

    def _notes(self) -> Iterator[str]:
        if self._commented_rows:
            yield f"took {self._commented_rows:,} row(s) that start with '# ' or '// ' for comments"
        if self._failed_rows:
            yield f"skipped {self._failed_rows:,} row(s) in which a name is a spreadsheet's error, such as #N/A"
        if self._node_rows:
            yield f"skipped {self._node_rows:,} row(s) of nodes; pass the file as --labels too, for their names"
        if self._is_ours:
            return
        format = {"\t": "tsv", " ": "space"}.get(self._splitter.dialect.delimiter, "csv")
        if line := self._splitter.first_unquoted:
            yield f"removed a spreadsheet's quotes, first on line {line}; --graph-format {format} keeps them"
        if self._unguarded:
            yield f"removed the apostrophes that guard names such as '@ada; --graph-format {format} keeps them"

    def _regular_columns(self, block: bytes) -> list[list[str]] | None:
        """The used columns, with no step per row, if every line is a plain triple with the same number of fields."""
        dialect, header, chosen = self._splitter.dialect, self._layout.header, self._columns
        if self._needs_care(block):
            return None
        skeleton = block.translate(None, self._other_bytes)
        width = skeleton.index(b"\n") + 1
        if width < chosen.width or skeleton != skeleton[:width] * (len(skeleton) // width):
            return None
        fields = block.decode().replace("\n", dialect.delimiter).split(dialect.delimiter)
        fields.pop()
        if any(padding.encode()[-1:] in block for padding in PADDING.replace(dialect.delimiter, "")):
            fields = [field.strip(PADDING) for field in fields]
        columns = [fields[column::width] for column in self._used]
        if not all(map(all, columns[:3])) or any(any(fields[column::width]) for column in range(chosen.width, width)):
            return None
        if header and not set(header).isdisjoint(columns[1]):
            return None
        if b"#" in block and not all(map(ERROR_CELLS.isdisjoint, columns[:3])):
            return None
        if any(value.lower() not in flag.kept for flag in chosen.flags for value in set(fields[flag.column :: width])):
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
        return [[cells[column] if column < len(cells) else "" for cells in rows] for column in self._used]

    def _is_triple(self, row: Row) -> bool:
        """False for a comment, a repeated header or the row of a node. Raises for any other non-triple."""
        cells, header, chosen = row.cells, self._layout.header, self._columns
        fits = max(chosen.positions) < len(cells) <= chosen.width
        if fits and self._has_errors and any(cells[column] in ERROR_CELLS for column in chosen.positions):
            self._failed_rows += 1
            return False
        is_comment = is_decoration(cells[0]) or (cells[0].startswith("#") and not (fits and self._has_flags(cells)))
        if is_comment and (self._has_comments or not fits):
            self._commented_rows += fits
            return False
        if cells == header:
            return False
        # The export of Neo4j's APOC lists nodes and edges in one table.
        if header and header[0] == "_id" and len(cells) <= min(chosen.positions):
            self._node_rows += 1
            return False
        if not fits:
            cause = f"expected {chosen.width} fields separated by {self._splitter.dialect}, found {len(cells)}"
            raise self._context.error(cause, row.line)
        for role, column in zip(ROLES, chosen.positions, strict=True):
            if not cells[column]:
                raise self._context.error(f"the {role} is empty", row.line)
        for flag in chosen.flags:
            if (value := cells[flag.column] if flag.column < len(cells) else "").lower() not in flag.kept:
                cause = (
                    f"field {flag.column + 1} should be true or false, not {repr(value[:40]) if value else 'empty'}: "
                    "mend or remove the row. If the column holds no verdicts, pass "
                    f"{order_option(header, chosen.positions, chosen.width)}"
                )
                raise self._context.error(cause, row.line)
        return True

    def _has_flags(self, cells: list[str]) -> bool:
        return all(flag.negated or flag.column < len(cells) for flag in self._columns.flags)
