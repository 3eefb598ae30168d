"""Triples that are written as terms: printed tuples such as `(a, r, b)`, and Prolog facts such as `r(a, b).`"""

from __future__ import annotations

import ast
import json
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from hornbeam.graph.context import Context
from hornbeam.graph.options import ROLES, column_roles
from hornbeam.graph.tables.cells import SAMPLE_LINES, Block, Row, is_decoration
from hornbeam.graph.tables.columns import Columns
from hornbeam.graph.tables.headers import header_positions
from hornbeam.graph.tables.order import warn_of_order
from hornbeam.graph.triple_builder import Collector
from hornbeam.graph.triples import Triples
from hornbeam.text import MAX_LINE_BYTES

_BATCH = 50_000
_STRING = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_LITERAL = rf"(?:{_STRING}|-?\d++)"
# As Python and JSON print them, any number to a line.
_QUOTED_TUPLE = re.compile(rf"[(\[]\s*+({_LITERAL}(?:\s*+,\s*+{_LITERAL})++)\s*+,?\s*+[)\]]")
_BETWEEN_TUPLES = re.compile(r"[\s,\[\]{}]*+")
_BARE_TUPLE = re.compile(r"\s*+(?:\((.*)\)|\[(.*)\]|<([^<>]*)>|⟨(.*)⟩)\s*+[,;.]?\s*+")
# By separator, the likeliest first. A comma before an underscore is part of a name, as in `I,_Robot`.
_TUPLE_ITEMS = {
    mark: re.compile(rf" *+((?:{_STRING})(?= *+(?:{mark}|$))|(?:[^{mark}()]|,(?=_)|\([^()]*+\))*+) *+({mark}|$)")
    for mark in "\t,;"
}

_QUOTED_ATOM = r"""'(?:[^'\\\n]|\\.|'')*+'|"(?:[^"\\\n]|\\.|"")*+\""""
_ATOM = rf"""(?:{_QUOTED_ATOM}|[^\s,()\[\]'"%][^\s,()\[\]%]*+(?: ++[^\s,()\[\]%]++)*+)"""
_GAP = re.compile(r"(?s)(?:\s++|[%#][^\n]*+|//[^\n]*+|/\*.*?\*/)*+")
_FACT = re.compile(
    rf"({_QUOTED_ATOM}|[\w/][\w/:.-]*+)\(\s*+({_ATOM}(?:\s*+,\s*+{_ATOM})*+)\s*+\)[ \t]*+(?:\.|(?=[%\n]))"
)
_CLAUSE = re.compile(rf"(?:[^.'\":]|{_QUOTED_ATOM})*+:-(?:[^.'\"]|\.(?!\s)|{_QUOTED_ATOM})*+\.")
_ESCAPE = re.compile(r"""\\(?:x([0-9a-fA-F]++)\\?|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|([0-7]++)\\?|(.))|''|\"\"""")
_TRIPLE_FUNCTORS = {"t", "triple", "triplet", "rdf", "fact", "kg", "spo", "statement", "holds", "edge", "rel"}
_PROLOG_EXTENSION = re.compile(r"(?i)\.(pl|pro|prolog)(\.(gz|bz2|xz|zip))?$")


def term_format(sample: Sequence[Row], name: str) -> str | None:
    """`prolog` or `tuples`, if the first lines are such."""
    lines = [row.cells[0].strip() for row in sample if not is_decoration(row.cells[0].strip())]
    code = "\n".join(line[:10_000] for line in lines) + "\n"
    position = _skip_gap(code, 0)
    while code.startswith(":-", position) and (directive := _CLAUSE.match(code, position)):
        position = _skip_gap(code, directive.end())
    licence = len(lines) >= SAMPLE_LINES and all(line.startswith(("% ", "%%")) or line == "%" for line in lines)
    if lines and (_PROLOG_EXTENSION.search(name) or _starts_with_fact(code, position) or licence):
        return "prolog"
    lines = [line for line in lines if not _BETWEEN_TUPLES.fullmatch(line)]
    tuples = sum(len(items[0]) >= len(ROLES) for items in map(_tuples, lines) if items)
    return "tuples" if 2 * tuples > len(lines) else None


def _starts_with_fact(code: str, position: int) -> bool:
    """And not with a row whose first name merely looks like one."""
    if not (fact := _FACT.match(code, position)):
        return False
    after = _skip_gap(code, fact.end())
    return "\n" in code[fact.end() : after] or _FACT.match(code, after) is not None


def _skip_gap(text: str, position: int) -> int:
    return gap.end() if (gap := _GAP.match(text, position)) else position


def read_terms(blocks: Iterator[Block], format: str, context: Context) -> Triples:
    given = context.options.columns
    roles = column_roles(given) if given else list(ROLES)
    if roles is None or not set(roles) <= {*ROLES, "ignore"}:
        raise context.error(f"--columns can only give the order of the names in {format}, as in --columns htr")
    positions = tuple(map(roles.index, ROLES))
    rows = _prolog_rows(blocks, positions, len(roles), context) if format == "prolog" else _tuple_rows(blocks, context)

    def checked(row: Row) -> list[str]:
        if len(row.cells) != len(roles):
            order = ",".join([*ROLES, *["ignore"] * (len(row.cells) - len(ROLES))])
            hint = f": if all have as many, pass --columns {order}" if len(row.cells) > len(ROLES) else ""
            raise context.error(f"expected {len(roles)} names, found {len(row.cells)}{hint}", row.line)
        if not all(names := [row.cells[position] for position in positions]):
            raise context.error(f"the {ROLES[names.index('')]} is empty", row.line)
        return names

    collector = Collector()
    while batch := list(map(checked, islice(rows, _BATCH))):
        collector.add(*zip(*batch, strict=True))
    triples = collector.triples()
    if format == "tuples":
        warn_of_order(triples, Columns(positions, len(roles)), None, context)
    return triples


