"""Keeping users' text from acting as a terminal command or a spreadsheet formula."""

from __future__ import annotations

import re

# Controls, line separators, the marks that reorder text on screen, and surrogates, which no encoding can write.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile("[\t\r\n]|\\s*[-=+@\uff0d\uff1d\uff0b\uff20]")
# A reader trims cells, and takes some for a comment or a spreadsheet's error.
_RISKY_START = r"(?:[-\s\ufeff=+@\uff0d\uff1d\uff0b\uff20]|#(?: |\Z|N/A\Z|[A-Z/0]+[!?]\Z)|// |```)"
_NEEDS_GUARD = re.compile(rf"\A{_RISKY_START}|{_UNPRINTABLE.pattern}|[ \xa0]\Z")
_ESCAPE = re.compile(r"\\(?:[\\tnr]|x[0-9a-f]{2}|u[0-9a-f]{4})")
# A guarded cell never ends in an apostrophe, so that a quoted name such as '+' is not taken for one.
_GUARDED = re.compile(rf"(?s)'(?='*{_RISKY_START}|.*{_ESCAPE.pattern}).*[^']")
_LAST = re.compile(r"[ \xa0']\Z")


def printable(text: str) -> str:
    """The text on one line, with its control characters written as escapes."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def spreadsheet_cell(text: str) -> str:
    """The text behind an apostrophe, if a spreadsheet would otherwise evaluate it."""
    return f"'{text}" if _FORMULA.match(text) else text


def guarded(name: str) -> str:
    """A name as a cell of our tables: one line, no formula, and safe from trimming. `unguarded` is the inverse."""
    if not (_NEEDS_GUARD.search(name) or _GUARDED.fullmatch(name)):
        return name
    return "'" + _LAST.sub(lambda match: f"\\x{ord(match[0]):02x}", printable(name.replace("\\", "\\\\")))


def unguarded(cell: str) -> str:
    if not _GUARDED.fullmatch(cell):
        return cell
    return _ESCAPE.sub(lambda match: match[0].encode().decode("unicode_escape"), cell[1:])
