"""Which of a line's numbers are the support, the body size and the confidence, in each version of AMIE."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence

from hornbeam.errors import InvalidArgumentError
from hornbeam.rules.cells import NO_RATIO, NO_RATIO_REASON, NUMBER, column_name, read_count, read_ratio, split_cells
from hornbeam.rules.syntax import MalformedLineError, UnusableLineError

_ALIASES = {
    "rule": ("rule", "rules"),
    "body": ("body",),
    "head": ("head",),
    "support": ("positiveexamples", "support"),
    "pca": ("pcaconfidence", "pcaconf"),
    "standard": ("stdconfidence", "standardconfidence", "stdconf"),
    "stated": ("confidence",),
    "pca size": ("pcabodysize",),
    "standard size": ("bodysize",),
    "variable": ("functionalvariable",),
}
_COLUMNS = {alias: column for column, aliases in _ALIASES.items() for alias in aliases}

_AMIE_3 = ("rule", "", "standard", "pca", "support", "standard size", "pca size", "variable")
_ONE_CONFIDENCE = ("rule", "", "stated", "support", "stated size", "variable")
_BOUNDS = ("", "", "")
_AMIE_2013 = ("rule", "", "", "standard", "pca", "support", "standard size", "variable")
_AMIE_2013_LONG = ("rule", "", "", "standard", "pca", "", "", "", "support", "standard size", "", "", "variable")
_LAYOUTS = _AMIE_3, _AMIE_3 + _BOUNDS, _ONE_CONFIDENCE, _ONE_CONFIDENCE + _BOUNDS, _AMIE_2013, _AMIE_2013_LONG
_BARE_LAYOUTS = {1: ("rule",), 2: ("rule", "stated")}

_HEADER_START = re.compile(r'(?:^|(?<=[\s,;"]))"?(rule|body|head)s?\b', re.IGNORECASE)
_GLUED_VARIABLE = re.compile(r"(\d+)(\?\w+|-\d)")
_FUNCTIONAL_VARIABLE = re.compile(r"\?\w+|[-\u2212]\d+([.,]0+)?")
_SPACED_CELL = re.compile("|".join([rf"{NUMBER}%?|\d*\?\w+", *map(re.escape, NO_RATIO)]))


class Columns:
    """Reads lines by the last header, or without one by the layout whose ratios agree with its counts."""

    def __init__(self, body_size: str | None = None, warn: Callable[[str], None] = lambda _: None) -> None:
        if body_size not in (None, "pca", "standard"):
            raise InvalidArgumentError(f"the option body_size must be pca or standard, not {body_size!r}")
        self._asked, self._warn = body_size, warn
        self._header: Sequence[str] = ()
        self._delimiter = "\t"
        self._last_layout: Sequence[str] = ()

    @property
    def has_head_column(self) -> bool:
        return "head" in self._header

    def read_header(self, line: str) -> bool:
        """Take the line as the header, if it is one. AMIE may print it at the end of a progress message."""
        if "?" in line or len(line) > 1000 or not _HEADER_START.search(line):
            return False
        line = re.sub(r"^[^\t]*(?=Rule\t)", "", line if "\t" in line else re.sub(" {2,}", "\t", line))
        for delimiter in "\t;,":
            columns = [_COLUMNS.get(column_name(cell), "") for cell in line.rstrip().rstrip(delimiter).split(delimiter)]
            has_rule = "rule" in columns or {"body", "head"} <= set(columns)
            if has_rule and {"pca", "standard", "stated"} & set(columns):
                self._header, self._delimiter = columns, delimiter
                return True
        return False

    def read(self, line: str) -> tuple[str, float | None, float | None, float | None]:
        """The rule's text, its body size, its support and its confidence."""
        cells = self._cells(line)
        if self._header and len(cells) != len(self._header) and not self._fits_other_layout(cells):
            raise MalformedLineError(f"the line has {len(cells)} columns, and the header {len(self._header)}")
        columns = self._header if len(cells) == len(self._header) else self._layout_of(cells)
        named = dict(zip(columns, cells, strict=True))
        rule = named["rule"] if "rule" in named else f"{named['body']}  => {named['head']}"
        return rule, *self._numbers(named)

    def _cells(self, line: str) -> list[str]:
        if self._delimiter != "\t" or "\t" in line.strip():
            cells = split_cells(line if self._header else line.lstrip(), self._delimiter)
        else:
            cells = _cells_without_tabs(line.strip())
        # Some versions print no tab before the functional variable of a long line.
        if len(cells) > 2 and (glued := _GLUED_VARIABLE.fullmatch(cells[-1])):
            cells[-1:] = glued.groups()
        return cells

    def _fits_other_layout(self, cells: list[str]) -> bool:
        """AMIE+ leaves out the bounds that its header announces, unless it is verbose, or the reverse."""
        return any(_agrees(layout, cells) for layout in (_AMIE_3, _AMIE_3 + _BOUNDS)) and "rule" in self._header

    def _layout_of(self, cells: list[str]) -> Sequence[str]:
        if len(cells) in _BARE_LAYOUTS:
            if len(self._last_layout) > max(_BARE_LAYOUTS):
                raise MalformedLineError(
                    f"the line has {len(cells)} columns, and the one before {len(self._last_layout)}"
                )
            return _BARE_LAYOUTS[len(cells)]
        for layout in self._last_layout, *_LAYOUTS:
            if _agrees(layout, cells):
                self._last_layout = layout
                return layout
        raise MalformedLineError(
            f"the {len(cells) - 1} columns after the rule fit no version of AMIE: "
            "mend the line, or add a header that names the columns"
        )

    def _numbers(self, named: dict[str, str]) -> tuple[float | None, float | None, float | None]:
        kinds = [kind for kind in (self._asked or "pca", "stated", "standard") if named.get(kind)]
        computed = [kind for kind in kinds if _is_computed(named[kind])]
        if kinds and named[kinds[0]] in NO_RATIO and (self._asked or not computed):
            raise UnusableLineError(NO_RATIO_REASON)
        if self._asked and (kinds or "pca" in named) and computed[:1] not in ([self._asked], ["stated"]):
            raise MalformedLineError(f"the rule has no {self._asked} confidence: leave out --option body_size")
        if not kinds:
            return None, None, None
        kind = (computed or kinds)[0]
        if kind == "standard" and not self._asked:
            self._warn("used the standard confidence, since there is no PCA confidence")
        if kind == "stated" and (self._asked or "stated size" in named):
            self._warn("used the file's one confidence; no header says whether it is the PCA or the standard one")
        confidence = read_ratio(named[kind], "the confidence")
        if "support" not in named:
            return None, None, confidence
        support = read_count(named["support"], "the support", named[kind])
        if size := named.get(f"{kind} size") or (kind == "stated" and named.get("standard size")):
            return read_count(size, "the body size", named[kind]), support, confidence
        # Before AMIE+ the PCA body size was not printed, but the confidence is the support over it.
        if 0 < confidence <= 1 and math.isfinite(support / confidence):
            return round(support / confidence), support, confidence
        return None, None, confidence