def _tuple_rows(blocks: Iterator[Block], context: Context) -> Iterator[Row]:
    may_be_header = context.options.header is not False
    for first, block in blocks:
        for line, text in enumerate(block.decode().split("\n"), first):
            if _BETWEEN_TUPLES.fullmatch(text) or is_decoration(text.strip()):
                continue
            if not (found := _tuples(text)):
                cause = "expected a tuple such as (head, relation, tail); if brackets belong to the names, pass"
                raise context.error(f"{cause} --graph-format csv", line)
            try:
                rows = [Row(line, list(map(_python_text, items))) for items in found]
            except (ValueError, SyntaxError):
                raise context.error("a quoted name holds an escape that stands for no character", line) from None
            if may_be_header and (context.options.header or header_positions(rows[0].cells) == (0, 1, 2)):
                context.warn(f"took {', '.join(rows.pop(0).cells)} for a header; pass --no-header if it is a triple")
            may_be_header = False
            yield from rows


def _tuples(text: str) -> list[list[str]]:
    """The items of each tuple on a line, still in their quotes. Nothing if the line holds anything else."""
    parts = _QUOTED_TUPLE.split(text)
    if len(parts) > 1 and all(map(_BETWEEN_TUPLES.fullmatch, parts[::2])):
        return [re.findall(_LITERAL, items) for items in parts[1::2]]
    if not (match := _BARE_TUPLE.fullmatch(text)):
        return []
    inside, items, position = match[match.lastindex or 0].replace(",\t", ","), [], 0
    if match[2] is not None and "]" in inside.partition("[")[0]:
        return []  # `[a],r,[b]` is a row of names in brackets
    mark = next((mark for mark in _TUPLE_ITEMS if mark in inside), ",")
    while item := _TUPLE_ITEMS[mark].match(inside, position):
        items.append(item[1].strip())
        if not item[2]:
            return [items]
        position = item.end()
    return []


def _python_text(item: str) -> str:
    if not re.fullmatch(_STRING, item):
        return item
    if "\\" not in item:
        return item[1:-1]
    try:
        text = json.loads(item)
    except ValueError:
        with warnings.catch_warnings(action="ignore"):  # an unknown escape keeps its backslash
            text = ast.literal_eval(item)
    return str(text.encode().decode())  # which refuses half of a surrogate pair


def _prolog_rows(blocks: Iterator[Block], positions: Sequence[int], width: int, context: Context) -> Iterator[Row]:
    """A fact of two arguments is a triple of its functor. One such as t(a, r, b) holds all three names."""
    skipped: Counter[str] = Counter()
    for line, functor, names in _prolog_facts(blocks, skipped, context):
        if len(names) == 1:
            skipped["fact(s) of one argument"] += 1
        elif len(names) == 2:
            placed = dict(zip(positions, (names[0], functor, names[1]), strict=True))
            yield Row(line, [placed.get(column, "") for column in range(width)])
        elif functor in _TRIPLE_FUNCTORS or context.options.columns:
            yield Row(line, names)
        else:
            order = ",".join([*ROLES, *["ignore"] * (len(names) - len(ROLES))])
            cause = f"{functor!r} has {len(names)} arguments, and a relation has two: if they hold a whole triple, pass"
            raise context.error(f"{cause} --columns {order}", line)
    for what, count in skipped.items():
        context.warn(f"skipped {count:,} {what}")


def _prolog_facts(
    blocks: Iterator[Block], skipped: Counter[str], context: Context
) -> Iterator[tuple[int, str, list[str]]]:
    text, line = "", 1
    for first, block in blocks:
        text, line, position = text + block.decode(), line if text else first, 0
        while True:
            start = _skip_gap(text, position)
            line, position = line + text.count("\n", position, start), start
            if text.startswith("/*", start) or not (match := _FACT.match(text, start) or _CLAUSE.match(text, start)):
                break
            if match.re is _FACT:
                try:
                    yield line, _prolog_text(match[1]), list(map(_prolog_text, re.findall(_ATOM, match[2])))
                except (ValueError, OverflowError):
                    raise context.error("a quoted name holds an escape that stands for no character", line) from None
            else:
                skipped["rule(s) or directive(s)"] += 1
            line, position = line + match[0].count("\n"), match.end()
        if len(text := text[position:]) > MAX_LINE_BYTES:  # what is left may go on in the next block
            break
    if text:
        raise context.error(f"expected a fact such as relation(head, tail), found {text.splitlines()[0][:60]!r}", line)


def _prolog_text(atom: str) -> str:
    if (quote := atom[0]) not in "'\"":
        return atom

    def character(escape: re.Match[str]) -> str:
        if escape.lastindex is None:
            return quote if escape[0][0] == quote else escape[0]
        if escape[5]:
            return {"n": "\n", "t": "\t", "r": "\r", "s": " "}.get(escape[5], escape[5])
        return chr(int(escape[escape.lastindex], 8 if escape[4] else 16))

    return _ESCAPE.sub(character, atom[1:-1]).encode().decode()
