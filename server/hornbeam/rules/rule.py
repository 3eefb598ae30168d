"""Rules as plugins hand them over: one object a rule, or many rules as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Final, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hornbeam.rules import table


@dataclass(frozen=True, slots=True)
class Variable:
    """A variable. Its name matters only within one rule."""

    name: str


class _Token(Enum):
    SELF = "SELF"

    def __repr__(self) -> str:
        return self.value


SELF: Final = _Token.SELF
"""AnyBURL's `me_myself_i`: a term that stands for the other argument of its atom."""

Term: TypeAlias = str | Variable | _Token
"""A text is always the name of an entity."""


class Atom(NamedTuple):
    """`relation(subject, object)`."""

    relation: str
    subject: Term
    object: Term


class Different(NamedTuple):
    """In a body: the two terms must be different entities."""

    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class Rule:
    """`head <= body`. Give `predicted` and `correct` if they are known, and else `confidence`."""

    head: Atom
    body: Sequence[Atom | Different] = ()
    _: KW_ONLY
    confidence: float | None = None
    predicted: float | None = None
    correct: float | None = None
    object_identity: bool = False
    line: int = 0


@dataclass(frozen=True, kw_only=True)
class RuleBatch:
    """Many rules as arrays. Rule `i` is `atoms[offsets[i]:offsets[i + 1]]`, its head first.

    A row of `atoms` is relation, subject, object. A relation is a position in `relations`, or -1 for an
    inequality. A term is a position in `entities`, -1 for `SELF`, or any lower number for a variable.
    Each further field is one value a rule, or one value for all. NaN is a number that is not known.
    """

    entities: Sequence[str]
    relations: Sequence[str]
    offsets: ArrayLike
    atoms: ArrayLike
    confidence: ArrayLike = np.nan
    predicted: ArrayLike = np.nan
    correct: ArrayLike = np.nan
    object_identity: ArrayLike = False
    line: ArrayLike = 0


def batch_of(rules: Sequence[Rule]) -> RuleBatch:
    entities: dict[str, int] = {}
    relations: dict[str, int] = {}
    variables: dict[str, int] = {}

    def code(term: Term) -> int:
        if isinstance(term, Variable):
            return variables.setdefault(term.name, table.X - len(variables))
        return table.SELF if term is SELF else entities.setdefault(term, len(entities))

    offsets, codes = [0], list[int]()
    for rule in rules:
        for atom in (rule.head, *rule.body):
            if isinstance(atom, Different):
                codes += table.DIFFERENT, code(atom.left), code(atom.right)
            else:
                relation, subject, object_ = atom
                codes += relations.setdefault(relation, len(relations)), code(subject), code(object_)
        offsets.append(len(codes) // 3)
    return RuleBatch(
        entities=list(entities),
        relations=list(relations),
        offsets=offsets,
        atoms=np.array(codes, np.int32).reshape(-1, 3),
        confidence=np.array([rule.confidence for rule in rules], np.float64),
        predicted=np.array([rule.predicted for rule in rules], np.float64),
        correct=np.array([rule.correct for rule in rules], np.float64),
        object_identity=[rule.object_identity for rule in rules],
        line=[rule.line for rule in rules],
    )
