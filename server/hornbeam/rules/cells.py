"""The cells and numbers of a rule file's lines, also after a spreadsheet has saved them."""

from __future__ import annotations

import csv
import re

from hornbeam.rules.syntax import MalformedLineError, excerpt

NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
NO_RATIO = ("Infinity", "\u221e", "NaN", "\ufffd", "?")
"""How Java prints a division by zero, by its version, its locale and the encoding of its console."""
NO_RATIO_REASON = "no confidence, since the body size is 0"

_NUMBER = re.compile(NUMBER, re.ASCII)
_BLANK = re.compile(r'(?>[\s,;"]*)(?:$|#|```\w*\s*$)')
_ERROR_CELL = re.compile(r'(?>[\s"]*)#(?:N/[AV]|NV|[A-Z/0]+[!?]|##+)"?[\t,;]')
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '\u00a0\u2019\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]0+)?", re.ASCII)


def is_blank(line: str) -> bool:
    """An empty row, a comment, or the fence of a pasted code block. A spreadsheet's `#N/A` is no comment."""
    return _BLANK.match(line) is not None and not _ERROR_CELL.match(line)


def split_cells(line: str, delimiter: str) -> list[str]:
    """Trimmed and unquoted, without the empty cells at the end."""
    cells = line.split(delimiter)
    if '"' in line and any(cell.lstrip().startswith('"') for cell in cells):
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, strict=True, skipinitialspace=True))
        except csv.Error:
            # Miners do not quote cells, so in their own output a quote belongs to a name.
            if delimiter != "\t":
                raise MalformedLineError("a quoted cell is not closed") from None
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def column_name(cell: str) -> str:
    """A header cell without what people vary: case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", cell).lower()


def read_ratio(cell: str, what: str) -> float:
    """A number with a decimal point or comma, or a percentage. `what` names it in the error."""
    if cell.endswith("%") and _NUMBER.fullmatch(digits := cell[:-1].rstrip()):
        return float(digits.replace(",", ".")) / 100
    if not _NUMBER.fullmatch(cell):
        raise MalformedLineError(f"{what} is not a number: {excerpt(cell)}")
    return float(cell.replace(",", "."))


def read_count(cell: str, what: str, confidence: str = "") -> float:
    """A count, whose digits may be grouped. The line's confidence shows which mark is the decimal one."""
    if cell.isascii() and cell.isdigit():
        return float(cell)
    if grouped := _GROUPED.fullmatch(cell):
        mark = grouped[1]
        if mark in confidence and mark in ".," and cell.endswith(f"{mark}000") and cell.count(mark) == 1:
            return float(cell[:-4])
        if mark in ".," and cell.count(mark) == 1 and cell[-4] == mark:
            other = ".,".replace(mark, "")
            if mark in confidence or (other not in confidence and cell.endswith("000")):
                raise MalformedLineError(f"{what} {cell} is ambiguous: save counts as whole numbers with no separator")
        return float(re.split(r"[.,]", cell.replace(mark, ""))[0])
    if not _NUMBER.fullmatch(cell):
        raise MalformedLineError(f"{what} is not a number: {excerpt(cell)}")
    return float(cell.replace(",", "."))
