"""The slow path for a line: headers, comments, and columns as spreadsheets and people save them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from hornbeam.rules.cells import NO_RATIO, NO_RATIO_REASON, NUMBER, column_name, read_count, read_ratio, split_cells
from hornbeam.rules.syntax import MalformedLineError, UnusableLineError, excerpt
from hornbeam.text import spreadsheet_cell
from hornbeam_anyburl.rule_text import ARROW

STANDARD_COLUMNS = ("predicted", "correct", "confidence", "rule")
_ALIASES = {
    "predicted": ("predicted", "predictions", "numpredicted", "numpreds", "bodysize", "pcabodysize"),
    "correct": ("correct", "correctlypredicted", "numcorrect", "numtrue", "support"),
    "confidence": ("confidence", "conf", "pcaconfidence"),
    "rule": ("rule", "rules"),
    "object identity": ("objectidentity",),
}
_COLUMNS = {alias: column for column, aliases in _ALIASES.items() for alias in aliases}
_SPACED = re.compile(rf"(?:({NUMBER})\s+({NUMBER})\s+({NUMBER}%?)\s+|({NUMBER}%?)(?>\s+)(?!{NUMBER}\s))(.*)")
_LEADING_NUMBER = re.compile(rf"{NUMBER}[\s,;]")
_DELIMITED = re.compile(r'"?[-+]?\d[\d., \'\u00a0\u202f]*"?\s*;|"?[-+]?\d[\d.eE+-]*"?\s*(,)|"\d[\d.,]*"(,)')


class Row(NamedTuple):
    rule: str
    predicted: float | None
    correct: float | None
    confidence: float | None
    object_identity: bool


class Layout:
    """Which cell holds what. A header says so, and without one the number of cells does."""

    def __init__(self) -> None:
        self.columns: Sequence[str] | None = None
        self._delimiter = "\t"

    def read_header(self, line: str) -> bool:
        """Take the line as the header, if it is one."""
        if ARROW.search(line) or len(line) > 1000:
            return False
        for delimiter in "\t;, ":
            columns = [_COLUMNS.get(column_name(cell), "") for cell in line.strip(" ").split(delimiter)]
            if "rule" in columns and sum(map(bool, columns)) > 1:
                self.columns = list(filter(None, columns)) if delimiter == " " else columns
                self._delimiter = delimiter
                return True
        return False

    def read(self, line: str) -> Row:
        cells = self._cells(line)
        if self.columns:
            if len(cells) > len(self.columns):
                raise MalformedLineError(f"the line has {len(cells)} columns, and the header {len(self.columns)}")
            named = dict(zip(self.columns, cells, strict=False))
        elif len(cells) == len(STANDARD_COLUMNS):
            named = dict(zip(STANDARD_COLUMNS, cells, strict=True))
        elif len(cells) == 2:
            named = dict(zip(("confidence", "rule"), cells[:: -1 if ARROW.search(cells[0]) else 1], strict=True))
        elif len(cells) == 1 and not _LEADING_NUMBER.match(cells[0]):
            named = {"rule": cells[0]}
        else:
            named = {}
        if not ARROW.search(named.get("rule", "")):
            expected = ", ".join(filter(None, self.columns or STANDARD_COLUMNS))
            raise MalformedLineError(
                f"expected the columns {expected}, with a rule like head(X,Y) <= body(X,Y), but found {excerpt(line)}"
            )
        stated = named.get("confidence", "")
        predicted, correct = (
            read_count(named[column], f"the {column} count", stated) if named.get(column) else None
            for column in ("predicted", "correct")
        )
        if self.columns and not {"predicted", "correct"} <= set(self.columns):
            predicted = correct = None
        if stated in NO_RATIO and predicted == 0 and (correct or stated != "NaN"):
            raise UnusableLineError(NO_RATIO_REASON)
        # AnyBURL divides 0 by 0 for a rule that predicts nothing.
        confidence = (
            read_ratio(stated, "the confidence") if stated and not (stated == "NaN" and predicted == 0) else None
        )
        rule, identity = named["rule"], named.get("object identity", "true").lower()
        if identity not in ("true", "false"):
            raise MalformedLineError(f"object_identity is neither true nor false: {excerpt(identity)}")
        # CSV output puts an apostrophe before what a spreadsheet would take for a formula.
        rule = rule[1:] if self.columns and spreadsheet_cell(rule[1:]) == rule else rule
        return Row(rule, predicted, correct, confidence, identity == "true")

    def _cells(self, line: str) -> list[str]:
        if self.columns and self._delimiter != " ":
            return _delimited(line, self._delimiter, self.columns)
        line = line.strip()
        tabbed = list(filter(None, split_cells(line, "\t")))
        if len(tabbed) >= len(STANDARD_COLUMNS):
            return tabbed
        if spaced := _SPACED.fullmatch(line):
            *numbers, rule = filter(None, spaced.groups())
            return [*numbers, *split_cells(rule, "\t")]
        if len(tabbed) == 1 and (delimited := _DELIMITED.match(line)):
            return _delimited(line, delimited[1] or delimited[2] or ";", STANDARD_COLUMNS)
        return tabbed


def _delimited(line: str, delimiter: str, columns: Sequence[str]) -> list[str]:
    """A rule in the last column may hold the delimiter without being quoted."""
    cells, last = split_cells(line, delimiter), len(columns) - 1
    if len(cells) > len(columns) and columns[last] == "rule" and delimiter != "\t" and "(" in cells[last]:
        return [*cells[:last], line.split(delimiter, last)[-1].strip().rstrip(delimiter)]
    return cells
