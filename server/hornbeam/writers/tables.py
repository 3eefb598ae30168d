"""The tables that Hornbeam writes, and their columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Table(NamedTuple):
    name: str
    columns: tuple[str, ...]  # all that it may have. Any other was added by a user
    mark: str  # a column that it always has, and that a user's graph does not

    def has(self, titles: Sequence[str]) -> bool:
        return self.mark in titles and len(set(titles).intersection(self.columns)) == len(titles)


_TRIPLE = "head", "relation", "tail"
LABELS, PROOF = ("head_label", "relation_label", "tail_label"), ("rule", "because", "reason", "objection")
DISCOVERIES = Table(
    "a table of discoveries",
    (*_TRIPLE, "probability", "score", "asked", "held_out", "truncated", *LABELS, *PROOF, "kind"),
    "held_out",
)
WAS_REJECTED = "was_rejected"  # `rejected` is a title under which reviewers write
_FIGURES = "fact_probability", "tail_probability", "head_probability", "tail_score", "head_score"
SCORES = Table("a table of scores", (*_TRIPLE, *_FIGURES, "known", "truncated", "error", WAS_REJECTED), "tail_score")
ANSWERS = Table(
    "a table of answers",
    ("line", *_TRIPLE, "asked", "rank", "score", "probability", "known", "label", "fact_probability", WAS_REJECTED),
    "asked",
)
_DOUBTS = "suspicion", "kind", *LABELS, "reason", "against", "correction", "correction_reason"
SUSPECTS = Table("a table of suspects", (*_TRIPLE, *_DOUBTS), "suspicion")
TABLES = DISCOVERIES, SUSPECTS, SCORES, ANSWERS
# These have no mark, so a file of them is never taken for one that may be replaced.
GRAPH, NODES = Table("a graph", _TRIPLE, ""), Table("a table of nodes", ("id", "label", "types", "description"), "")
NUMBERS = Table("a table of numbers", ("entity", "attribute", "value"), "")

NEO4J_TITLES = {"head": ":START_ID", "relation": ":TYPE", "tail": ":END_ID", "id": "id:ID", "types": ":LABEL"}
_PLAIN_TITLES = {title: name for name, title in NEO4J_TITLES.items()}


def plain_title(title: str) -> str:
    """Our name for a column of Neo4j's CSV."""
    return _PLAIN_TITLES.get(title) or title.partition(":")[0] or title


def value_type(column: str) -> type:
    if column.endswith(("probability", "score", "suspicion")):
        return float
    return int if column in ("line", "rank") else bool if column in ("known", "truncated", WAS_REJECTED) else str
