"""One form for all spellings of a rule, so that equal rules are equal arrays. `table.py` describes the form."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.errors import InvalidArgumentError, LimitError
from hornbeam.jit import inline, kernel, step
from hornbeam.rules.symmetry import break_symmetry
from hornbeam.rules.table import (
    DIFFERENT,
    FIRST_BODY_VARIABLE,
    MAX_BODY_ATOMS,
    OBJECT,
    PREDICATE,
    SELF,
    SUBJECT,
    RuleTable,
    RuleType,
    X,
    Y,
)

_UNBOUND_HEAD, _NO_BODY, _BAD_INEQUALITY, _BAD_SELF = 1, 2, 3, 4
FAULTS = {
    _UNBOUND_HEAD: "head variable not bound by the body",
    _NO_BODY: "no body and no constant",
    _BAD_INEQUALITY: "inequality that does not restrict a bound variable",
    _BAD_SELF: "me_myself_i on both sides of an atom",
}
_C, _AC1, _AC2, _ZERO = map(int, RuleType)

# While a rule is worked on, the variables that have no final name yet lie below this.
_UNNAMED = -(1 << 32)


def canonicalize(table: RuleTable) -> RuleTable:
    """The table in canonical form, with `type` set. In the input, any code below `SELF` is a variable."""
    canonical, faults = canonicalize_with_faults(table)
    if faults.any():
        rule = int(np.flatnonzero(faults)[0])
        raise InvalidArgumentError(f"rule {rule} cannot be applied: {FAULTS[faults[rule]]}")
    return canonical


def canonicalize_with_faults(table: RuleTable) -> tuple[RuleTable, Array]:
    """Also, for each rule, 0 or the key in `FAULTS` of the reason why it cannot be applied."""
    if table.body_lengths.max(initial=0) > MAX_BODY_ATOMS:
        raise LimitError(f"a rule has more than the limit of {MAX_BODY_ATOMS} body atoms")
    table, faults, tied = _arranged(table)
    if tied.any():
        for rule in np.flatnonzero(tied).tolist():
            rows = slice(table.atom_offsets[rule], table.atom_offsets[rule + 1])
            table.atoms[rows] = break_symmetry(table.atoms[rows].tolist())
        table, _, _ = _arranged(table)
    return table, faults


def _arranged(table: RuleTable) -> tuple[RuleTable, Array, Array]:
    offsets, atoms = frozen(table.atom_offsets, np.int64), frozen(table.atoms, np.int32)
    arranged = np.empty((len(atoms), 3), np.int32)
    lengths, types, faults, tied = np.empty((4, len(offsets) - 1), np.uint8)
    work = np.empty((MAX_BODY_ATOMS + 1, 3), np.int64)
    used = _arrange(offsets, atoms, work, arranged, lengths, types, faults, tied)
    return replace(table, atom_offsets=offsets_of(lengths), atoms=arranged[:used], type=types.copy()), faults, tied


@step
def _rename(work: Array, count: int, old: int, new: int) -> None:
    for row in range(count):
        for column in range(SUBJECT, OBJECT + 1):
            if work[row, column] == old:
                work[row, column] = new


@inline
def _copy_rule(atoms: Array, start: int, count: int, work: Array) -> None:
    for row in range(count):
        subject, object_ = atoms[start + row, SUBJECT], atoms[start + row, OBJECT]
        if atoms[start + row, PREDICATE] != DIFFERENT:
            if subject == SELF and (row > 0 or object_ >= 0):
                subject, object_ = object_, subject
            if object_ == SELF and subject >= 0:
                object_ = subject
        work[row, PREDICATE] = atoms[start + row, PREDICATE]
        work[row, SUBJECT] = subject + _UNNAMED if subject < SELF else subject
        work[row, OBJECT] = object_ + _UNNAMED if object_ < SELF else object_


@inline
def _recency(term: int) -> int:
    """Highest for the variable that was named last. X goes before Y, so that a path is walked from X."""
    if term >= SELF or term < _UNNAMED:
        return 0
    return 1 if term == Y else -term


@inline
def _key(work: Array, row: int) -> tuple[int, int, int, int]:
    """The order in which atoms are taken. It must not depend on what unnamed variables are called."""
    predicate, subject, object_ = work[row, PREDICATE], work[row, SUBJECT], work[row, OBJECT]
    first = subject if subject > _UNNAMED else _UNNAMED
    second = object_ if object_ > _UNNAMED else _UNNAMED - (subject != object_)
    if predicate != DIFFERENT:
        return -max(_recency(subject), _recency(object_)), predicate, first, second
    # A variable before a constant, and X before Y before the others.
    if (first >= 0 or first < second) if second < 0 else first > second:
        return 1, predicate, second, first
    return 1, predicate, first, second


@inline
def _bring_next(work: Array, row: int, count: int) -> bool:
    """Move the least of the remaining atoms to `row`. Returns whether another one was as good."""
    best, least, tied = row, _key(work, row), False
    for other in range(row + 1, count):
        key = _key(work, other)
        if key < least:
            best, least, tied = other, key, False
        elif key == least:
            tied = True
    for column in range(3):
        work[row, column], work[best, column] = work[best, column], work[row, column]
    if least[1] == DIFFERENT:
        work[row, SUBJECT], work[row, OBJECT] = least[2], least[3]
    return tied


@inline
def _repeats(work: Array, row: int) -> bool:
    for other in range(1, row):
        if work[other, 0] == work[row, 0] and work[other, 1] == work[row, 1] and work[other, 2] == work[row, 2]:
            return True
    return False


@step
def _binds(work: Array, count: int, variable: int) -> bool:
    for row in range(1, count):
        if work[row, PREDICATE] != DIFFERENT and (work[row, SUBJECT] == variable or work[row, OBJECT] == variable):
            return True
    return False


@inline
def _type_and_fault(work: Array, count: int) -> tuple[int, int]:
    fault, body_constant = 0, False
    head_constant = work[0, SUBJECT] >= SELF or work[0, OBJECT] >= SELF
    for row in range(count):
        subject, object_ = work[row, SUBJECT], work[row, OBJECT]
        body_constant |= row > 0 and (subject >= SELF or object_ >= SELF)
        if work[row, PREDICATE] == DIFFERENT:
            if subject >= SELF or object_ == SELF or subject == object_ or subject <= _UNNAMED or object_ <= _UNNAMED:
                fault = _BAD_INEQUALITY
        elif subject == SELF and object_ == SELF:
            fault = _BAD_SELF
    if count == 1:
        return _ZERO, fault if head_constant else _NO_BODY
    for column in range(SUBJECT, OBJECT + 1):
        if work[0, column] < SELF and not _binds(work, count, work[0, column]):
            fault = _UNBOUND_HEAD
    return (_AC1 if body_constant else _AC2) if head_constant else _C, fault


@kernel
def _arrange(
    offsets: Array, atoms: Array, work: Array, arranged: Array, lengths: Array, types: Array, faults: Array, tied: Array
) -> int:
    """Take each rule's atoms greedily, naming variables as they come. Returns the number of atoms written.

    The result is canonical for a rule in which no choice was `tied`.
    """
    used = 0
    for rule in range(len(lengths)):
        count = offsets[rule + 1] - offsets[rule]
        _copy_rule(atoms, offsets[rule], count, work)
        start, fresh, tied[rule] = used, FIRST_BODY_VARIABLE, False
        for row in range(count):
            if row > 0:
                tied[rule] |= _bring_next(work, row, count)
            for column in range(SUBJECT, OBJECT + 1):
                if work[row, column] < _UNNAMED and work[row, PREDICATE] != DIFFERENT:
                    _rename(work, count, work[row, column], fresh if row > 0 else X if column == SUBJECT else Y)
                    fresh -= row > 0
            if not _repeats(work, row):
                for column in range(3):
                    arranged[used, column] = work[row, column]
                used += 1
        lengths[rule] = used - start
        types[rule], faults[rule] = _type_and_fault(work, count)
        if faults[rule]:
            tied[rule] = False
    return used
