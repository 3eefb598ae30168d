"""From the lines of a Prolog or Datalog file to its clauses, each a list of tokens."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from hornbeam.plugin import MalformedLineError, RuleFile, is_blank, split_cells

MAX_TOKENS = 2000
ARROWS = (":-", "<-", "\u2190")
WORD, QUOTED, MARK = "word", "quoted", "mark"

# Graphs have names like /film/genre./name and rdf:type, and rules about them are seldom quoted as Prolog asks.
_LETTER = r"""[^\s()\[\]{},;|'"=<>!\\~.:\u00ac\u2190\u2260]"""
_ESCAPE = r"\\(?:x(?>[\da-fA-F]+)\\|(?>[0-7]+)\\|.)"  # a character's number ends in a second backslash
_TOKEN = re.compile(
    rf"""(?>\s*)(?:(?P<comment>(?:%|//).*)|(?P<opening>/\*)
    |(?P<quoted>'(?>(?:(?>[^'\\]+)|{_ESCAPE}|'')*)'|"(?>(?:(?>[^"\\]+)|{_ESCAPE}|"")*)"|<[^\s<>=-](?>[^\s<>]*)>)
    |(?P<word>{_LETTER}(?>(?:{_LETTER}|:(?![-:])|[.'](?={_LETTER}))*))
    |(?P<mark>:-|<-|::|\\==?|!=|\\\+|[^\s'"]))""",
    re.VERBOSE,
)
_NUMBER = r"[-+]?(?>\d+)(?:[.,](?>\d+))?(?:[eE][-+]?(?>\d+))?%?"
_LEADING_NUMBER = re.compile(rf'(?>\s*)"?({_NUMBER})"?\s*?(?:::|[\s;])')
_LEADING_CSV_NUMBER = re.compile(r'(?>\s*)"?([-+]?(?>[\d.]+)(?:[eE][-+]?(?>\d+))?%?)"?,')
_TRAILING_NUMBERS = re.compile(rf"((?>(?:(?>[\s,;]+){_NUMBER}(?=[\s,;]|$))+))(?>[\s,;]*)(?:%.*)?")
_QUOTED_CELL = re.compile(r'(?>\s*)"(?>(?:[^"]+|"")*)"(?=(?>\s*)$|([\t,;]))')
_DIRECTIVE = re.compile(r"(?>\s*)(?:\.[a-z]+\s|@[a-z]+\s)")


class Token(NamedTuple):
    kind: str
    text: str


@dataclass
class Clause:
    line: int
    numbers: list[str] = field(default_factory=list)  # the columns before and after it
    tokens: list[Token] = field(default_factory=list)
    has_period: bool = False
    depth: int = 0  # of open brackets

    def add(self, token: Token) -> None:
        if token == (MARK, "."):
            self.has_period = True
            return
        self.tokens.append(token)
        if token.kind == MARK:
            self.depth += (token.text in "([{") - (token.text in ")]}")

    @property
    def could_end(self) -> bool:
        return self.depth == 0 and bool(self.tokens) and (self.tokens[-1].kind != MARK or self.tokens[-1].text == ")")


class ClauseReader:
    """A clause ends at a period, or else at the end of a line that the next one does not continue."""

    def __init__(self, file: RuleFile) -> None:
        self._file = file
        self._clause: Clause | None = None  # the one that has begun
        self._comment_line = 0  # where the open block comment began

    def __iter__(self) -> Iterator[Clause]:
        for line, text in self._file.lines():
            start = text.lstrip()
            if self._comment_line:
                if "*/" in text:
                    self._comment_line = 0
                    yield from self._scan(line, text.partition("*/")[2])
            elif start.startswith("/*"):
                yield from self._scan(line, text)
            elif not (start.startswith(("%", "//")) or (start[0] in "#`" and is_blank(text))):
                if self._clause and self._clause.could_end and not start.startswith((*ARROWS, ",", ";", ".")):
                    yield from self._end()
                yield from self._scan(line, text if self._clause else self._begin(line, text))
        if self._comment_line:
            raise self._file.error(self._comment_line, "the comment that starts here is not closed")
        yield from self._end()

    def _begin(self, line: int, text: str) -> str:
        """Start a clause, if the line has one. Returns the text that is left to scan."""
        if is_blank(text):
            return ""
        if _DIRECTIVE.match(text) or not any(mark in text for mark in ("(", *ARROWS)):
            self._file.skip(line, "line is not a rule")
            return ""
        self._file.check_length(line, text)
        self._clause, text = _opened(line, text)
        return text

    def _end(self) -> Iterator[Clause]:
        clause, self._clause = self._clause, None
        if clause and clause.tokens:
            yield clause

    def _scan(self, line: int, text: str) -> Iterator[Clause]:
        position = 0
        while found := _TOKEN.match(text, position):
            kind, position = found.lastgroup or "", found.end()
            if kind == "opening":
                end = text.find("*/", position)
                self._comment_line, position = (line, len(text)) if end < 0 else (0, end + 2)
            elif kind != "comment":
                clause = self._clause = self._clause or Clause(line)
                clause.add(Token(kind, found[kind]))
                if len(clause.tokens) > MAX_TOKENS:
                    cause = f"the clause does not end within {MAX_TOKENS:,} names and marks"
                    raise self._file.error(clause.line, cause)
                may_have_columns = clause.has_period or (found[kind] == ")" and clause.depth == 0)
                if may_have_columns and (columns := _TRAILING_NUMBERS.fullmatch(text, position)):
                    # Where commas separate the columns, they are not decimal marks.
                    clause.numbers += re.findall(r"[^\s,]+" if columns[1][0] == "," else _NUMBER, columns[1])
                    position = len(text)
                if clause.has_period:
                    yield from self._end()
        if text[position:].strip():
            raise MalformedLineError(f"the quotation {text[position:].strip()[:60]!r} is not closed")


def _opened(line: int, text: str) -> tuple[Clause, str]:
    """A clause with the numbers that start the line, and the rest of the line without a spreadsheet's quotes."""
    clause, position = Clause(line), 0
    while found := _LEADING_NUMBER.match(text, position) or _LEADING_CSV_NUMBER.match(text, position):
        clause.numbers.append(found[1])
        position = found.end()
    text = text[position:]
    if (cell := _QUOTED_CELL.match(text)) and any(arrow in cell[0] for arrow in ARROWS):
        text, *numbers = split_cells(text, cell[1] or "\t")
        clause.numbers += numbers
    return clause, text
