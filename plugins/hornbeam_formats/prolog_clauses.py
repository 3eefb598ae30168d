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
_ESCAPE = r"\\(?:x[\da-fA-F]++\\|[0-7]++\\|.)"  # a character's number ends in a second backslash
_TOKEN = re.compile(
    rf"""\s*+(?:(?P<comment>(?:%|//).*)|(?P<opening>/\*)
    |(?P<quoted>'(?:[^'\\]++|{_ESCAPE}|'')*+'|"(?:[^"\\]++|{_ESCAPE}|"")*+"|<[^\s<>=-][^\s<>]*+>)
    |(?P<word>{_LETTER}(?:{_LETTER}|:(?![-:])|[.'](?={_LETTER}))*+)
    |(?P<mark>:-|<-|::|\\==?|!=|\\\+|[^\s'"]))""",
    re.VERBOSE,
)
_NUMBER = r"[-+]?\d++(?:[.,]\d++)?(?:[eE][-+]?\d++)?%?"
_LEADING_NUMBER = re.compile(rf'\s*+"?({_NUMBER})"?\s*?(?:::|[\s;])')
_LEADING_CSV_NUMBER = re.compile(r'\s*+"?([-+]?[\d.]++(?:[eE][-+]?\d++)?%?)"?,')
_TRAILING_NUMBERS = re.compile(rf"((?:[\s,;]++{_NUMBER}(?=[\s,;]|$))++)[\s,;]*+(?:%.*)?")
_QUOTED_CELL = re.compile(r'\s*+"(?:[^"]|"")*+"(?=\s*+$|([\t,;]))')
_DIRECTIVE = re.compile(r"\s*+(?:\.[a-z]+\s|@[a-z]+\s)")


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
        self.tokens.append(token)
        if token.kind == MARK:
            self.depth += (token.text in "([{") - (token.text in ")]}")

    @property
    def could_end(self) -> bool:
        return self.depth == 0 and bool(self.tokens) and (self.tokens[-1].kind != MARK or self.tokens[-1].text == ")")


def clauses(file: RuleFile) -> Iterator[Clause]:
    """A clause ends at a period, or else at the end of a line that the next one does not continue."""
    clause: Clause | None = None
    comment_line = 0  # where the open block comment began
    for line, text in file.lines():
        position = 0
        if comment_line:
            if "*/" not in text:
                continue
            comment_line, position = 0, text.index("*/") + 2
        elif text.lstrip().startswith(("%", "//")) or (text.lstrip()[0] in "#`" and is_blank(text)):
            continue
        elif not text.lstrip().startswith("/*"):
            if clause and clause.could_end and not text.lstrip().startswith((*ARROWS, ",", ";", ".")):
                yield clause
                clause = None
            if clause is None:
                if is_blank(text):
                    continue
                if _DIRECTIVE.match(text) or not any(mark in text for mark in ("(", *ARROWS)):
                    file.skip(line, "line is not a rule")
                    continue
                file.check_length(line, text)
                clause, text = _opened(line, text)
        while found := _TOKEN.match(text, position):
            kind, position = found.lastgroup or "", found.end()
            if kind == "opening":
                end = text.find("*/", position)
                comment_line, position = (line, len(text)) if end < 0 else (0, end + 2)
            elif kind != "comment":
                clause = clause or Clause(line)
                if found[kind] == ".":
                    clause.has_period = True
                else:
                    clause.add(Token(kind, found[kind]))
                if len(clause.tokens) > MAX_TOKENS:
                    raise file.error(clause.line, f"the clause does not end within {MAX_TOKENS:,} names and marks")
                may_have_columns = clause.has_period or (found[kind] == ")" and clause.depth == 0)
                if may_have_columns and (columns := _TRAILING_NUMBERS.fullmatch(text, position)):
                    clause.numbers += re.findall(r"[^\s,]+" if columns[1][0] == "," else _NUMBER, columns[1])
                    position = len(text)
                if clause.has_period:
                    if clause.tokens:
                        yield clause
                    clause = None
        if text[position:].strip():
            raise MalformedLineError(f"the quotation {text[position:].strip()[:60]!r} is not closed")
    if comment_line:
        raise file.error(comment_line, "the comment that starts here is not closed")
    if clause:
        yield clause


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
