"""The slow path for a rule's text. Where it has several readings, the graph's names decide."""

from __future__ import annotations

import re
from collections import Counter
from itertools import islice
from string import ascii_uppercase

from hornbeam.plugin import SELF, Atom, Different, RuleFile, Term, Variable
from hornbeam.rules.syntax import (
    BETWEEN_ATOMS,
    SELF_TOKEN,
    AtomReader,
    MalformedLineError,
    Reading,
    excerpt,
    looks_like_variable,
)

ARROW = re.compile(r"(?<=\))\s*<=")
_VARIABLE = r"(?:[A-Z]|\?\w+)"
_MAX_ARROWS = 4
_NOWHERE = re.compile(r"(?!)")
_BEFORE_INEQUALITY = re.compile(rf",\s*(?={_VARIABLE}\s*!=)")
_VARIABLE_IN_ATOM = re.compile(rf"\(\s*({_VARIABLE})\s*(?=,)|,\s*({_VARIABLE})\s*(?=\))")


class RuleTextReader:
    def __init__(self, file: RuleFile, prefixed: bool) -> None:
        self._file, self.prefixed = file, prefixed
        self._atoms = AtomReader(self._has_entity, self._has_relation, looks_like_variable)
        self.entity_letters = {letter for letter in ascii_uppercase if self._has_entity(letter)}

    def split(self, text: str) -> tuple[Reading, list[str]]:
        """The head and body atoms as they are written, and the inequalities."""
        arrows = list(islice(ARROW.finditer(text), _MAX_ARROWS))
        if not arrows:
            raise MalformedLineError(f"expected a rule like head(X,Y) <= body(X,Y), but found {excerpt(text)}")
        errors = []
        for arrow in arrows:  # a name in the head can hold what looks like the arrow
            try:
                return self._split_at(text, arrow)
            except MalformedLineError as error:
                errors.append(error)
        raise errors[0]

    def _split_at(self, text: str, arrow: re.Match[str]) -> tuple[Reading, list[str]]:
        body, *inequalities = _BEFORE_INEQUALITY.split(text[arrow.end() :].strip())
        uses = Counter(first or second for first, second in _VARIABLE_IN_ATOM.findall(body))
        head = self._atoms.read(text[: arrow.start()], _NOWHERE, {"X", "Y"} & set(uses or "XY"))
        if not body:
            return head, inequalities
        joining = {name for name, count in uses.items() if count > 1 or name in head.atoms[0][1:]}
        rest = self._atoms.read(body, BETWEEN_ATOMS, joining)
        return Reading(head.cost + rest.cost, head.atoms + rest.atoms, head.tied or rest.tied), inequalities

    def resolve(
        self, reading: Reading, inequalities: list[str], predicted: float | None
    ) -> tuple[Atom, list[Atom | Different]]:
        constants = self._constant_letters(reading, predicted) if self.entity_letters else set()

        def term(text: str, place: tuple[int, int] | None = None) -> Term:
            if looks_like_variable(text) and place not in constants and not (text[1:] and self._has_entity(text)):
                return Variable(text)
            return SELF if text == SELF_TOKEN else self._unprefixed(text, "e")

        head, *body = (
            Atom(self._unprefixed(relation, "r"), term(subject, (row, 1)), term(object_, (row, 2)))
            for row, (relation, subject, object_) in enumerate(reading.atoms)
        )
        sides = (inequality.split("!=", 1) for inequality in inequalities)
        return head, [*body, *(Different(term(left.strip()), term(right.strip())) for left, right in sides)]

    def _unprefixed(self, name: str, prefix: str) -> str:
        if self.prefixed and not name.startswith(prefix):
            raise MalformedLineError(f"{excerpt(name)} lacks the prefix {prefix!r} that the file's other names have")
        return name[self.prefixed :]

    def _has_entity(self, name: str) -> bool:
        return (not self.prefixed or name.startswith("e")) and self._file.has_entity(name[self.prefixed :])

    def _has_relation(self, name: str) -> bool:
        return (not self.prefixed or name.startswith("r")) and self._file.has_relation(name[self.prefixed :])

    def _constant_letters(self, reading: Reading, predicted: float | None) -> set[tuple[int, int]]:
        """The places, as row and column, at which a capital letter is the entity of that name."""
        head, *body = reading.atoms
        uses = Counter(term for atom in body for term in atom[1:])
        constants = {(0, column) for column in (1, 2) if self._is_head_constant(head, column, uses)}
        variables = {head[column] for column in (1, 2) if (0, column) not in constants}
        for row, atom in enumerate(body, 1):
            for column in 1, 2:
                letter = atom[column]
                loose = letter in self.entity_letters and letter not in variables and uses[letter] == 1
                if loose and self._ends_in_constant(atom, column, len(body), predicted):
                    constants.add((row, column))
        return constants

    def _is_head_constant(self, head: tuple[str, str, str], column: int, uses: Counter[str]) -> bool:
        letter, usual = head[column], "XY"[column - 1]
        if letter not in self.entity_letters:
            return False
        in_graph = self._file._degree(letter, head[0], as_subject=column == 1) > 0
        if letter != usual:
            return in_graph or not uses[letter] or (letter not in "XY" and head[3 - column] == "YX"[column - 1])
        if uses:
            return not uses[letter]
        # A zero rule needs one variable and one constant.
        return in_graph and head[1:] == ("X", "Y") and not (column == 1 and self._is_head_constant(head, 2, uses))

    def _ends_in_constant(self, atom: tuple[str, str, str], column: int, length: int, predicted: float | None) -> bool:
        """Whether a letter that joins nothing is a constant. If so, only that entity's triples can match the atom."""
        letter = atom[column]
        degree = self._file._degree(letter, atom[0], as_subject=column == 1)
        if degree == 0 or (length == 1 and predicted is not None and predicted > degree):
            return False
        # AnyBURL names the variables of a path in the order of the alphabet.
        if letter != ascii_uppercase[min(length, 26) - 1] or (length == 1 and predicted is not None):
            return True
        self._file.warn(
            f"{letter} at the end of a body was read as a variable, though it is also an entity: "
            "mine with SAFE_PREFIX_MODE to tell the two apart"
        )
        return False
