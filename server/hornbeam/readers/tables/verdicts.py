"""Columns that say which of a table's triples are true. One whose title does not say how is asked about."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hornbeam.readers.tables import headers, values
from hornbeam.readers.tables.headers import column_word
from hornbeam.readers.tables.values import TRUTH_VALUES, YES_OR_NO, Rows
from hornbeam.records import ROLES
from hornbeam.writers.tables import TABLES, plain_title

_VERDICT = re.compile(
    "(is)?(truth|true|truefalse|valid|correct|accept(ed)?|approved?|confirmed|keep|ok|verdict|decision|judge?ment)"
)
_NEGATION = re.compile("(is)?(negat(ed|ion|ive)|not|false|wrong|incorrect|invalid|reject(ed)?)")
_REVIEW = re.compile("(is)?((in)?correct|wrong|(accept|reject)(ed)?|approved?|confirmed|verdict|decision|judge?ment)")
_OFTEN_TRUTH = {"label", "class", "positive", "y"}
_NO_VERDICT = re.compile(
    "directed|key|.*(weight|score|confidence|probability|count|rank|index)|(edge|row)?id|(chunk|page|doc|document|sentence)(id)?"
)
_BLANKS = "", "na", "nan", "none", "null"
_KEPT_UNLESS_NEGATED = {value: not truth for value, truth in YES_OR_NO.items()} | dict.fromkeys(_BLANKS, True)
_OWN_TITLES = {"rules", "error", *(title for table in TABLES for title in table.columns)}
_OWN_MARKS = {"fact_probability", *(table.mark for table in TABLES)}  # the first is that of the explorer's downloads


class Flag(NamedTuple):
    column: int
    negated: bool = False  # it marks the false triples

    @property
    def kept(self) -> Mapping[str, bool]:
        """For each of its values, in lower case, whether the triple is true."""
        return _KEPT_UNLESS_NEGATED if self.negated else TRUTH_VALUES


class Doubt(NamedTuple):
    """A column that may turn out to hold verdicts, since a review can start below the first rows."""

    column: int
    strict: bool  # any value in it may be one

    def is_confirmed(self, counts: Counter[bool | str]) -> bool:
        """By the `tally` of all its values."""
        verdicts, others = counts[True] + counts[False], counts["other"]
        if self.strict:
            return verdicts + others > 0
        all_true = not (counts[False] or others or counts["blank"])
        # Beside other values, 0, 1, `f` and `n` are numbers or codes.
        return not all_true and verdicts > others and (not others or counts["word"] > 0)


def tally(cells: Sequence[str]) -> Counter[bool | str]:
    counts: Counter[bool | str] = Counter()
    for cell, count in Counter(map(str.lower, cells)).items():
        counts[TRUTH_VALUES.get(cell, "blank" if cell in _BLANKS else "other")] += count
        counts["word"] += cell in TRUTH_VALUES and cell.isalpha() and len(cell) > 1
    return counts


def own_columns(header: Sequence[str]) -> set[int]:
    """Those that Hornbeam wrote, if this is one of its tables. Reviewers write in `label` too."""
    header = [plain_title(title).lower() for title in header]
    if not set(ROLES) <= set(header) or _OWN_MARKS.isdisjoint(header):
        return set()
    return {header.index(title) for title in _OWN_TITLES.intersection(header) if title != "label"}


def is_review(header: Sequence[str], flag: Flag) -> bool:
    """Whether a person filled it in. A data set's `label` or `negated` does not say that a true row was checked."""
    return flag.column < len(header) and bool(
        own_columns(header) or _REVIEW.fullmatch(column_word(header[flag.column]))
    )


def titled_flag(header: Sequence[str], rows: Rows, column: int) -> Flag | None:
    """The column as a flag, if its title says which way round it goes and its values agree."""
    word = column_word(header[column]) if column < len(header) else ""
    # KGX leaves its column `negated` empty in most rows.
    if _NEGATION.fullmatch(word) and all(v.lower() in _KEPT_UNLESS_NEGATED for v in values.values_of(rows, column)):
        return Flag(column, negated=True)
    titled = _VERDICT.fullmatch(word) or (word in _OFTEN_TRUTH and not _labels_answers(header, column))
    return Flag(column) if titled and values.holds_truth(rows, column) else None


def doubts(header: Sequence[str], rows: Rows, unused: Sequence[int], has_flag: bool) -> tuple[Doubt, ...]:
    own, ends = own_columns(header), {end.column for end in headers.ends_in(header) if headers.is_known(end)}
    found = []
    for column in unused:
        word, seen = column_word(header[column]), values.values_of(rows, column)
        added = bool(own) and not _labels_answers(header, column)
        has_other_job = column in ends or not header[column] or _NO_VERDICT.fullmatch(word)
        if not has_flag and (added or _VERDICT.fullmatch(word)):
            found.append(Doubt(column, strict=True))
        elif not has_other_job and (not seen or values.holds_truth(rows, column)):
            found.append(Doubt(column, strict=False))
    return tuple(found)


def _labels_answers(header: Sequence[str], column: int) -> bool:
    header = [plain_title(title).lower() for title in header]
    return {"asked", "rank", "label"} <= set(header) and header.index("label") == column
