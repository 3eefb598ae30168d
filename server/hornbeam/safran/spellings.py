"""SAFRAN finds a cluster's rules by their exact text, and a model keeps each rule in one standard spelling only."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.graph import Graph
from hornbeam.monitor import Monitor
from hornbeam.rules.loading import NamedFile, load_rules
from hornbeam.rules.syntax import SELF_TOKEN
from hornbeam.rules.writing import chunks_of, rule_texts
from hornbeam.text import read_lines

Spellings: TypeAlias = Mapping[str, Sequence[str]]
"""For a rule's standard text, the other ways in which a file writes it."""

_RULE_COLUMN = 3
# AnyBURL puts the token on either side, and uses it only in the last atom of a body.
_FINAL_SELF_LOOP = re.compile(rf"\(([A-Z]),{SELF_TOKEN}\)$")


class Silent(Monitor):
    def warn(self, message: str) -> None:
        """For rules that are read a second time, or whose faults the caller counts."""


def read_spellings(
    path: str | os.PathLike[str], graph: Graph, encoding: str | None, monitor: Monitor, edited: NamedFile | None = None
) -> Spellings:
    """From a rule file as SAFRAN reads it. `edited` is a copy to parse in its place, with the same line numbers."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise InvalidArgumentError(f"{os.fspath(path)} has to be read twice, so it must be an ordinary file")
    table, (report,) = load_rules([edited or path], graph, encoding=encoding, need_confidence=False, monitor=Silent())
    if report.format != "anyburl":
        monitor.warn(f"{report.file}: SAFRAN reads only AnyBURL's format, which `hornbeam rules --to anyburl` writes")
        return {}
    lines = read_lines(path, encoding=encoding)
    spellings: dict[str, list[str]] = {}
    for chunk in chunks_of(table):
        texts = rule_texts(chunk, range(len(chunk)), graph.entities, graph.relations)
        for wanted, standard in zip(chunk.line.tolist(), texts, strict=True):
            cells = next((text for line, text in lines if line >= wanted), "").split("\t")
            written = cells[_RULE_COLUMN] if len(cells) > _RULE_COLUMN else standard
            if written != standard and "<=" in written and written not in spellings.setdefault(standard, []):
                spellings[standard].append(written)
    return spellings


def all_spellings(standard: str, known: Spellings) -> list[str]:
    """SAFRAN passes over a text that its rule file lacks, so one too many does no harm."""
    texts = [standard, *known.get(standard, ())]
    if standard.endswith(f"{SELF_TOKEN})"):
        texts.append(_FINAL_SELF_LOOP.sub(rf"({SELF_TOKEN},\1)", standard))
    return list(dict.fromkeys(texts))
