"""The objects of a JSON file, one at a time: one a line, spread over lines, or in a list."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from hornbeam.plugin import MalformedLineError, RuleFile, is_blank

MAX_RECORD_CHARACTERS = 1_000_000

_BETWEEN_RECORDS = re.compile(r"[\s,\[\]]*")
_TEXT_OR_BRACE = re.compile(r'"(?>(?:(?>[^"\\]+)|\\.)*)"?|[{}]')


class Number(str):
    """A JSON number as it is written, since it may be the name of an entity."""


_DECODER = json.JSONDecoder(parse_int=Number, parse_float=Number, parse_constant=Number)


def is_json(sample: Sequence[str]) -> bool:
    return "".join(line for line in sample if not _is_comment(line)).lstrip("[ \t").startswith("{")


def _is_comment(line: str) -> bool:
    return is_blank(line) or line.lstrip().startswith("//")


def records(file: RuleFile) -> Iterator[tuple[int, dict[str, Any]]]:
    """Each object, after the number of its first line."""
    lines, open_lists, line = file.lines(), 0, 0
    for line, text in lines:
        position = len(text) if _is_comment(text) else 0
        while position < len(text):
            gap = _BETWEEN_RECORDS.match(text, position)
            assert gap
            open_lists += gap[0].count("[") - gap[0].count("]")
            if (position := gap.end()) == len(text):
                break
            if text[position] != "{":
                raise file.error(line, f"expected a JSON object, but found {text[position : position + 60]!r}")
            first = line
            try:
                record, position = _DECODER.raw_decode(text, position)
            except (ValueError, RecursionError):
                line, text = _with_following_lines(file, line, text[position:], lines)
                record, position = _decoded(file, first, text)
            yield first, record
    if open_lists:
        raise file.error(line, "the brackets around the list of rules do not match: is the file cut short?")


def _with_following_lines(file: RuleFile, first: int, text: str, lines: Iterator[tuple[int, str]]) -> tuple[int, str]:
    """The number of the line on which the object that starts the text is closed, and the text up to that line's end."""
    line, parts, size, depth = first, [], 0, 0
    while size <= MAX_RECORD_CHARACTERS:
        parts.append(text)
        size += len(text)
        for token in _TEXT_OR_BRACE.finditer(text):
            depth += (token[0] == "{") - (token[0] == "}")
            if depth == 0:
                return line, "\n".join(parts)
        if (following := next(lines, None)) is None:
            raise file.error(first, "the JSON object that starts here is not closed")
        line, text = following
    raise file.error(first, f"the object that starts here is not closed within {MAX_RECORD_CHARACTERS:,} characters")


def _decoded(file: RuleFile, line: int, text: str) -> tuple[dict[str, Any], int]:
    try:
        return _DECODER.raw_decode(text)
    except json.JSONDecodeError as error:
        raise file.error(line, f"the object that starts here is not JSON: {error.msg}") from None
    except RecursionError:
        raise file.error(line, "the JSON object that starts here is nested too deeply") from None


def field(record: object, key: str, kind: type[Any]) -> Any:
    """The value of a key that must be there."""
    if not isinstance(record, dict) or not isinstance(value := record.get(key), kind):
        wanted = {dict: "an object", list: "a list", str: "a text", Number: "a number", bool: "true or false"}[kind]
        raise MalformedLineError(f"expected an object whose key {key!r} holds {wanted}")
    if kind is not str:
        return value
    try:
        return value.encode().decode()
    except UnicodeError:
        raise MalformedLineError(f"the text of {key!r} holds half a Unicode character") from None
