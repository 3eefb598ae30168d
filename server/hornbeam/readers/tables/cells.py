"""Splitting delimited text into rows of cells. Triple, label and query files all go through here."""

from __future__ import annotations

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from hornbeam.errors import InputError
from hornbeam.readers.tables.headers import MAX_TITLE_ROWS, edge_ends, header_positions, pairs_in
from hornbeam.text.escaping import unguarded

Block: TypeAlias = tuple[int, bytes]

SAMPLE_LINES = 200
PADDING = " \t\u00a0"

_PUNCTUATION = ";,|"  # names hold commas more often than semicolons, so semicolons win a tie
_QUOTED = r'"(?>(?:[^"]+|"")*)"'
_QUOTED_BETWEEN_MARKS = re.compile(rf"(?<=[;,|])(?> *){_QUOTED}|^{_QUOTED}(?=[;,|])")
_EXCEL_HINT = re.compile(r'"?sep=([\t,;|])"?\s*')
_LINE = re.compile(rb"(?m)^(?>[ \t]*)[^\n]+")
_PREAMBLE = re.compile(rb"(?>(?:(?>[ \t]*)(?:(?:#|//)(?: (?>[^\n]*)|(?>[^\t ,;|\n]*)))?\n)*)")
_PREAMBLE_LINES_KEPT = 5
_DELIMITER_NAMES = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons", "|": "bars"}


class Quoting(Enum):
    TEXT = auto()  # quotes are part of names
    WHERE_NEEDED = auto()  # as spreadsheets write tab-separated files: only around a comma, quote or separator
    CSV = auto()


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, without the empty ones at the end


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    quoting: Quoting
    guards: bool = False  # the cells are as in our own tables
    comments: bool = True

    def __str__(self) -> str:
        return _DELIMITER_NAMES[self.delimiter]


def sample_lines(blocks: Iterator[Block], enough: int = SAMPLE_LINES) -> tuple[list[Row], Iterator[Block]]:
    """The first lines that are not blank, each as a row of one cell, and all the blocks again.

    No further block is awaited once there are `enough` lines.
    """
    seen: list[Block] = []
    sample: list[Row] = []
    for first, block in blocks:
        lines = _LINE.finditer(block, 0 if sample else _end_of_preamble(block))
        line, position, known = first, 0, len(sample)
        for match in islice(lines, SAMPLE_LINES - len(sample)):
            line, position = line + block.count(b"\n", position, match.start()), match.start()
            sample.append(Row(line, [match[0].decode()]))
        if len(sample) > known:
            seen.append((first, block))
        if len(sample) >= enough or sum(len(block) for _, block in seen) > 1 << 20:
            break
    return sample, chain(seen, blocks)


def _end_of_preamble(block: bytes) -> int:
    """Where a long comment at the top, such as a licence, has a few lines left. One of those may be the header."""
    preamble = match[0] if (match := _PREAMBLE.match(block)) else b""
    parts = preamble.rstrip().rsplit(b"\n", _PREAMBLE_LINES_KEPT)
    return len(parts[0]) + 1 if len(parts) > _PREAMBLE_LINES_KEPT else 0


def is_decoration(text: str) -> bool:
    """A line that is no data, whatever its fields: a comment, a code fence, or Excel's hint at the separator."""
    return text == "#" or text.startswith(("# ", "// ", "```")) or _EXCEL_HINT.fullmatch(text) is not None


def detect_dialect(sample: Sequence[Row], format: str | None, width: int) -> Dialect:
    """The dialect that gives most sampled lines `width` fields or more."""
    if format in ("tsv", "space"):
        return Dialect("\t" if format == "tsv" else " ", Quoting.TEXT)
    texts = [row.cells[0] for row in sample]
    hint = _EXCEL_HINT.fullmatch(texts[0]) if texts else None
    lines = [text for text in texts if not is_decoration(text) and text.strip(PADDING + _PUNCTUATION)]
    delimiter = hint[1] if hint else _header_delimiter(lines) or _commonest_delimiter(lines, width)
    if format == "csv" or delimiter in _PUNCTUATION or _most([_quotes_everything(line, delimiter) for line in lines]):
        return Dialect(delimiter, Quoting.CSV)
    return Dialect(delimiter, Quoting.WHERE_NEEDED)


def _header_delimiter(lines: Sequence[str]) -> str | None:
    for line in lines[:MAX_TITLE_ROWS]:
        for delimiter in f"\t{_PUNCTUATION}":
            cells = line.split(delimiter, 1000)
            if len(cells) > 1 and (
                header_positions(cells) or (len(cells) == 2 and pairs_in(cells) and edge_ends(cells))
            ):
                return delimiter
    return None


def _commonest_delimiter(lines: Sequence[str], width: int) -> str:
    """Each line votes. Tabs beat punctuation, which beats spaces, since names hold them in the reverse order."""
    # A comma before an underscore stands for one before a space, inside a name such as `I,_Robot`.
    lines = [_QUOTED_BETWEEN_MARKS.sub("q", line.strip(PADDING)[:10_000]).replace(",_", "_") for line in lines]
    tabbed = sum("\t" in line for line in lines)
    lines = [line for line in lines if "\t" not in line]

    def votes(mark: str) -> tuple[int, int, int]:
        fields = [line.count(mark) + 1 for line in lines]
        return sum(count >= width for count in fields), fields.count(width), len(fields) - fields.count(1)

    mark = max(_PUNCTUATION, key=votes)
    marked = votes(mark)[0]
    words = [line.split() for line in lines if line.count(mark) + 1 < width]
    spaced = sum(len(fields) >= width and mark not in fields[1] for fields in words)
    if tabbed >= max(marked, spaced, 1):
        return "\t"
    if marked >= max(spaced, 1):
        return mark
    # Too few columns: say so in the file's own terms, rather than cut its names at their spaces.
    return mark if spaced < len(lines) == votes(mark)[2] else " "


