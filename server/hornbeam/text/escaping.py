"""Keeping users' text from acting as a terminal command or a spreadsheet formula."""

from __future__ import annotations

import re

# Controls, line separators, the marks that reorder text on screen, and surrogates, which no encoding can write.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile("[\t\r\n]|\\s*[-=+@\uff0d\uff1d\uff0b\uff20]")


def printable(text: str) -> str:
    """The text on one line, with its control characters written as escapes."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def spreadsheet_cell(text: str) -> str:
    """The text behind an apostrophe, if a spreadsheet would otherwise evaluate it."""
    return f"'{text}" if _FORMULA.match(text) else text


def tsv_cell(value: object) -> object:
    """What to hand to a CSV writer: text as text on one line, and truth values as JSON spells them."""
    if isinstance(value, bool):
        return "true" if value else "false"
    return spreadsheet_cell(printable(value)) if isinstance(value, str) else value
