"""What the titles of a table's columns say that they hold. A lower rank is a likelier reading."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

MAX_TITLE_ROWS = 30
HEAD, TAIL = 0, 1  # the sides of an edge
STRONG, USUAL, WEAK, LETTERS = range(4)

_MAX_COLUMNS, _MAX_CANDIDATES = 1000, 30
# The words for the two ends come in pairs. Those of the weaker pairs also title provenance, dates and coordinates.
_FAMILIES = {
    STRONG: "head/tail subject/object subj/obj sub/obj node1/node2 entity1/entity2 startnode/endnode",
    USUAL: "source/target/destination/dest src/dst/tgt/trg/dest from/to x/y e1/e2 lhs/rhs",
    WEAK: "start/end",
    LETTERS: "h/t s/o",
}
_PAIRS = {
    (head, tail): rank
    for rank, families in _FAMILIES.items()
    for head, *tails in (family.split("/") for family in families.split())
    for tail in tails
}
_STEMS = {stem: (side, rank) for pair, rank in _PAIRS.items() for side, stem in enumerate(pair)}
_QUALIFIERS = {
    "": "",
    **dict.fromkeys(["id", "identifier", "uri", "iri", "curie", "key"], "id"),
    **dict.fromkeys(["name", "title", "text", "mention"], "name"),
    "label": "label",
    **dict.fromkeys(["index", "idx"], "index"),
    **dict.fromkeys(["type", "types", "labels", "category", "kind", "class"], "type"),
}
_QUALIFIER_ORDER = ("", "id", "name", "label", "index")
_END = re.compile(f"({'|'.join(_STEMS)})(?:entity|node|vertex)?({'|'.join(_QUALIFIERS)})")
_REVERSED_END = re.compile(f"(id|name|label|type)({'|'.join(stem for stem in _STEMS if len(stem) > 1)})")
_RELATION_STEMS = {
    **dict.fromkeys(["relation", "predicate", "relationship", "rel", "pred", "metaedge", "verb"], STRONG),
    **dict.fromkeys(["edge", "link", "property", "interaction"], USUAL),
    **dict.fromkeys(["type", "label", "kind"], WEAK),
    **dict.fromkeys(["r", "p"], LETTERS),
}
_RELATION = re.compile(f"({'|'.join(_RELATION_STEMS)})({'|'.join(_QUALIFIERS)})")

_TWIN = re.compile(r"[^\W\d]{2,}[1a]")

_NEO4J = re.compile(r"[^:]*:(START_ID|END_ID|TYPE|ID|LABEL|IGNORE)(?:\(([^()]*)\))?(?:\{.*\})?")
# What APOC's export and Cypher's type(r) call the same columns. Beside them, `type` or `source` is a mere property.
_NEO4J_ALIASES = {"_start": "START_ID", "_end": "END_ID", "_type": "TYPE", "_id": "ID", "_labels": "LABEL"}
_DECORATION = re.compile(r"(?<=\w)\s*(\(.*\)|\[.*\]|:(string|int|long|float|double|boolean)(\[\])?)$")


class End(NamedTuple):
    """A column whose title names one end of an edge."""

    column: int
    stem: str
    side: int
    rank: int
    qualifier: str  # a value of _QUALIFIERS, or else the rest of the title


class Relation(NamedTuple):
    column: int
    stem: str
    rank: int
    qualifier: str


def neo4j_field(title: str) -> tuple[str, str]:
    """The kind of field, such as START_ID, and its id space. Both are empty for any other title."""
    if match := _NEO4J.fullmatch(title[:200]):
        return match[1], match[2] or ""
    return "TYPE" if re.fullmatch(r"(?i)type\(\w+\)", title) else _NEO4J_ALIASES.get(title, ""), ""


def column_word(title: str) -> str:
    """A column's title without case, spaces, punctuation, and what follows it in brackets."""
    return "".join(filter(str.isalnum, _DECORATION.sub("", unicodedata.normalize("NFKC", title[:100])).casefold()))


def ends_in(header: Sequence[str]) -> list[End]:
    found = (_end(column, title) for column, title in enumerate(header[:_MAX_COLUMNS]))
    return [end for end in found if end][:_MAX_CANDIDATES]


def _end(column: int, title: str) -> End | None:
    if field := neo4j_field(title)[0]:
        stem = {"START_ID": "startnode", "END_ID": "endnode"}.get(field)
        return End(column, stem, _STEMS[stem][0], STRONG - 1, "") if stem else None
    word = column_word(title)
    if match := _END.fullmatch(word):
        stem, qualifier = match[1], _QUALIFIERS[match[2]]
    elif match := _REVERSED_END.fullmatch(word):
        stem, qualifier = match[2], _QUALIFIERS[match[1]]
    else:
        first = re.match(r"\W*([A-Z]?[a-z]+[12]?|[A-Z]+[12]?)", title)
        stem = first[1].lower() if first and len(first[1]) > 1 else ""
        qualifier = word.removeprefix(stem)
    if stem not in _STEMS or (stem in ("x", "y") and not qualifier):
        return None
    return End(column, stem, *_STEMS[stem], qualifier)


