"""Reads the rules of NCRL, which are chains of relations: `0.750 (0.750)<TAB>speaks <-- language, lives`.

NCRL swaps the ends of each triple as it loads them, so a chain leads from a triple's tail to its head.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from hornbeam.plugin import (
    Atom,
    MalformedLineError,
    Rule,
    RuleFile,
    RuleFormat,
    Variable,
    hookimpl,
    is_blank,
    read_ratio,
    split_cells,
)
from hornbeam_formats.detection import certainty

_ARROW = "<--"
_INVERSE = "inv_"
_WEIGHT = re.compile(r'(?>\s*)"?([-+]?(?>[\d.,]+)(?:[eE][-+]?\d+)?%?)(?:(?>\s*)\((?>[^()]*)\))?"?\s*?([\s,;])')
_BETWEEN_RELATIONS = re.compile(r",\s")
# Neural-LP writes the same lines, but with variables.
_VARIABLES = re.compile(r"\([A-Z] ?, ?[A-Z]\)")
_RULE = re.compile(rf"^(?!#|.*{_VARIABLES.pattern}).*?\S(?>\s+){_ARROW}(?>\s+)\S")


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    return [RuleFormat("ncrl", _read, detect=_detect, description="NCRL: chains of relations")]


def _detect(sample: Sequence[str]) -> float:
    return certainty(sample, _RULE)


def _read(file: RuleFile) -> Iterator[Rule]:
    for line, text in file.lines():
        if is_blank(text):
            continue
        file.check_length(line, text)
        confidence = None
        if (weight := _WEIGHT.match(text)) and not text[weight.end() :].lstrip().startswith(_ARROW):
            confidence, text = read_ratio(weight[1], "the weight"), text[weight.end() :]
        elif _ARROW not in text and not text.lstrip()[0].isdigit():
            file.skip(line, "line is not a rule")
            continue
        head, *body = _relations(text.strip(), weight[2] if weight else "\t")
        path = [Variable(str(step)) for step in range(len(body) + 1)]
        atoms = [_atom(file, relation, *ends) for relation, ends in zip(body, pairwise(path), strict=True)]
        yield Rule(_atom(file, head, path[0], path[-1]), atoms, confidence=confidence, line=line)


def _relations(rule: str, delimiter: str) -> list[str]:
    """The head, and then the chain."""
    if rule.startswith('"') or delimiter == ";":
        rule, *others = split_cells(rule, delimiter if delimiter in ",;" else "\t") or [""]
        if others:
            raise MalformedLineError("there is another column after the rule")
    head, _, body = rule.partition(_ARROW)
    relations = [name.strip() for name in (head, *_BETWEEN_RELATIONS.split(body))]
    if _VARIABLES.search(rule):
        raise MalformedLineError("the rule has variables, as those of Neural-LP do, but NCRL's have only relations")
    if not all(relations) or _ARROW in body or rule.endswith(",") or any("\t" in name for name in relations):
        raise MalformedLineError(f"expected a line like 0.5 (0.5)<TAB>head <-- first, second, but found {rule[:60]!r}")
    return relations


def _atom(file: RuleFile, relation: str, start: Variable, end: Variable) -> Atom:
    if relation.startswith(_INVERSE) and not file.has_relation(relation):
        return Atom(relation.removeprefix(_INVERSE), start, end)
    return Atom(relation, end, start)
