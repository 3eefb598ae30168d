"""Prolog facts: `knows(ann, bob).` and `triple(ann, knows, bob).`"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from hornbeam.readers.context import Context
from hornbeam.readers.tables.cells import SAMPLE_LINES, Block, Row
from hornbeam.records import ROLES
from hornbeam.text import MAX_LINE_BYTES

_QUOTED_ATOM = r"""'(?>(?:[^'\\\n]+|\\.|'')*)'|"(?>(?:[^"\\\n]+|\\.|"")*)\""""
_ATOM = rf"""(?:{_QUOTED_ATOM}|[^\s,()\[\]'"%](?>[^\s,()\[\]%]*)(?>(?:(?> +)(?>[^\s,()\[\]%]+))*))"""
_GAP = re.compile(r"(?s)(?>(?:(?>\s+)|[%#](?>[^\n]*)|//(?>[^\n]*)|/\*.*?\*/)*)")
_FACT = re.compile(
    rf"({_QUOTED_ATOM}|[\w/](?>[\w/:.-]*))\((?>\s*)({_ATOM}(?>(?:(?>\s*),(?>\s*){_ATOM})*))"
    r"(?>\s*)\)(?>[ \t]*)(?:\.|(?=[%\n]))"
)
_CLAUSE = re.compile(rf"(?>(?:[^.'\":]+|{_QUOTED_ATOM})*):-(?>(?:[^.'\"]+|\.(?!\s)|{_QUOTED_ATOM})*)\.")
_ESCAPE = re.compile(
    r"""\\(?:x((?>[0-9a-fA-F]+))\\?|u([0-9a-fA-F]{4})|U([0-9a-fA-F]{8})|((?>[0-7]+))\\?|(.))|''|\"\""""
)
_TRIPLE_FUNCTORS = {"t", "triple", "triplet", "rdf", "fact", "kg", "spo", "statement", "holds", "edge", "rel"}
_PROLOG_EXTENSION = re.compile(r"(?i)\.(pl|pro|prolog)(\.(gz|bz2|xz|zip))?$")


def is_prolog(lines: Sequence[str], name: str) -> bool:
    """By the extension, or by the first lines."""
    code = "\n".join(line[:10_000] for line in lines) + "\n"
    position = _skip_gap(code, 0)
    while code.startswith(":-", position) and (directive := _CLAUSE.match(code, position)):
        position = _skip_gap(code, directive.end())
    licence = len(lines) >= SAMPLE_LINES and all(line.startswith(("% ", "%%")) or line == "%" for line in lines)
    return bool(lines and (_PROLOG_EXTENSION.search(name) or _starts_with_fact(code, position) or licence))


def _starts_with_fact(code: str, position: int) -> bool:
    """And not with a row whose first name merely looks like one."""
    if not (fact := _FACT.match(code, position)):
        return False
    after = _skip_gap(code, fact.end())
    return "\n" in code[fact.end() : after] or _FACT.match(code, after) is not None


def _skip_gap(text: str, position: int) -> int:
    return gap.end() if (gap := _GAP.match(text, position)) else position


def prolog_rows(blocks: Iterator[Block], positions: Sequence[int], width: int, context: Context) -> Iterator[Row]:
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
