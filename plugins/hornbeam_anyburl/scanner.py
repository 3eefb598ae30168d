"""The fast path: a kernel that reads the lines which have only one reading, and lists the others.

For every line that it accepts, it must agree with `lines.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from numba.extending import intrinsic

from hornbeam.arrays import Array, frozen
from hornbeam.jit import inline, kernel, step, trailing_zeros
from hornbeam.rules.rule import RuleBatch
from hornbeam.rules.table import MAX_BODY_ATOMS, OBJECT, PREDICATE, SELF, SUBJECT

# One call of the kernel ends when one of these is used up, so memory does not depend on the input.
_MAX_LINES, _MAX_ATOMS, _MAX_NAMES = 1 << 16, 1 << 18, 1 << 15
_SLOTS = 2 * _MAX_NAMES
_MAX_ATOM_BYTES = 600

_TAB, _NEWLINE, _SPACE, _OPEN, _CLOSE, _COMMA, _POINT, _MINUS, _ZERO, _LESS, _EQUALS, _QUERY = b"\t\n (),.-0<=?"
_A, _E, _X, _Y, _Z, _SMALL_E, _SMALL_R = b"AEXYZer"
_SELF_START, _SELF_END = (np.uint64(int.from_bytes(part, "little")) for part in (b"me_mysel", b"myself_i"))
_ONES, _HIGH_BITS, _MIX = np.uint64(0x0101010101010101), np.uint64(0x8080808080808080), np.uint64(0x9E3779B97F4A7C15)
# NumPy's integers, since numba compiles a function anew for each literal that is passed to it.
_ENTITIES, _RELATIONS, _NOTHING = np.array([0, 1, 0], np.int64)
_PREDICTED, _CORRECT, _CONFIDENCE = 0, 1, 2
_NAME_START, _NAME_LENGTH = 0, 1
_REFUSED = -100


class Scan(NamedTuple):
    batch: RuleBatch
    others: Iterator[tuple[int, str]]  # the lines that were not read, after their numbers


class _Names(NamedTuple):
    """The entities and the relations met so far, each with a hash table."""

    slots: Array
    places: Array  # of each name in `text`
    text: Array  # the names, each followed by a line feed
    counts: Array


def scan_blocks(blocks: list[bytes], first_line: int, entity_letters: int, prefixed: bool) -> Iterator[Scan]:
    """`entity_letters` has a bit for each capital letter that names an entity, from A up."""
    text = b"".join([*blocks, bytes(16)])  # words are read past the end of the last line
    data, position, end = frozen(np.frombuffer(text, np.uint8)), 0, len(text) - 16
    while position < end:
        names = _Names(
            np.zeros((2, _SLOTS), np.uint16),
            np.zeros((2, _MAX_NAMES + 1, 2), np.int32),
            np.empty((2, len(data)), np.uint8),
            np.zeros(2, np.int64),
        )
        offsets, atoms = np.zeros(_MAX_LINES + 1, np.int64), np.empty((_MAX_ATOMS, 3), np.int32)
        numbers, lines = np.empty((3, _MAX_LINES)), np.empty(_MAX_LINES, np.int64)
        others = np.empty((_MAX_LINES, 3), np.int64)
        position, first_line, rules, refused = _scan(
            data,
            position,
            end,
            first_line,
            entity_letters,
            prefixed,
            names,
            offsets,
            atoms,
            numbers,
            lines,
            others,
        )
        batch = RuleBatch(
            entities=_decoded(names, _ENTITIES),
            relations=_decoded(names, _RELATIONS),
            offsets=offsets[: rules + 1],
            atoms=atoms[: offsets[rules]],
            predicted=numbers[_PREDICTED, :rules],
            correct=numbers[_CORRECT, :rules],
            confidence=numbers[_CONFIDENCE, :rules],
            object_identity=True,
            line=lines[:rules],
        )
        yield Scan(batch, _lines(text, others[:refused]))


def _lines(text: bytes, places: Array) -> Iterator[tuple[int, str]]:
    for line, start, end in places.tolist():
        yield line, text[start:end].decode()


def _decoded(names: _Names, kind: int) -> list[str]:
    text: bytes = names.text[kind, : names.places[kind, names.counts[kind], _NAME_START]].tobytes()
    return text.decode().split("\n")[:-1]


def _typed_word(_context, array, position):  # type: ignore[no-untyped-def]
    def emit(context, builder, _signature, arguments):  # type: ignore[no-untyped-def]
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        return builder.load(builder.bitcast(address, context.get_value_type(numba.uint64).as_pointer()), align=1)

    return numba.uint64(array, numba.int64), emit


_word = cast(Callable[[Array, int], Any], intrinsic(_typed_word))
"""Eight bytes from any position of a contiguous array of bytes, the first in the lowest bits."""


@inline
def _next_mark(data: Array, position: int) -> int:
    """The next byte below `-`. Every byte that structures a line is one, and few bytes of names are."""
    while True:
        word = _word(data, position)
        marks = (word - _ONES * np.uint64(_MINUS)) & ~word & _HIGH_BITS
        if marks:
            return position + (trailing_zeros(marks) >> 3)
        position += 8


@inline
def _piece(data: Array, position: int, remaining: int) -> Any:
    word = _word(data, position)
    return word if remaining >= 8 else word << np.uint64(64 - 8 * remaining)


@step
def _intern(data: Array, start: int, end: int, prefix: int, names: _Names, kind: int) -> int:
    if prefix:
        if data[start] != prefix:
            return _REFUSED
        start += 1
    length = end - start
    # The slow path trims names, and knows which characters beyond ASCII are white space.
    if length <= 0 or data[start] <= _SPACE or data[end - 1] <= _SPACE or _is_wide_space(data, start, end):
        return _REFUSED
    digest = np.uint64(length)
    for offset in range(0, length, 8):
        digest = (digest ^ _piece(data, start + offset, length - offset)) * _MIX
        digest ^= digest >> np.uint64(32)
    slot = np.int64((digest * _MIX) >> np.uint64(40)) & (_SLOTS - 1)
    while names.slots[kind, slot]:
        name: int = names.slots[kind, slot] - 1
        if names.places[kind, name, _NAME_LENGTH] == length:
            place, offset = kind * len(data) + names.places[kind, name, _NAME_START], 0
            while offset < length and _piece(data, start + offset, length - offset) == _piece(
                names.text, place + offset, length - offset
            ):
                offset += 8
            if offset >= length:
                return name
        slot = (slot + 1) & (_SLOTS - 1)
    name = names.counts[kind]
    place = names.places[kind, name, _NAME_START]
    for offset in range(length):
        names.text[kind, place + offset] = data[start + offset]
    names.text[kind, place + length] = _NEWLINE
    names.places[kind, name, _NAME_LENGTH], names.places[kind, name + 1, _NAME_START] = length, place + length + 1
    names.slots[kind, slot] = names.counts[kind] = name + 1
    return int(name)


@inline
def _is_wide_space(data: Array, start: int, end: int) -> bool:
    """Whether the first or last character may be one: they all start with the byte C2, E1, E2 or E3."""
    first, last = data[start], data[end - 3]
    return bool(first == 0xC2 or 0xE1 <= first <= 0xE3 or data[end - 2] == 0xC2 or 0xE1 <= last <= 0xE3)


@step
def _term(data: Array, start: int, end: int, prefixed: bool, names: _Names) -> int:
    if end - start == 1 and _A <= data[start] <= _Z:
        return -2 - (int(data[start]) - _A)
    if end - start == 11 and _word(data, start) == _SELF_START and _word(data, start + 3) == _SELF_END:
        return SELF
    if data[start] == _QUERY:
        return _REFUSED
    return _intern(data, start, end, _SMALL_E * prefixed, names, _ENTITIES)


@inline
def _letter(term: int) -> int:
    """A variable's bit, or 0 for any other term."""
    return 1 << (-2 - term) if term < SELF else 0


