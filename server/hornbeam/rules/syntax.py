"""Atoms written as `relation(subject,object)` with no quoting, as both AnyBURL and AMIE write them.

Names may hold commas and brackets, so a text can have several readings. Each gets a cost, which is lowest for
the names that the graph has, and the cheapest wins.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from hornbeam.rules.table import MAX_BODY_ATOMS

SELF_TOKEN = "me_myself_i"

BETWEEN_ATOMS = re.compile(r"(?<=\))\s*,\s*")

_VARIABLE = re.compile(r"[A-Z]|\?\w+")
_PLAIN_ATOM = re.compile(r"([^(),]+)\(([^(),]+),([^(),]+)\)")
_ARGUMENT = re.compile(r"(?<=\()[^(),]+(?=,)|(?<=,)[^(),]+(?=\))")
_UNEXPECTED_VARIABLE, _UNKNOWN_NAME, _UNBALANCED_NAME, _IMPOSSIBLE = 1, 100, 10_000, 1_000_000
# What one atom may hold and still be read: these bound the search.
_RELATION_BRACKETS, _COMMAS, _SEAMS = 4, 32, 4


class MalformedLineError(ValueError):
    """Why a line is refused. Raised while a plugin loops over `RuleFile.lines`, it gains the file and the line."""


class UnusableLineError(Exception):
    """Why a well-formed line is skipped."""


class Reading(NamedTuple):
    cost: int
    atoms: tuple[tuple[str, str, str], ...]
    tied: bool  # another reading is as cheap

    @property
    def fits_graph(self) -> bool:
        return self.cost < _UNKNOWN_NAME


def looks_like_variable(text: str) -> bool:
    return _VARIABLE.fullmatch(text) is not None


def excerpt(text: str) -> str:
    """A quotation for a message."""
    return repr(text if len(text) <= 60 else f"{text[:60]}...")


@dataclass(frozen=True)
class AtomReader:
    has_entity: Callable[[str], bool]
    has_relation: Callable[[str], bool]
    is_variable: Callable[[str], bool]

    def read(self, text: str, separator: re.Pattern[str], expected: Container[str]) -> Reading:
        """The atoms of a text, between which `separator` stands. Variables that are `expected` are the likelier."""
        seams = [(0, 0), *(seam.span() for seam in separator.finditer(text)), (len(text), len(text))]
        plain = [_PLAIN_ATOM.fullmatch(text, seams[end - 1][1], seams[end][0]) for end in range(1, len(seams))]
        atoms = tuple((found[1].strip(), found[2].strip(), found[3].strip()) for found in plain if found)
        if len(atoms) == len(plain) and all(map(all, atoms)):
            return Reading(0, atoms, False)
        if len(seams) > _SEAMS * MAX_BODY_ATOMS:
            raise MalformedLineError(f"the rule has more than the limit of {MAX_BODY_ATOMS} body atoms")
        best = [Reading(0, (), False)]
        for end in range(1, len(seams)):
            readings = []
            for start in range(max(0, end - _SEAMS), end):
                before, last = best[start], self._atom(text[seams[start][1] : seams[end][0]], expected)
                readings.append(Reading(before.cost + last.cost, before.atoms + last.atoms, before.tied or last.tied))
            best.append(_cheapest(readings))
        if best[-1].cost >= _IMPOSSIBLE:
            raise MalformedLineError(f"expected atoms like relation(subject,object), but found {excerpt(text)}")
        return best[-1]

    def _atom(self, text: str, expected: Container[str]) -> Reading:
        readings = [Reading(_IMPOSSIBLE, (), False)]
        if text.endswith(")"):
            for bracket in islice(re.finditer(r"\(", text), _RELATION_BRACKETS):
                relation, arguments = text[: bracket.start()].strip(), text[bracket.end() : -1]
                relation_cost = self._relation_cost(relation)
                for comma in islice(re.finditer(",", arguments), _COMMAS if relation_cost < _IMPOSSIBLE else 0):
                    subject, object_ = arguments[: comma.start()].strip(), arguments[comma.end() :].strip()
                    costs = self._term_cost(subject, expected), self._term_cost(object_, expected)
                    # Two unbalanced arguments are the halves of two atoms.
                    cost = _IMPOSSIBLE if min(costs) >= _UNBALANCED_NAME else relation_cost + sum(costs)
                    readings.append(Reading(cost, ((relation, subject, object_),), False))
        return _cheapest(readings)

    def _relation_cost(self, text: str) -> int:
        if self.has_relation(text):
            return 0
        holds_atom = re.search(r"\)\s*,", text) or any(self.is_variable(term) for term in _ARGUMENT.findall(text))
        return _IMPOSSIBLE if holds_atom else _cost_of_unknown(text)

    def _term_cost(self, text: str, expected: Container[str]) -> int:
        if text in expected or text == SELF_TOKEN or self.has_entity(text):
            return 0
        if self.is_variable(text):
            return _UNEXPECTED_VARIABLE
        if all(self.is_variable(part.strip()) for part in text.split(",")):
            return _IMPOSSIBLE  # an atom with three arguments
        return _cost_of_unknown(text)


def _cheapest(readings: list[Reading]) -> Reading:
    best = min(readings, key=lambda reading: reading.cost)
    return best._replace(tied=True) if sum(reading.cost == best.cost for reading in readings) > 1 else best


def _cost_of_unknown(name: str) -> int:
    if not name or " <= " in name or " => " in name:
        return _IMPOSSIBLE
    depth = 0
    for bracket in re.findall("[()]", name):
        if bracket == "(" and depth < 0:
            return _IMPOSSIBLE  # the end of one atom and the start of the next
        depth += 1 if bracket == "(" else -1
    return _UNBALANCED_NAME if depth else _UNKNOWN_NAME
