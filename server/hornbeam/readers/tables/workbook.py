"""A sheet of an Excel workbook as delimited text, so that titles, headers and gaps are treated as in a CSV file."""

from __future__ import annotations

import datetime
import io
import re
import shlex
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import IO, Any

from hornbeam.errors import HornbeamError
from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import Block, quoted_blocks
from hornbeam.readers.tables.headers import MAX_TITLE_ROWS
from hornbeam.readers.tables.hints import listed
from hornbeam.records import SHEET_PREFIX
from hornbeam.text.streams import check_size

_MAX_ROWS = 1 << 20  # Excel's own limit
_ESCAPED_BREAK = re.compile(r"_x000D_\n?|_x000A_")  # as a workbook stores a line break, and openpyxl leaves it


def is_workbook(file: IO[bytes]) -> bool:
    try:
        with zipfile.ZipFile(file) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError, OverflowError):
        return False


def sheet_blocks(file: IO[bytes], is_header: Callable[[Sequence[str]], object], context: Context) -> Iterator[Block]:
    """The rows of the sheet that the format names, or else of the only one with content or with a fitting header."""
    import openpyxl

    with _reported(context):
        size = file.seek(0, io.SEEK_END)
        with zipfile.ZipFile(file) as archive:  # which never unpacks more than a member's stated size
            unpacked = sum(member.file_size for member in archive.infolist())
        check_size(context.name or "", unpacked, size, context.max_bytes)
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles that it does not know
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            sheet = _choose_sheet({sheet.title: sheet for sheet in book.worksheets}, is_header, context)
            rows = () if sheet is None else _watching_dates(_rows(sheet), context)
            produced = 0
            for block in quoted_blocks([_text(value) for value in row] for row in rows):
                context.monitor.check()
                produced += len(block[1])  # any number of cells may refer to one long text
                check_size(context.name or "", produced, size, context.max_bytes)
                yield block


@contextmanager
def _reported(context: Context) -> Iterator[None]:
    try:
        yield
    except (HornbeamError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise context.error(f"cannot be read as a workbook ({type(error).__name__}: {error!s:.200})") from None


def _rows(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some writers state too small a size, and the rows past it would be lost
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MAX_ROWS:
            raise ValueError(f"a sheet has at most {_MAX_ROWS:,} rows")
        yield row


def _choose_sheet(sheets: dict[str, Any], is_header: Callable[[Sequence[str]], object], context: Context) -> Any:
    if (format := context.options.format or "").startswith(SHEET_PREFIX):
        if (title := format.removeprefix(SHEET_PREFIX)) not in sheets:
            raise context.error(f"has no sheet {title!r}; it has {listed(list(sheets))}")
        return sheets[title]
    starts = {title: list(islice(_filled(_rows(sheet)), MAX_TITLE_ROWS)) for title, sheet in sheets.items()}
    filled = [title for title, rows in starts.items() if rows]
    fitting = [title for title in filled if any(map(is_header, starts[title]))] if len(filled) > 1 else filled
    if len(fitting) != 1 and filled:
        option = f"--graph-format {shlex.quote(SHEET_PREFIX + (fitting or filled)[0])}"
        remedy = f"say which to read, as in {option}" if context.of_triples else "save one as a file of its own"
        raise context.error(f"has the sheets {listed(filled)}: {remedy}")
    if others := [title for title in filled if title not in fitting]:
        context.warn(f"read the sheet {fitting[0]!r}, and left {listed(others)} unread")
    return sheets[fitting[0]] if fitting else None


def _filled(rows: Iterable[Sequence[Any]]) -> Iterator[list[str]]:
    return filter(any, ([_text(value).strip() for value in row] for row in rows))


def _watching_dates(rows: Iterable[Sequence[Any]], context: Context) -> Iterator[Sequence[Any]]:
    """Warns of a few dates among texts: Excel makes one of a name such as SEPT2 as it is typed."""
    dates: dict[int, list[int]] = {}
    count = 0
    for count, row in enumerate(rows, 1):
        for column, value in enumerate(row):
            if isinstance(value, datetime.date):
                dates.setdefault(column, []).append(count)
        yield row
    for column, lines in dates.items():
        if 2 * len(lines) < count:
            cause = f"column {column + 1} has {len(lines):,} date(s) among its names, first in row {lines[0]}"
            context.warn(f"{cause}: Excel may have made them of names such as SEPT2")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return _ESCAPED_BREAK.sub("\n", value).strip("\n")
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).removesuffix(" 00:00:00" if isinstance(value, datetime.date) else "")
