"""The kinds of file that Hornbeam writes, and how each is told from a user's own. Those of tables are in `tables`."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple


class Kind(NamedTuple):
    name: str
    recognises: Callable[[str], object]  # is given the first lines of a file, unpacked
    is_marked: bool = True  # or else no file is recognised


def _starting(name: str, pattern: str) -> Kind:
    return Kind(name, re.compile(pattern).match)


def _of_lines(name: str, pattern: str) -> Kind:
    return Kind(name, lambda text: all(map(re.compile(pattern).match, text.removesuffix("\n").split("\n"))))


MODEL = _starting("an exported model", r'(?s)PK\x03\x04.{,26}manifest\.json\{.*"format_version"')
PAGE = _starting("a page", r"<!doctype html>\n(?s:.*?)<title>[^<]* · Hornbeam</title>")
NESTED_ANSWERS = _starting("a file of answers", r'(\{"answers": \[\n(\]\}\n$)?)?(\{"line": \d+, .*"candidates": \[|\Z)')
ANYBURL_RULES = _of_lines("a rule file", r"([-+.\de]+\t){3}[^\t]+\) <= |[^\t]+\) <= ")
CSV_RULES = _starting("a table of rules", "\ufeffpredicted,correct,confidence,rule,type,.*,line\r\n")
JSONL_RULES = _of_lines("a rule file", r'\{"predicted": .*"object_identity": ')
SAFRAN_PREDICTIONS = _starting("a prediction file", r".*\nHeads: .*\nTails: ")
SAFRAN_CLUSTERS = _starting("a cluster file", r"Relation\t(Head|Tail)\t[^\t\n]+\t([-+.\de]+ ){6}")
