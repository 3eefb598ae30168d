"""A rule in AMIE's own syntax, `?a  r  ?b   => ?a  h  ?b`, or in one of its Datalog syntaxes."""

from __future__ import annotations

import re
from functools import lru_cache

from hornbeam.plugin import Atom, Different, RuleFile, Term, Variable
from hornbeam.rules.syntax import AtomReader, MalformedLineError, Reading, excerpt

_VARIABLE = re.compile(r"\?\w+")
_AMIES_ARROW = re.compile(r"(?<=  )=>(?= )")  # a name can hold an arrow too, but hardly after two spaces
_FORWARD_ARROW = re.compile(r"(?:^|(?<=[\s)]))=>")
_BACKWARD_ARROW = re.compile(r"(?<=\))\s*<=")
_DAMAGED_VARIABLE = re.compile(r"\?([a-z]\d*\W|$)")
_DATALOG = re.compile(r"\(\?\w+,|,\s?\?\w+\)")
_INEQUALITY = re.compile(r'(?<!\S)(\?\w+)!=("[^"]*"|<[^>]*>|[^\s,]+),?|(?<!\S)(\S+)!=(\?\w+),?')
_WIDE_GAP = re.compile(r"\s{2,}")
_WORD = re.compile(r'"[^"]*"\S*|<[^<>]*>(?!\S)|\S+')
_BETWEEN_ATOMS = re.compile(r"(?<=\))(?:\s*,\s*|\s+)")
_NOWHERE = re.compile(r"(?!)")
_DIFFERENT = "!="
_DATALOG_DIFFERENT = "differentFrom"


class RuleTextReader:
    def __init__(self, file: RuleFile) -> None:
        self._atoms = AtomReader(file.has_entity, file.has_relation, _is_variable)
        self._inequalities = {_DIFFERENT} | (set() if file.has_relation(_DATALOG_DIFFERENT) else {_DATALOG_DIFFERENT})

    def split(self, text: str) -> Reading:
        """The head and the body's atoms as they are written."""
        if len(sides := _AMIES_ARROW.split(text)) > 1 or len(sides := _FORWARD_ARROW.split(text)) > 1:
            body, head = "=>".join(sides[:-1]), sides[-1]
        elif len(sides := _BACKWARD_ARROW.split(text, 1)) > 1:
            head, body = sides
        else:
            raise MalformedLineError(f"the rule has no arrow: {excerpt(text)}")
        inequalities: tuple[tuple[str, str, str], ...] = ()
        if _DIFFERENT in body:
            inequalities = tuple((_DIFFERENT, a or c, b or d) for a, b, c, d in _INEQUALITY.findall(body))
            body = _INEQUALITY.sub("  ", body)
        head, body = head.strip(), body.strip()
        if not _DATALOG.search(head):
            heads = _triples(head)
            if len(heads) != 1:
                raise MalformedLineError(f"the head is not one atom: {excerpt(head)}")
            return Reading(0, heads + _triples(body) + inequalities, False)
        variables = set(_VARIABLE.findall(text))
        first = self._atoms.read(head, _NOWHERE, variables)
        rest = self._atoms.read(body.rstrip(","), _BETWEEN_ATOMS, variables) if body else Reading(0, (), False)
        return Reading(first.cost + rest.cost, first.atoms + rest.atoms + inequalities, first.tied or rest.tied)

    def resolve(self, reading: Reading) -> tuple[Atom, list[Atom | Different]]:
        head, *body = (Atom(relation, _term(subject), _term(object_)) for relation, subject, object_ in reading.atoms)
        return head, [Different(*atom[1:]) if atom.relation in self._inequalities else atom for atom in body]


def has_variable_relation(reading: Reading) -> bool:
    return any(relation[0] == "?" and _is_variable(relation) for relation, _, _ in reading.atoms)


def _is_variable(text: str) -> bool:
    return _VARIABLE.fullmatch(text) is not None


@lru_cache(maxsize=1024)
def _term(text: str) -> Term:
    return Variable(text) if _is_variable(text) else text


def _triples(text: str) -> tuple[tuple[str, str, str], ...]:
    """Two spaces separate terms. Where that gives no atoms, an editor has squeezed them or a name holds two."""
    if not text:
        return ()
    for split in _WIDE_GAP.split, _WORD.findall:
        terms = split(text)
        if len(terms) % 3 == 0 and not any(map(_DAMAGED_VARIABLE.match, terms)):
            return tuple(zip(terms[1::3], terms[0::3], terms[2::3], strict=True))
    raise MalformedLineError(f"expected atoms like ?a  relation  ?b, but found {excerpt(text)}")
