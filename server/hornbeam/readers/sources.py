"""Opening a graph or label file, and telling what format it is in."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hornbeam.readers.context import Context
from hornbeam.readers.rdf.syntaxes import is_document
from hornbeam.readers.tables.cells import Block, Row, sample_lines
from hornbeam.readers.tables.workbook import is_workbook, sheet_blocks
from hornbeam.records import SHEET_PREFIX
from hornbeam.text import MAX_LINE_BYTES, Source, read_blocks
from hornbeam.writers.parquet import require_pyarrow

MAX_DOCUMENT_LINE_BYTES = 256 << 20

# The magic, and then the first field of a page header or, without any page, of the footer. No name starts so.
_PARQUET_STARTS = (b"PAR1\x15", b"PAR1\x19")
_OTHER_FORMATS = {
    "JSON": re.compile(r'\s*(\[\s*)?(\{\s*"[^"]*"\s*:|\[\s*"[^"]*"\s*,|[\[{]\s*$)'),
    "XML or HTML": re.compile(r"(?i)\s*<(\?xml|!doctype|html[ >]|gexf[ >])"),
    "a Git LFS pointer": re.compile(r"version https://git-lfs"),
    "a rule file": re.compile(r"\S+\t\S+\t\S+\t.+\) <=( |$)"),
}
_NEO4J_CELLS = re.compile(r'(?:^|,)"?\(:[^\s()]+(?: \{.*\})?\)(?:"?(?:,|$)|<?-\[:)')
NEO4J_QUERY = (
    "MATCH (h)-[r]->(t) RETURN elementId(h) AS head, type(r) AS relation, elementId(t) AS tail, "
    "h.name AS head_name, t.name AS tail_name"
)


class Text(NamedTuple):
    sample: Sequence[Row]  # the first lines, each as one cell
    blocks: Iterator[Block]  # all of it


def binary_format(source: Source, format: str | None = None) -> str | None:
    """`parquet` or `xlsx`, by the option or the content. A folder can only be Parquet, and a pipe is never either."""
    if format is not None:
        return "xlsx" if format.startswith(SHEET_PREFIX) else format if format in ("parquet", "xlsx") else None
    if not isinstance(source, str | os.PathLike):
        return None
    if os.path.isdir(source):
        return "parquet"
    with contextlib.suppress(OSError):  # the text reader reports a file that cannot be read
        if os.path.isfile(source):
            with open(source, "rb") as file:
                start = file.read(5)
                if start in _PARQUET_STARTS:
                    return "parquet"
                if start.startswith(b"PK") and is_workbook(file):
                    return "xlsx"
    return None


def path_of(source: Source, context: Context) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise context.error("Parquet and xlsx cannot be read from a pipe: name the file instead")
    if not os.path.exists(source):
        raise context.error("no such file or directory")
    return Path(source)


def open_text(source: Source, context: Context) -> Text:
    name, options = context.name or "", context.options
    document = (options.format or "").startswith(("rdfxml", "json", "graphml")) or (
        options.format is None and is_document(name)
    )
    blocks = read_blocks(
        source,
        encoding=options.encoding,
        name=name,
        monitor=context.monitor,
        max_bytes=context.max_bytes,
        max_line_bytes=MAX_DOCUMENT_LINE_BYTES if document else MAX_LINE_BYTES,
    )
    return Text(*sample_lines(blocks))


def open_parquet(source: Source, context: Context) -> tuple[list[str], Any]:
    path = path_of(source, context)
    if path.is_dir() and not any(binary_format(file) == "parquet" for file in path.rglob("*") if file.is_file()):
        raise context.error("is a directory, and holds no Parquet file: name a file, or give the folder as --data")
    require_pyarrow()
    from hornbeam.readers.tables.parquet import read_table

    return read_table(path, context)


def open_sheet(source: Source, is_header: Callable[[Sequence[str]], object], context: Context) -> Text:
    """In the dialect `QUOTED_TABS`."""

    def blocks() -> Iterator[Block]:
        with path_of(source, context).open("rb") as file:
            yield from sheet_blocks(file, is_header, context)

    return Text(*sample_lines(blocks()))


def refuse_other_formats(sample: Sequence[Row], context: Context) -> None:
    if len(sample) > 1 and _NEO4J_CELLS.search(sample[1].cells[0][:10_000]):
        cause = "is a table of Neo4j Browser, whose cells show whole nodes and not their ids. Export this query instead"
        raise context.error(f"{cause}: {NEO4J_QUERY}", sample[1].line)
    for format, pattern in _OTHER_FORMATS.items():
        if sample and pattern.match(sample[0].cells[0][:1000]):
            raise context.error(f"looks like {format}, not a table of triples or RDF", sample[0].line)
