"""What the values in the first rows say that a column holds."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

Rows: TypeAlias = Sequence[Sequence[str]]

YES_OR_NO = {
    **dict.fromkeys(["true", "t", "yes", "y", "1", "+1", "1.0"], True),
    **dict.fromkeys(["false", "f", "no", "n", "0", "-1", "0.0", "-1.0"], False),
}
TRUTH_VALUES = {
    **YES_OR_NO,
    **dict.fromkeys(["positive", "correct", "accept", "accepted", "approved", "ok", "\u2713", "\u2714"], True),
    **dict.fromkeys(["negative", "incorrect", "wrong", "reject", "rejected", "\u2717", "\u2718"], False),
}
ERROR_CELLS = frozenset(["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"])
_DIRECTIONS = {"directed", "undirected", "mixed", "mutual", "forward", "backward", "reverse", "incoming", "outgoing"}
_MEASURE = re.compile(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?|\de-\d+|\d{4}-\d\d-\d\d([T ].*)?|\d\d?[./]\d\d?[./]\d{4}")
_YEAR = re.compile(r"(1[5-9]|20)\d\d")
_ROWS_TO_REPEAT = 10


def usual_width(rows: Rows) -> int:
    widths = Counter(map(len, rows))
    return max(widths, key=lambda width: (width >= 3, widths[width], width == 3))


def values_of(rows: Rows, column: int) -> list[str]:
    """Those that are not empty."""
    return [cells[column] for cells in rows if len(cells) > column and cells[column]]


def count_distinct(rows: Rows, *columns: int) -> int:
    return len({value for column in columns for value in values_of(rows, column)})


def holds_truth(rows: Rows, column: int) -> bool:
    values = values_of(rows, column)
    # A stray value is better reported with its line than taken as a sign that this is some other column.
    return 2 * sum(value.lower() in TRUTH_VALUES for value in values) > len(values)


def holds_directions(rows: Rows, column: int) -> bool:
    """As Gephi's column `Type` does."""
    values = {value.lower() for value in values_of(rows, column)}
    return bool(values) and values <= _DIRECTIONS


def holds_measures(rows: Rows, column: int) -> bool:
    """Fractions or dates."""
    values = values_of(rows, column)
    return 2 * sum(_MEASURE.fullmatch(value) is not None for value in values) > len(values)


def holds_years(rows: Rows, column: int) -> bool:
    values = values_of(rows, column)
    return bool(values) and all(map(_YEAR.fullmatch, values))


def holds_numbers(rows: Rows, column: int) -> bool:
    values = values_of(rows, column)
    return bool(values) and all(value.isdecimal() or _MEASURE.fullmatch(value) for value in values)


def share_names(rows: Rows, one: int, other: int) -> bool:
    """As the two ends of edges do, and relations and entities do not."""
    names, others = set(values_of(rows, one)), set(values_of(rows, other))
    return not holds_numbers(rows, one) and 4 * len(names & others) > min(len(names), len(others))


def may_be_relations(rows: Rows, column: int) -> bool:
    """Words that repeat, or too few rows to tell."""
    if holds_numbers(rows, column) or holds_truth(rows, column) or holds_directions(rows, column):
        return False
    filled = len(values_of(rows, column))
    return 2 * filled > len(rows) and (filled < _ROWS_TO_REPEAT or 1 < count_distinct(rows, column) <= 0.8 * filled)


def has_gaps(rows: Rows, column: int) -> bool:
    return len(values_of(rows, column)) < len(rows)


def never_repeats(rows: Rows, column: int) -> bool:
    return count_distinct(rows, column) == len(rows) >= _ROWS_TO_REPEAT
