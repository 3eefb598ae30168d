"""Refusing RDF that is nested too deeply, before the parser sees it: the parser recurses, and would end the process."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.parsers import expat

from hornbeam.errors import InputError, LimitError
from hornbeam.readers.tables.cells import Block

MAX_NESTING = 1000
MAX_JSON_NESTING = 100  # a level of JSON-LD takes far more of the stack
MAX_TERM_CHAIN = 16  # terms of a JSON-LD context that are defined by one another
MAX_ENTITY_BYTES = 1000

# Each pattern passes over text, strings and comments up to the next bracket, or to a string that the block cuts short.
_IRI = rb"<(?!<)(?>(?:(?>[^>\\]+)|\\.)*)>"
_STRINGS = [
    rb'"""(?>(?:(?>[^"\\]+)|\\.|"(?!""))*)"""',
    rb"'''(?>(?:(?>[^'\\]+)|\\.|'(?!''))*)'''",
    rb'"(?!"")(?>(?:(?>[^"\\]+)|\\.)*)"',
    rb"'(?!'')(?>(?:(?>[^'\\]+)|\\.)*)'",
]
_TURTLE = re.compile(
    rb"(?s)(?>(?:(?>[^<>\"'#\\()\[\]{}]+)|%b|%b|#(?>[^\n]*)|\\.|>(?!>))*)" % (_IRI, b"|".join(_STRINGS))
    + rb"(?:(?P<open><<\(?|[(\[{])|(?P<close>\)>>|>>|[)\]}])|(?P<cut>\"\"\"|'''|[<\"'])(?>.*)|$)"
)
_JSON = re.compile(
    rb'(?s)(?>(?:(?>[^"\[\]{}]+)|"(?>(?:(?>[^"\\]+)|\\.)*)")*)(?:(?P<open>[\[{])|(?P<close>[\]}])|(?P<cut>")(?>.*)|$)'
)
_ENTITY = re.compile(rb'<!ENTITY(?:(?>\s*)%?(?>\s*)((?>\S+))(?>\s+)"((?>[^"]*))")?')
_REFERENCE = re.compile(rb"&((?>[^;&]*));")
_DECLARED_ENCODING = re.compile(rb"""^(\s*<\?xml[^>\n]*?)\s+encoding\s*=\s*["'][^"'\n]*["']""")


def guarded(blocks: Iterator[Block], format: str, name: str) -> Iterator[Block]:
    """The same blocks, each passed on only once it is known to be within the limits."""
    if format == "rdfxml":
        return _guarded_xml(blocks, name)
    if format == "jsonld":
        return _guarded_contexts(_guarded_brackets(blocks, _JSON, MAX_JSON_NESTING, name), name)
    return _guarded_brackets(blocks, _TURTLE, MAX_NESTING, name)


def _too_deep(limit: int, name: str, line: int) -> LimitError:
    return LimitError(f"{name}, line {line}: is nested deeper than the limit of {limit:,} levels")


def _guarded_brackets(blocks: Iterator[Block], tokens: re.Pattern[bytes], limit: int, name: str) -> Iterator[Block]:
    depth, unclosed = 0, b""
    for first, block in blocks:
        text, unclosed = unclosed + block, b""
        for token in tokens.finditer(text):
            if token.lastgroup == "open" and (depth := depth + 1) > limit:
                raise _too_deep(limit, name, first + text.count(b"\n", 0, token.end()))
            if token.lastgroup == "close":
                depth = max(depth - 1, 0)
            elif token.lastgroup == "cut":
                unclosed = token["cut"] + b" "
        yield first, block


def _guarded_contexts(blocks: Iterator[Block], name: str) -> Iterator[Block]:
    """The parser keeps a whole JSON-LD document in memory too."""

    def checked(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for key, value in pairs:
            for context in (value if isinstance(value, list) else [value]) if key == "@context" else ():
                if isinstance(context, str) or (isinstance(context, dict) and "@import" in context):
                    address = context if isinstance(context, str) else context["@import"]
                    cause = f"refers to the context {address!r:.200}, and nothing is ever fetched"
                    raise InputError(f'{cause}: put that context\'s content under "@context"', name)
                if isinstance(context, dict) and _has_long_chain(context):
                    raise LimitError(
                        f"{name}: a term is defined through more than the limit of {MAX_TERM_CHAIN} others"
                    )
        return dict(pairs)

    held = list(blocks)
    try:
        json.loads(b"".join(block for _, block in held), object_pairs_hook=checked, parse_int=str)
    except json.JSONDecodeError as error:
        raise InputError(
            f"is not valid JSON: {error.msg}", name, held[0][0] + error.lineno - 1 if held else 1
        ) from None
    yield from held


def _has_long_chain(context: Mapping[str, Any]) -> bool:
    def used_terms(term: str, definition: Any) -> set[str]:
        texts = [term, *(definition.values() if isinstance(definition, dict) else [definition])]
        parts = {part for text in texts if isinstance(text, str) for part in (text, text.partition(":")[0])}
        return {part for part in parts if part in context and part != term}

    uses = {term: used_terms(term, definition) for term, definition in context.items()}
    for _ in range(MAX_TERM_CHAIN + 1):
        uses = {term: used for term, used in uses.items() if any(other in uses for other in used)}
    return bool(uses)


def _guarded_xml(blocks: Iterator[Block], name: str) -> Iterator[Block]:
    parser, depth, offset = expat.ParserCreate("utf-8"), 0, None
    sizes: dict[bytes, int] = {}

    def enter(*_: object) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_NESTING:
            raise _too_deep(MAX_NESTING, name, (offset or 0) + parser.CurrentLineNumber)

    def leave(*_: object) -> None:
        nonlocal depth
        depth -= 1

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.DefaultHandler = None  # setting it, even to nothing, keeps entities from being expanded
    try:
        for first, block in blocks:
            if offset is None:
                stripped = block.lstrip()
                first += block.count(b"\n", 0, len(block) - len(stripped))
                # The text is UTF-8 by now, whatever it says of itself.
                block, offset = _DECLARED_ENCODING.sub(rb"\1", stripped), first - 1
            _check_entities(block, first, sizes, name)
            parser.Parse(block, False)
            yield first, block
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(
            f"is not valid XML: {expat.ErrorString(error.code)}", name, (offset or 0) + error.lineno
        ) from None


def _check_entities(block: bytes, first: int, sizes: dict[bytes, int], name: str) -> None:
    """Entities that are made of entities can grow tenfold with each line. Ontologies use them only for prefixes."""
    for entity in _ENTITY.finditer(block):
        text = entity[2] or b""
        size = len(text) + sum(sizes.get(used, 0) for used in _REFERENCE.findall(text))
        if entity[2] is None or size > MAX_ENTITY_BYTES:
            line = first + block.count(b"\n", 0, entity.start())
            if entity[2] is None:
                raise InputError("an entity must be given as text in double quotes; no other file is read", name, line)
            raise LimitError(f"{name}, line {line}: an entity is longer than the limit of {MAX_ENTITY_BYTES:,} bytes")
        sizes[entity[1]] = max(size, sizes.get(entity[1], 0))