def _cells_without_tabs(line: str) -> list[str]:
    """A line whose tabs became commas, semicolons or spaces, or that is only a rule."""
    if line.startswith('"') and (end := re.search(r'"([,;])', line)):
        return split_cells(line, end[1])
    body, arrow, rest = line.rpartition("=>")
    for delimiter in ";,":
        head, *cells = rest.rstrip(delimiter).split(delimiter)
        numeric = all(_SPACED_CELL.fullmatch(cell.strip()) for cell in cells)
        if arrow and cells and numeric and len(head.split()) == 3:
            return [body + arrow + head, *map(str.strip, cells)]
    # The head is three words, or one in the Datalog syntax. What follows it are the columns.
    head_words = 1 if re.match(r"\s*[^\s?<\"][^\s(]*\(\S+,\S+\)(\s|$)", rest) and "(" in body else 3
    *words, columns = [*rest.split(None, head_words), ""][: head_words + 1]
    if arrow and columns and all(map(_SPACED_CELL.fullmatch, columns.split())):
        return [f"{body}=> {'  '.join(words)}", *columns.split()]
    return [line]


def _agrees(layout: Sequence[str], cells: list[str]) -> bool:
    """Whether the cells have the layout's shape, and each confidence is the support over its body size."""
    if len(layout) != len(cells):
        return False
    named = dict(zip(layout, cells, strict=True))
    if not _FUNCTIONAL_VARIABLE.fullmatch(named["variable"]):
        return False
    try:
        for kind in "standard", "pca", "stated":
            if f"{kind} size" in named and _is_computed(named[kind]):
                confidence = read_ratio(named[kind], "")
                support, size = (read_count(named[column], "", named[kind]) for column in ("support", f"{kind} size"))
                if support % 1 or abs(confidence * size - support) > _rounding(named[kind]) * size:
                    return False
    except MalformedLineError:
        return False
    return True


def _is_computed(confidence: str) -> bool:
    """A confidence that AMIE was not asked for is the support over a body size of -1 or 0."""
    return not confidence.startswith(("-", "\u2212")) and confidence not in NO_RATIO


def _rounding(cell: str) -> float:
    """How far a printed ratio may be from the true one."""
    decimals = re.fullmatch(r"\d*[.,](\d+) ?(%?)", cell)
    return max(10.0 ** -(len(decimals[1]) + 2 * len(decimals[2])), 1e-6) if decimals else 0.005