@inline
def _atom(data: Array, start: int, expected: int, prefixed: bool, names: _Names, atoms: Array, row: int) -> int:
    """Returns the position after the atom. `expected` has the variables that may stand beside a name with commas."""
    opening = _next_mark(data, start)
    if data[opening] != _OPEN:
        return _REFUSED
    position, depth, commas, comma = opening, 1, 0, 0
    while depth:
        position = _next_mark(data, position + 1)
        byte = data[position]
        if byte < _SPACE or position - start > _MAX_ATOM_BYTES:
            return _REFUSED
        if byte == _COMMA:
            commas, comma = commas + 1, position
        elif byte == _OPEN:
            depth += 1
        elif byte == _CLOSE:
            depth -= 1
        elif byte == _SPACE and (
            data[position - 1] == _COMMA or data[position + 1] == _LESS or data[position + 1] == _EQUALS
        ):
            return _REFUSED
    if commas == 0:
        return _REFUSED
    if commas > 1:
        leads = data[opening + 2] == _COMMA and _A <= data[opening + 1] <= _Z
        trails = comma == position - 2 and _A <= data[position - 1] <= _Z
        if leads == trails or not expected >> (data[opening + 1 if leads else position - 1] - _A) & 1:
            return _REFUSED
        comma = opening + 2 if leads else comma
    relation = _intern(data, start, opening, _SMALL_R * prefixed, names, _RELATIONS)
    subject, object_ = (
        _term(data, opening + 1, comma, prefixed, names),
        _term(data, comma + 1, position, prefixed, names),
    )
    if relation == _REFUSED or subject == _REFUSED or object_ == _REFUSED:
        return _REFUSED
    atoms[row, PREDICATE], atoms[row, SUBJECT], atoms[row, OBJECT] = relation, subject, object_
    return position + 1


