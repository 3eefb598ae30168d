"""What a user can say about a graph file, where detection is not enough."""

from __future__ import annotations

import re
from dataclasses import dataclass

from hornbeam.errors import InvalidArgumentError

FORMATS = ("tsv", "csv", "space", "ntriples", "turtle")
ROLES = ("head", "relation", "tail")
TRUTH, IGNORED = "truth", "ignore"

_COLUMN_WORDS = {
    **dict.fromkeys(["h", "s", "head", "subject"], "head"),
    **dict.fromkeys(["r", "p", "relation", "predicate"], "relation"),
    **dict.fromkeys(["t", "o", "tail", "object"], "tail"),
    **dict.fromkeys(["_", "-", IGNORED], IGNORED),
    TRUTH: TRUTH,
}


@dataclass(frozen=True, kw_only=True)
class GraphOptions:
    """Whatever is left as None is detected."""

    format: str | None = None  # one of FORMATS
    columns: str | None = None  # as in "htr", "spo" or "ignore,head,tail,relation,truth"
    header: bool | None = None
    encoding: str | None = None  # of a file that is not Unicode

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise InvalidArgumentError(f"{self.format!r} is not a graph format: choose from {', '.join(FORMATS)}")
        if self.columns is not None:
            column_roles(self.columns)


def column_roles(columns: str) -> list[str]:
    """The role of each column of a column order."""
    words = re.split(r"[\s,]+", columns.strip().lower())
    roles = [_COLUMN_WORDS.get(word, "") for word in (words if len(words) > 1 else words[0])]
    if "" in roles or any(roles.count(role) != 1 for role in ROLES) or roles.count(TRUTH) > 1:
        raise InvalidArgumentError(
            f"{columns!r} is not a column order: name head, relation and tail once each, "
            "as in htr or ignore,head,tail,relation,truth"
        )
    return roles
