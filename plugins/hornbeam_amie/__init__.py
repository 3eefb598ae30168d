"""Reads the output of AMIE, AMIE+ and AMIE 3, console chatter included."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hornbeam.plugin import Rule, RuleFile, RuleFormat, hookimpl
from hornbeam.rules.amie_prefixes import TABLE_LINE, declare_amie_prefixes
from hornbeam.rules.cells import is_blank
from hornbeam.rules.file import is_settled
from hornbeam.rules.syntax import UnusableLineError
from hornbeam_amie.columns import Columns
from hornbeam_amie.rule_text import RuleTextReader, has_variable_relation

_ARROW = re.compile(r"=>|\)\s*<=")
_VARIABLE = re.compile(r"(?<![^\s(,;\"])\?[a-z]\w*")
_OWN_HEADER = re.compile(r"length\W+object_identity")
_STARTS_LIKE_A_RULE = re.compile(r"\s*\"?(\?\w+\s|\S+  \S+  \?\w|[^\s(]+\(\?\w)")
_STARTS_WITH_HASH_NAME = re.compile(r"#[^\s?#]\S*  \S+  \?\w")
_CONSOLE_OUTPUT = re.compile(
    r'[\s"]*(Using|Assuming|Load(ing|ed)|Starting|Finished|Mining|Total time|Filtering|No minimum|Constants in|'
    r"Lossless|MRT calls|Building|Overlap|Enabling|Query|Perfect|Default mining|Lazy mining|\d+ rules mined|"
    r"Exception in|Caused by|at [\w.$/<>]+\(|java\.|\.\.\. \d+ more|Picked up|WARNING)"
)


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    options = {"body_size": "What counts as a rule's predictions: pca (the default) or standard."}
    return [RuleFormat("amie", _read, detect=_detect, description="AMIE, AMIE+ and AMIE 3", options=options)]


def _detect(sample: Sequence[str]) -> float:
    if header := next((line for line in sample if Columns().read_header(line)), None):
        # Tables of AnyBURL's rules can have the same header. Hornbeam's own can even hold a variable like ?v25.
        return 0.95 if any(map(_VARIABLE.search, sample)) and not _OWN_HEADER.search(header) else 0.3
    rules = sum(bool(_ARROW.search(line) and _VARIABLE.search(line)) for line in sample if not line.startswith("#"))
    return 0.5 + 0.4 * rules / len(sample) if rules else 0


def _read(file: RuleFile) -> Iterator[Rule]:
    declare_amie_prefixes(file)
    columns, texts = Columns(file.options.get("body_size"), file.warn), RuleTextReader(file)
    header = next((line for line, text in enumerate(file.sample, 1) if Columns().read_header(text)), 0)
    console_lines = 0
    for line, text in file.lines():
        file.check_length(line, text)
        if (is_blank(text) and not _STARTS_WITH_HASH_NAME.match(text)) or columns.read_header(text):
            continue
        if _is_rule(text, columns):
            try:
                rule, predicted, correct, confidence = columns.read(text)
                reading = texts.split(rule)
            except UnusableLineError as reason:
                file.skip(line, str(reason))
                continue
            if has_variable_relation(reading):
                file.skip(line, "variable in place of a relation")
            elif is_settled(file, line, reading):
                head, body = texts.resolve(reading)
                yield Rule(head, body, predicted=predicted, correct=correct, confidence=confidence, line=line)
        elif line < header or _CONSOLE_OUTPUT.match(text) or TABLE_LINE.match(text):
            console_lines += 1
        else:
            file.skip(line, "line is not a rule")
    if console_lines:
        file.warn(f"passed over {console_lines:,} lines of AMIE's console output")


def _is_rule(text: str, columns: Columns) -> bool:
    """Whether the line is meant as a rule. One that is cut short or damaged is, and must not pass as junk."""
    if _STARTS_LIKE_A_RULE.match(text):
        return True
    return bool(_VARIABLE.search(text) and (columns.has_head_column or _ARROW.search(text)))
