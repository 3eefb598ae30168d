"""What a user can say about a graph file, where detection is not enough."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from hornbeam_client.records.checks import InvalidArgumentError
from hornbeam_client.records.choices import Choice

RDF_FORMATS = ("ntriples", "turtle", "nquads", "trig", "rdfxml", "jsonld")
FORMATS = ("tsv", "csv", "space", "tuples", "prolog", *RDF_FORMATS, "json", "graphml", "parquet", "xlsx")
SHEET_PREFIX, KEY_PREFIX = "xlsx:", "json:"
ROLES = ("head", "relation", "tail")
TRUTH, NEGATED, IGNORED = "truth", "negated", "ignore"
ONE_RELATION = "linked_to"  # of an edge list that names none

_COLUMN_WORDS = {
    **dict.fromkeys(["h", "s", "head", "subject"], "head"),
    **dict.fromkeys(["r", "p", "relation", "predicate"], "relation"),
    **dict.fromkeys(["t", "o", "tail", "object"], "tail"),
    **dict.fromkeys(["_", "-", IGNORED], IGNORED),
    TRUTH: TRUTH,
    NEGATED: NEGATED,
}


class ValueKind(Choice):
    """What the values of an attribute, or the tails of a relation, are read as."""

    LABEL = "label"
    DESCRIPTION = "description"
    NUMBER = "number"  # or date
    CATEGORY = "category"  # an entity, but never one whose id is a number
    ENTITY = "entity"
    IGNORE = "ignore"


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """Whatever is left as None is detected."""

    format: str | None = None  # one of FORMATS, "xlsx:SHEET" or "json:KEY"
    columns: str | None = None  # an order, as in "htr" or "ignore,head,tail,relation"; or titles, as in "x_id,rel,y_id"
    header: bool | None = None
    encoding: str | None = None  # of a file that is not Unicode
    read_as: Mapping[str, str] = field(default_factory=dict, hash=False)  # a `ValueKind` by name, or by a pattern

    def __post_init__(self) -> None:
        for kind in self.read_as.values():
            ValueKind(kind)
        if self.format not in (None, *FORMATS) and not str(self.format).startswith((SHEET_PREFIX, KEY_PREFIX)):
            raise InvalidArgumentError(f"{self.format!r} is not a graph format: choose from {', '.join(FORMATS)}")
        if self.columns is not None and not (column_roles(self.columns) or column_titles(self.columns)):
            raise InvalidArgumentError(
                f"{self.columns!r} is not a column order: name head, relation and tail once each, as in htr or "
                "ignore,head,tail,relation,truth, or give their titles in the header, as in x_id,relation,y_id"
            )


def column_roles(columns: str) -> list[str] | None:
    """The role of each column, if the text is a column order. An edge list has no relation."""
    words = re.split(r"[\s,]+", columns.strip().lower())
    roles = [_COLUMN_WORDS.get(word, "") for word in (words if len(words) > 1 else words[0])]
    flags = roles.count(TRUTH) + roles.count(NEGATED)
    once = roles.count("head") == roles.count("tail") == 1 >= roles.count("relation")
    return roles if once and "" not in roles and flags <= 1 else None


def column_titles(columns: str) -> list[str] | None:
    """The titles of head, relation, tail and any true/false columns, if the text can be read as such.

    `=NAME` in the relation's place gives all rows that relation. Two titles are those of head and tail.
    """
    titles = [re.sub(f"(?<=.)=({NEGATED}|{IGNORED})$", "", title.strip()) for title in columns.split(",")]
    titles = [titles[0], f"={ONE_RELATION}", titles[1]] if len(titles) == 2 else titles
    return titles if len(titles) >= len(ROLES) and all(titles) and len(set(titles)) == len(titles) else None
