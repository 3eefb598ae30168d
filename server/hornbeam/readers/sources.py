"""Opening a graph or label file, and telling what format it is in."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from hornbeam.errors import PreconditionError
from hornbeam.readers.context import Context
from hornbeam.readers.rdf.syntaxes import is_document
from hornbeam.readers.tables.cells import Block, Row, sample_lines
from hornbeam.readers.tables.workbook import is_workbook, sheet_blocks
from hornbeam.records import SHEET_PREFIX
from hornbeam.text import MAX_LINE_BYTES, Source, read_blocks

MAX_DOCUMENT_LINE_BYTES = 256 << 20

# The magic, and then the first field of a page header or, without any page, of the footer. No name starts so.
_PARQUET_STARTS = (b"PAR1\x15", b"PAR1\x19")
_OTHER_FORMATS = {
    "JSON": re.compile(r'\s*(\[\s*)?(\{\s*"[^"]*"\s*:|\[\s*"[^"]*"\s*,|[\[{]\s*$)'),
    "XML or HTML": re.compile(r"(?i)\s*<(\?xml|!doctype|html[ >]|graphml[ >]|gexf[ >])"),
    "a Git LFS pointer": re.compile(r"version https://git-lfs"),
    "a rule file": re.compile(r"\S+\t\S+\t\S+\t.+\) <=( |$)"),
}


class Text(NamedTuple):
    sample: Sequence[Row]  # the first lines, each as one cell
    blocks: Iterator[Block]  # all of it


def require_pyarrow() -> None:
    try:
        import pyarrow.parquet  # noqa: F401
    except ImportError as error:
        raise PreconditionError("Parquet files need pyarrow: pip install 'hornbeam[parquet]'") from error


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
    document = options.format in ("rdfxml", "jsonld") or (options.format is None and is_document(name))
    blocks = read_blocks(
        source,
        encoding=options.encoding,
        name=name,
        monitor=context.monitor,
        max_bytes=context.max_bytes,
        max_line_bytes=MAX_DOCUMENT_LINE_BYTES if document else MAX_LINE_BYTES,
    )
    return Text(*sample_lines(blocks))


def open_sheet(source: Source, is_header: Callable[[Sequence[str]], object], context: Context) -> Text:
    """In the dialect `QUOTED_TABS`."""

    def blocks() -> Iterator[Block]:
        with path_of(source, context).open("rb") as file:
            yield from sheet_blocks(file, is_header, context)

    return Text(*sample_lines(blocks()))


def refuse_other_formats(sample: Sequence[Row], context: Context) -> None:
    for format, pattern in _OTHER_FORMATS.items():
        if sample and pattern.match(sample[0].cells[0][:1000]):
            raise context.error(f"looks like {format}, not a table of triples or RDF", sample[0].line)
