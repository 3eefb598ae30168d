"""Tuples as people type them, and as Python and JSON print them."""

from __future__ import annotations

import ast
import json
import re
import warnings
from collections.abc import Iterator, Sequence

from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import Block, Row, is_decoration
from hornbeam.readers.tables.headers import header_positions
from hornbeam.records import ROLES

_STRING = r"""'(?>(?:[^'\\\n]+|\\.)*)'|"(?>(?:[^"\\\n]+|\\.)*)\""""
_LITERAL = rf"(?:{_STRING}|-?(?>\d+))"
# As Python and JSON print them, any number to a line.
_QUOTED_TUPLE = re.compile(rf"[(\[](?>\s*)({_LITERAL}(?>(?:(?>\s*),(?>\s*){_LITERAL})+))(?>\s*),?(?>\s*)[)\]]")
_BETWEEN_TUPLES = re.compile(r"(?>[\s,\[\]{}]*)")
_BARE_TUPLE = re.compile(r"(?>\s*)(?:\((.*)\)|\[(.*)\]|<([^<>]*)>|⟨(.*)⟩)(?>\s*)[,;.]?(?>\s*)")
# By separator, the likeliest first. A comma before an underscore is part of a name, as in `I,_Robot`.
_TUPLE_ITEMS = {
    mark: re.compile(
        rf"(?> *)((?:{_STRING})(?=(?> *)(?:{mark}|$))|(?>(?:[^{mark}()]+|,(?=_)|\((?>[^()]*)\))*))(?> *)({mark}|$)"
    )
    for mark in "\t,;"
}


def are_tuples(lines: Sequence[str]) -> bool:
    lines = [line for line in lines if not _BETWEEN_TUPLES.fullmatch(line)]
    return 2 * sum(len(items[0]) >= len(ROLES) for items in map(_tuples, lines) if items) > len(lines)


def tuple_rows(blocks: Iterator[Block], context: Context) -> Iterator[Row]:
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
