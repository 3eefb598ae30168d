"""Recognising the row that names a table's columns."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from hornbeam.graph.options import ROLES

MAX_TITLE_ROWS = 30

# Likeliest first: a file with both `relation` and `label` means the first.
_HEADER_WORDS = {
    "head": "head subject subj sub source src from start entity1 node1 e1 lhs h s",
    "relation": "relation predicate relationship rel pred property edge metaedge link verb type label r p",
    "tail": "tail object obj target dst dest destination to end entity2 node2 e2 rhs t o",
}
_SUFFIXES = ("", "id", "entity", "node", "type", "name", "label", "uri", "iri")


def column_word(cell: str) -> str:
    """A column's name without case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", cell[:100]).casefold()))


def header_positions(cells: Sequence[str]) -> tuple[int, ...] | None:
    """The columns named like head, relation and tail, if all three are there."""
    words = [column_word(cell) for cell in cells[:1000]]
    positions = []
    for role in ROLES:
        names = (stem + suffix for stem in _HEADER_WORDS[role].split() for suffix in _SUFFIXES)
        found = next((name for name in names if name in words), None)
        if found is None:
            return None
        positions.append(words.index(found))
    letters = "".join(words[position] for position in positions)
    return tuple(positions) if len(letters) > 5 or letters in ("hrt", "spo") else None
