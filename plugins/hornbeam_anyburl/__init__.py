"""Reads AnyBURL's rule files."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hornbeam.plugin import Rule, RuleBatch, RuleFile, RuleFormat, hookimpl

_RULE = re.compile(r"\)\s*<=(?!>)")
_AMIE_HEAD = re.compile(r"\(\?[a-z],|,\?[a-z]\)")


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    description = "AnyBURL, and other tools that write its format"
    options = {"safe_prefix": "Remove the prefixes e and r of SAFE_PREFIX_MODE: auto (the default), on or off."}
    return [RuleFormat("anyburl", _read, detect=_detect, description=description, options=options)]


def _detect(sample: Sequence[str]) -> float:
    if _is_prediction_file(sample):
        return 0.5  # claimed so that `_read` can say what it is
    rules = [line for line in sample if _RULE.search(line) and not line.startswith(("#", "% "))]
    if not rules:
        return 0
    return 0.4 if all(map(_AMIE_HEAD.search, rules)) else 0.5 + 0.4 * len(rules) / len(sample)


def _is_prediction_file(sample: Sequence[str]) -> bool:
    return all(any(line.startswith(label) for line in sample) for label in ("Heads:", "Tails:"))


def _read(file: RuleFile) -> Iterator[Rule | RuleBatch]:
    if _is_prediction_file(file.sample):
        cause = "is a prediction file of AnyBURL or SAFRAN, not a rule file: `hornbeam evaluate` can score it"
        raise file.error(0, cause)
    # Imported late: listing the formats should not load numba.
    from hornbeam_anyburl.reader import read

    return read(file)