def relations_in(header: Sequence[str]) -> list[Relation]:
    found = []
    for column, title in enumerate(header[:_MAX_COLUMNS]):
        if field := neo4j_field(title)[0]:
            found += [Relation(column, "type", STRONG - 1, "")] if field == "TYPE" else []
        elif match := _RELATION.fullmatch(column_word(title)):
            stem, qualifier, rank = match[1], _QUALIFIERS[match[2]], _RELATION_STEMS[match[1]]
            if rank == USUAL and qualifier:  # `edge_type` leaves no doubt, and `edge_id` most often numbers the rows
                rank = STRONG if qualifier in ("type", "label") else LETTERS if qualifier in ("id", "index") else rank
            found.append(Relation(column, stem, rank, qualifier))
    return found[:_MAX_CANDIDATES]


def is_known(end: End) -> bool:
    return end.qualifier in _QUALIFIERS


def is_family(head: End, tail: End) -> bool:
    return (head.stem, tail.stem) in _PAIRS


def pairs_in(header: Sequence[str]) -> list[tuple[End, End]]:
    """The ways to take two columns for head and tail."""
    ends = ends_in(header)

    def fit(head: End, tail: End) -> bool:
        if is_known(head) and is_known(tail):
            return True
        # Among more columns, `start_date` and `end_date` are not the ends.
        alike, narrow = head.qualifier == tail.qualifier, len(header) <= 3
        return is_family(head, tail) and ((alike or narrow) if head.rank == STRONG else (alike and narrow))

    return [
        (head, tail) for head in ends for tail in ends if (head.side, tail.side) == (HEAD, TAIL) and fit(head, tail)
    ]


def edge_ends(header: Sequence[str]) -> list[tuple[int, int]]:
    """The columns that are likeliest to be the ends of an edge list: such as `source`/`target`, or `gene1`/`gene2`."""
    pairs = [pair for pair in pairs_in(header) if is_family(*pair) and pair[0].rank < LETTERS]
    if pairs := [pair for pair in pairs if "type" not in (pair[0].qualifier, pair[1].qualifier)]:
        best = min(pair_rank(*pair) for pair in pairs)
        return [(head.column, tail.column) for head, tail in pairs if pair_rank(head, tail) == best]
    words = [column_word(title) for title in header[:_MAX_COLUMNS]]
    twins = ((column, word[:-1] + "2b"[word[-1] == "a"]) for column, word in enumerate(words) if _TWIN.fullmatch(word))
    return [(column, words.index(twin)) for column, twin in twins if twin in words]


def end_rank(end: End) -> tuple[int, ...]:
    return end.qualifier == "type", not is_known(end), end.rank, _qualifier_rank(end)


def pair_rank(head: End, tail: End) -> tuple[int, ...]:
    # A strong word that lacks its partner is as good as a usual pair: head,target,source is not clear.
    family = head.rank if is_family(head, tail) else USUAL if min(head.rank, tail.rank) <= STRONG else LETTERS + 1
    types, unknown = (head.qualifier, tail.qualifier).count("type"), not (is_known(head) and is_known(tail))
    return types, unknown, family, head.qualifier != tail.qualifier, _qualifier_rank(head) + _qualifier_rank(tail)


def _qualifier_rank(end: End) -> int:
    if end.stem in ("x", "y") and end.qualifier == "index":
        return 0  # PrimeKG's `x_id` is unique only within one `x_source`
    return _QUALIFIER_ORDER.index(end.qualifier) if end.qualifier in _QUALIFIER_ORDER else len(_QUALIFIER_ORDER)


def relation_rank(relation: Relation, head: End) -> tuple[int, ...]:
    """The ends' titles hint at the format: KGX has `predicate`, and a `relation` that only adds detail."""
    usual = {"head": ("relation",), "subject": ("predicate", "edge"), "node1": ("label",)}.get(head.stem, ())
    qualifiers = ("", head.qualifier, "type", "id", "name", "label", "index")
    return relation.rank, relation.stem not in usual, qualifiers.index(relation.qualifier)


def header_positions(cells: Sequence[str]) -> tuple[int, int, int] | None:
    """The columns whose titles are most like those of head, relation and tail, if all three are there."""
    if not (relations := relations_in(cells)) or not (pairs := pairs_in(cells)):
        return None
    head, tail = min(pairs, key=lambda pair: pair_rank(*pair))
    positions = head.column, min(relations, key=lambda each: relation_rank(each, head)).column, tail.column
    letters = "".join(column_word(cells[position]) for position in positions)
    return positions if len(letters) > 5 or letters in ("hrt", "spo") else None