def _most(conditions: Sequence[bool]) -> bool:
    return 2 * sum(conditions) >= max(len(conditions), 1)


def _quotes_everything(line: str, delimiter: str) -> bool:
    """Writers that quote all text leave only numbers bare."""
    field = rf"(?:{_QUOTED}|(?>[-+.\d]+)|TRUE|FALSE)"
    return '"' in line and re.fullmatch(rf"{field}(?>(?:(?>{delimiter}+){field})+)", line.strip(PADDING)) is not None


class Splitter:
    """Gives a file's rows block by block, so that callers can take a shortcut for blocks that are regular."""

    def __init__(self, blocks: Iterator[Block], dialect: Dialect, name: str) -> None:
        self.blocks = blocks
        self.dialect = dialect
        self.first_unquoted: int | None = None  # the first line where quotes that might be text were removed
        self._name = name
        delimiters = "\t" if dialect.delimiter == "\t" else " \t"
        quoted = rf"(?> *){_QUOTED}(?=(?> *)\t|(?> *)$)|" if delimiters == "\t" else rf"{_QUOTED}(?![^ \t])|"
        plain = r"(?>[^\t]*)" if delimiters == "\t" else r"(?>[^ \t]+)"
        self._field = re.compile(rf"(?:^|(?<=[{delimiters}]))(?:{quoted}{plain})")
        self._needs_quotes = re.compile(f'[,"{delimiters}]')

    def __iter__(self) -> Iterator[Row]:
        for block in self.blocks:
            yield from self.rows(block)

    def rows(self, block: Block) -> Iterator[Row]:
        """The rows that are not empty. A quoted line break may draw in the next block."""
        pending = deque(enumerate(block[1][:-1].decode().split("\n"), block[0]))
        while pending:
            line, text = pending.popleft()
            if (
                '"' not in text
                or self.dialect.quoting is Quoting.TEXT
                or (self.dialect.comments and is_decoration(text))
            ):
                cells = self._plain_cells(text)
            elif self.dialect.quoting is Quoting.CSV:
                cells = self._csv_cells(line, text, pending)
            else:
                cells = [self._unquoted(field.strip(PADDING), line) for field in self._field.findall(text)]
            cells = [cell.strip(PADDING) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, list(map(unguarded, cells)) if self.dialect.guards else cells)

    def _plain_cells(self, text: str) -> list[str]:
        if _EXCEL_HINT.fullmatch(text):
            return []
        if self.dialect.delimiter != " ":
            return text.split(self.dialect.delimiter)
        return [text] if is_decoration(text) else re.findall(r"[^ \t]+", text)

    def _csv_cells(self, line: int, text: str, pending: deque[tuple[int, str]]) -> list[str]:
        def lines() -> Iterator[str]:
            yield (text if text.count('"') % 2 else text.rstrip(PADDING)) + "\n"
            while pending or (block := next(self.blocks, None)):
                if not pending and block:
                    pending.extend(enumerate(block[1][:-1].decode().split("\n"), block[0]))
                yield pending.popleft()[1] + "\n"

        try:
            return next(csv.reader(lines(), delimiter=self.dialect.delimiter, skipinitialspace=True, strict=True))
        except csv.Error as error:
            cause = f'a quote is misplaced or never closed ({error}): inside a quoted field, write " as ""'
            raise InputError(cause, self._name, line) from None

    def _unquoted(self, field: str, line: int) -> str:
        if not (re.fullmatch(_QUOTED, field) and self._needs_quotes.search(field[1:-1])):
            return field
        self.first_unquoted = self.first_unquoted or line
        return field[1:-1].replace('""', '"')


def sample_rows(sample: Sequence[Row], dialect: Dialect, name: str) -> list[Row]:
    """The sampled lines as rows. They end early at a fault, which reading the whole file will report."""
    blocks = ((row.line, f"{row.cells[0]}\n".encode()) for row in sample)
    rows: list[Row] = []
    try:
        rows.extend(Splitter(blocks, dialect, name))
    except InputError:
        if not rows:
            raise
    return rows


QUOTED_TABS = Dialect("\t", Quoting.CSV)


def quoted_blocks(rows: Iterable[Sequence[str]]) -> Iterator[Block]:
    """Rows as lines of the dialect `QUOTED_TABS`, one to a row: a line break within a cell becomes a space."""

    def field(cell: str) -> str:
        cell = cell if cell.isprintable() else " ".join(cell.splitlines())
        return '"' + cell.replace('"', '""') + '"' if '"' in cell or "\t" in cell else cell

    first, lines, size = 1, [], 0
    for cells in rows:
        lines.append("\t".join(map(field, cells)) + "\n")
        if (size := size + len(lines[-1])) > 1 << 18:
            yield first, "".join(lines).encode(errors="replace")
            first, lines, size = first + len(lines), [], 0
    if lines:
        yield first, "".join(lines).encode(errors="replace")
