"""The named kinds of evidence that the learned aggregation weighs, and the curve that each passes through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import frozen
from hornbeam.engine.program import Program
from hornbeam.jit import inline, signed
from hornbeam.rules.table import OBJECT, SUBJECT, RuleType

FAMILIES = (
    "C rules of 1 atom",
    "C rules of 2 atoms",
    "C rules of 3 atoms",
    "C rules of 4 atoms",
    "C rules of 5 or more atoms",
    "zero rules",
    "AC1 rules that name the candidate",
    "AC1 rules that name the query's entity",
    "AC2 rules that name the candidate",
    "AC2 rules that name the query's entity",
)
LONGEST_C_FAMILY, ZERO_FAMILY, AC1_FAMILY, AC2_FAMILY = 4, 5, 6, 8
TOP_RULES = 5

# Where each of a value's three curves turns from linear to logarithmic.
_FRACTION, _COUNT = (1.0, 1 / 32, 1 / 1024), (64.0, 4.0, 1 / 4)


class Kind(NamedTuple):
    name: str
    knees: tuple[float, float, float]
    family: int = -1  # whose rules are behind it
    place: int = -1  # which one of those, by confidence; or all


KINDS: list[Kind] = []


def _add(*kinds: Kind) -> int:
    KINDS.extend(kinds)
    return len(KINDS) - len(kinds)


def _by_family(what: str, knees: tuple[float, float, float], place: int = -1) -> int:
    return _add(*(Kind(f"{name}: {what}", knees, family, place) for family, name in enumerate(FAMILIES)))


ALL_RULES = len(FAMILIES)
BEST = _by_family("best confidence", _FRACTION, 0)
SECOND = _by_family("second best confidence", _FRACTION, 1)
TOTAL = _by_family("total confidence", _FRACTION)
COUNT = _by_family("number", _COUNT)
TOP = _add(*(Kind(f"confidence of rule {place + 1}", _FRACTION, ALL_RULES, place) for place in range(TOP_RULES)))
RULE_COUNT = _add(Kind("number of rules", _COUNT, ALL_RULES))
SLOT_DEGREE = _add(Kind("candidate's triples in the asked slot", _COUNT))
DEGREE = _add(Kind("candidate's triples", _COUNT))
LINKED = _add(Kind("triples that link it to the query's entity", _COUNT))
ITSELF = _add(Kind("is the query's entity", _COUNT))

WIDTH = len(KINDS)
CURVES = 3
SLOPES = frozen(1 / np.array([kind.knees for kind in KINDS]).T, np.float32)

CONTEXTS = 3
"""A query is described by 1, and by numbers of its own. Each brings its own weights."""

_C, _AC1, _ZERO = int(RuleType.C), int(RuleType.AC1), int(RuleType.ZERO)
_ONE_BITS = int(np.float32(1).view(np.int32))
_OCTAVE = np.float32(2.0**-23)


@inline
def curve(scaled: float) -> float:
    """log2(1 + x), exact at the powers of two and straight between them: that is how a float's bits read."""
    return np.float32(np.int32(np.float32(np.float32(1) + scaled).view(np.int32) - _ONE_BITS)) * _OCTAVE


@inline
def family_of(program: Program, rule: int, relation: int) -> int:
    kind, head = program.type[rule], program.atom_offsets[rule]
    if kind == _C:
        return min(signed(program.atom_offsets[rule + 1] - head) - 2, LONGEST_C_FAMILY)
    if kind == _ZERO:
        return ZERO_FAMILY
    names_the_query = signed(program.atoms[head, OBJECT if relation & 1 else SUBJECT] >= 0)
    return (AC1_FAMILY if kind == _AC1 else AC2_FAMILY) + names_the_query