@step
def _digits(data: Array, position: int, value: int) -> tuple[int, int]:
    """The position after a run of digits, and `value` with them appended. Too many end the run early."""
    while _ZERO <= data[position] <= _ZERO + 9 and value < 10**17:
        value = 10 * value + (data[position] - _ZERO)
        position += 1
    return position, value


@inline
def _numbers(data: Array, position: int, numbers: Array, rule: int) -> int:
    """Returns where the rule starts."""
    value = decimals = 0
    for column in range(3):
        start = position
        position, value = _digits(data, start, _NOTHING)
        if position == start or (column != _CONFIDENCE and data[position] != _TAB):
            return _REFUSED
        numbers[column, rule] = value
        position += column != _CONFIDENCE
    if data[position] == _POINT:
        start = position + 1
        position, value = _digits(data, start, value)
        decimals = position - start
    if (data[position] == _E or data[position] == _SMALL_E) and data[position + 1] == _MINUS:
        start = position + 2
        position, exponent = _digits(data, start, _NOTHING)
        decimals += exponent if position > start else 1000
    if data[position] != _TAB or decimals > 40:
        return _REFUSED
    scale = 1.0
    for _ in range(decimals):
        scale *= 10
    # Seventeen digits can be a unit in the last place off here. They nearly always spell the counts' ratio.
    stated, ratio = value / scale, numbers[_CORRECT, rule] / numbers[_PREDICTED, rule]
    numbers[_CONFIDENCE, rule] = ratio if value >> 53 and abs(stated - ratio) < 1e-15 * ratio else stated
    return position + 1


@inline
def _rule(
    data: Array, position: int, entity_letters: int, prefixed: bool, names: _Names, atoms: Array, head: int
) -> tuple[int, int]:
    """Returns the position of the line's end, and the row after the rule's last atom."""
    x, y = 1 << (_X - _A), 1 << (_Y - _A)
    row, in_head, once, twice = head, 0, 0, 0
    while True:
        position = _atom(data, position, x | y if row == head else in_head | once, prefixed, names, atoms, row)
        if position == _REFUSED or row - head > MAX_BODY_ATOMS:
            return _REFUSED, 0
        subject, object_ = _letter(atoms[row, SUBJECT]), _letter(atoms[row, OBJECT])
        row += 1
        if row == head + 1:
            in_head = subject | object_
            if subject & ~x or object_ & ~y:
                return _REFUSED, 0
            if data[position] != _SPACE or data[position + 1] != _LESS or data[position + 2] != _EQUALS:
                return _REFUSED, 0
            position += 3
            if data[position] == _SPACE and data[position + 1] > _SPACE:
                position += 1
                continue
        else:
            twice |= once & (subject | object_) | subject & object_
            once |= subject | object_
            if data[position] == _COMMA and data[position + 1] == _SPACE:
                position += 2
                continue
        break
    while data[position] == _SPACE or data[position] == _TAB:
        position += 1
    # A letter that joins nothing may be the entity of that name, or the start of a name with a comma.
    loose = (once & ~twice & ~in_head) | (in_head & ~once)
    if data[position] != _NEWLINE or loose & entity_letters or (once and in_head & ~once):
        return _REFUSED, 0
    return position, row


@kernel
def _scan(
    data: Array,
    position: int,
    end: int,
    line: int,
    entity_letters: int,
    prefixed: bool,
    names: _Names,
    offsets: Array,
    atoms: Array,
    numbers: Array,
    lines: Array,
    others: Array,
) -> tuple[int, int, int, int]:
    """Returns the next position and line, and the numbers of rules and of other lines."""
    rules = refused = 0
    room = 2 * (MAX_BODY_ATOMS + 2)
    while position < end and rules + refused < _MAX_LINES and offsets[rules] + room < _MAX_ATOMS:
        if names.counts[_ENTITIES] + names.counts[_RELATIONS] + 2 * room > _MAX_NAMES:
            break
        start, row = position, 0
        position = _numbers(data, start, numbers, rules)
        if position != _REFUSED:
            position, row = _rule(data, position, entity_letters, prefixed, names, atoms, offsets[rules])
        if position != _REFUSED:
            lines[rules], offsets[rules + 1] = line, row
            rules += 1
        else:
            position = start
            while data[position] != _NEWLINE:
                position += 1
            if position > start:
                others[refused, 0], others[refused, 1], others[refused, 2] = line, start, position
                refused += 1
        position, line = position + 1, line + 1
    return position, line, rules, refused
