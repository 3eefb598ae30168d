"""Reads the `rules.txt` of GPFL: `CAR<TAB>speaks(X,Y) <- lives(X,V1), language(V1,Y)`, and then its numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from hornbeam.plugin import (
    Atom,
    MalformedLineError,
    Rule,
    RuleFile,
    RuleFormat,
    Variable,
    hookimpl,
    is_blank,
    read_count,
    read_ratio,
    split_cells,
)
from hornbeam_formats.detection import certainty

_Atom = tuple[str, str, str]

# Closed, open, head-anchored, tail-anchored and both-anchored rules. An anchor is a constant.
_TYPE = re.compile(r'(?>\s*)"?([COHTB]AR)"?((?> *)[\t,;]| )(?>\s*)')
_RULE = re.compile(rf'^{_TYPE.pattern}(?:.*\) ?<- ?\S|"?[-+],)')
_HEADER = re.compile(r"(?>\W*)type(?>\W+)rule\W", re.IGNORECASE)
_ARROW = re.compile(r"(?<=\))\s*<-")
_VARIABLE = re.compile(r"[XY]|V\d+")
_SIGNED_ATOM = re.compile(r"([-+]),([^,]+),(.+)")


@hookimpl
def hornbeam_rule_formats() -> list[RuleFormat]:
    return [RuleFormat("gpfl", _read, detect=_detect, description="GPFL")]


def _detect(sample: Sequence[str]) -> float:
    return certainty(sample, _RULE)


def _read(file: RuleFile) -> Iterator[Rule]:
    columns = None
    for line, text in file.lines():
        if is_blank(text) or _HEADER.match(text):
            continue
        file.check_length(line, text)
        if not (start := _TYPE.match(text)):
            if _ARROW.search(text):
                raise MalformedLineError("the line does not start with the rule's type: CAR, HAR or BAR")
            file.skip(line, "line is not a rule")
            continue
        atoms, numbers = _split(file, line, text[start.end() :], start[2][-1])
        columns = columns or len(numbers)
        if len(numbers) != columns or columns not in (1, 5):
            raise MalformedLineError(
                f"found {len(numbers)} columns after the rule, but expected on every line Conf, HC, VP, Supp and BG, "
                "or Conf alone"
            )
        if atoms and (resolved := _resolved(file, line, start[1], atoms)):
            yield Rule(resolved[0], resolved[1:], object_identity=True, line=line, **_measures(numbers))


def _measures(numbers: list[str]) -> dict[str, float]:
    if len(numbers) == 1:
        return {"confidence": read_ratio(numbers[0], "the confidence")}
    # GPFL's confidence is whichever measure it was set to rank by, so only the counts are taken.
    return {
        "correct": read_count(numbers[3], "the support", numbers[0]),
        "predicted": read_count(numbers[4], "the number of predictions", numbers[0]),
    }


def _split(file: RuleFile, line: int, text: str, delimiter: str) -> tuple[list[_Atom] | None, list[str]]:
    """The head and the body, or None if the line was skipped, and the cells after them."""
    if delimiter == "\t" or text.startswith('"'):
        cells = split_cells(text, delimiter) or [""]
    else:
        rule, bracket, rest = text.rpartition(")")
        cells = [rule + bracket, *(rest.split() if delimiter == " " else split_cells(rest, delimiter)[1:])]
    if len(sides := _ARROW.split(cells[0], 1)) == 2:
        head = file.read_atoms(line, sides[0], _is_variable)
        if head and len(head) > 1:
            raise MalformedLineError("the head is not one atom")
        body = head and file.read_atoms(line, sides[1], _is_variable)
        return head and body and head + body, cells[1:]
    return _signed_atoms(file, line, cells[:-1]), cells[-1:]


def _signed_atoms(file: RuleFile, line: int, cells: list[str]) -> list[_Atom] | None:
    """The learner GenSpec writes a cell for each atom: `+,r,X,V1` for `r(X,V1)`, and `-,r,X,V1` for `r(V1,X)`."""
    signed = [found for cell in cells if (found := _SIGNED_ATOM.fullmatch(cell))]
    if len(signed) != len(cells) or len(signed) < 2:
        raise MalformedLineError("expected a rule like head(X,Y) <- body(X,Y), and then its numbers")
    atoms = file.read_atoms(line, ", ".join(f"{found[2]}({found[3]})" for found in signed), _is_variable)
    if atoms is None:
        return None
    if len(atoms) != len(signed):
        raise MalformedLineError("expected one atom like +,relation,X,Y in each cell")
    return [
        (relation, first, second) if found[1] == "+" else (relation, second, first)
        for found, (relation, first, second) in zip(signed, atoms, strict=True)
    ]


def _is_variable(text: str) -> bool:
    return _VARIABLE.fullmatch(text) is not None


def _resolved(file: RuleFile, line: int, kind: str, atoms: list[_Atom]) -> list[Atom] | None:
    """A rule's type says where its constants stand, so an entity may be called `X` or `V1` too."""
    head, first, last = atoms[0], atoms[1], atoms[-1]
    start = 1 if head[1] == "X" and "X" in first[1:] else 2
    constants = set()
    if kind in ("HAR", "BAR"):
        constants.add((0, 3 - start))
    if kind in ("TAR", "BAR"):
        reached = head[start] if len(atoms) == 2 else f"V{len(atoms) - 2}"
        if last[1] == last[2] or (kind == "BAR" and head[1:] == ("X", "Y") and {*first[1:]} == {"X", "Y"}):
            file.skip(line, "an entity cannot be told from the variable of the same name")
            return None
        if reached in last[1:]:
            constants.add((len(atoms) - 1, 2 if last[1] == reached else 1))

    def term(row: int, column: int) -> str | Variable:
        text = atoms[row][column]
        return Variable(text) if _is_variable(text) and (row, column) not in constants else text

    return [Atom(atom[0], term(row, 1), term(row, 2)) for row, atom in enumerate(atoms)]
