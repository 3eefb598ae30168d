"""Reads the `rules.txt` of Neural-LP and DRUM: `0.585 (1.000)<TAB>aunt(C, A) <-- brother(B, A), aunt(C, B)`."""

import re
from collections.abc import Iterator, Sequence

from hornbeam.plugin import SELF, Atom, Rule, RuleFile, RuleFormat, Variable, hookimpl

NUMBER = r"\d+(?:[.,]\d+)?"
LINE = re.compile(rf"\s*({NUMBER})\s*\(({NUMBER})\)\s+(\S.*?)\s<--\s(.*)")
ATOM = re.compile(r"\s*(\S+)\(([A-Z]) *, *([A-Z])\)\s*")
BETWEEN_ATOMS = re.compile(r"(?<=\)),\s")
INVERSE = "inv_"
WEIGHTS = ("raw", "normalised")


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    options = {"weight": "The confidence: raw (the default), or normalised by the best rule of the same head."}
    return [RuleFormat("neurallp", read, detect=detect, description="Neural-LP and DRUM", options=options)]


def detect(sample: Sequence[str]) -> bool:
    # NCRL writes the same lines, but without variables.
    return any((found := LINE.fullmatch(text)) and ATOM.fullmatch(found[3]) for text in sample)


def read(file: RuleFile) -> Iterator[Rule]:
    weight = file.options.get("weight", "raw")
    if weight not in WEIGHTS:
        raise file.error(0, f"the option weight must be raw or normalised, not {weight!r}")
    for line, text in file.lines():
        if "<--" not in text and not text.lstrip()[0].isdigit():
            file.skip(line, "line is not a rule")
            continue
        found = LINE.fullmatch(text)
        if not found:
            raise file.error(line, "expected a line like 0.5 (1.0)<TAB>head(B, A) <-- body(B, A)")
        confidence = float(found[1 + WEIGHTS.index(weight)].replace(",", "."))
        head, *body = (read_atom(file, line, part) for part in (found[3], *BETWEEN_ATOMS.split(found[4])))
        if body == [Atom("equal", Variable("B"), Variable("A"))] and not file.has_relation("equal"):
            # This is how the empty path is printed. It answers B with the query's own entity A.
            head = Atom(head.relation, *(SELF if term == Variable("B") else term for term in head[1:]))
            body = []
        yield Rule(head, body, confidence=confidence, line=line)


def read_atom(file: RuleFile, line: int, text: str) -> Atom:
    found = ATOM.fullmatch(text)
    if not found:
        raise file.error(line, f"expected an atom like relation(B, A), but found {text[:60]!r}")
    relation, first, second = found[1], Variable(found[2]), Variable(found[3])
    if relation.startswith(INVERSE) and not file.has_relation(relation):
        return Atom(relation.removeprefix(INVERSE), second, first)
    return Atom(relation, first, second)
