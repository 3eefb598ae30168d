"""Rules whose body is a path, as columns: the form in which they are mined and counted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.rules.table import DIFFERENT, FIRST_BODY_VARIABLE, SELF, RuleTable, RuleType, X, Y

VARIABLE = -2
"""In place of a constant: the term is a variable."""
END = -1
"""Pads a body that is shorter than the longest."""


class PathShapes(NamedTuple):
    """`PathRules` without counts, as kernels read them."""

    head: Array
    head_constant: Array
    body_constant: Array
    length: Array
    forwards: Array  # (rule, place) -> directed relation
    backwards: Array  # the same path, walked from its other end


class Counts(NamedTuple):
    """What a kernel counts, by rule."""

    predicted: Array
    correct: Array
    sampled: Array

    @classmethod
    def zeros(cls, rules: int) -> Counts:
        return cls(np.zeros(rules, np.int64), np.zeros(rules, np.int64), np.zeros(rules, np.bool_))


@dataclass(frozen=True)
class PathRules:
    """Each row reads: `start -head-> head_constant` if `start -body[0]-> ... -body[n]-> body_constant`.

    Relations are directed. Without a head constant, the head and the body lead to the same variable.
    Constants are entity ids, `VARIABLE` or `SELF`.
    """

    head: Array  # int32
    head_constant: Array  # int32
    body: Array  # int32, one row per rule
    body_constant: Array  # int32
    predicted: Array  # int64
    correct: Array  # int64
    sampled: Array  # bool: both counts cover only a part of the predictions

    @classmethod
    def uncounted(cls, head: Array, head_constant: Array, body: Array, body_constant: Array) -> PathRules:
        shape = (np.ascontiguousarray(column, np.int32) for column in (head, head_constant, body, body_constant))
        return cls(*shape, *Counts.zeros(len(head)))  # type: ignore[call-arg]

    @classmethod
    def joined(cls, parts: Sequence[PathRules]) -> PathRules:
        if not parts:
            return cls.uncounted(np.zeros(0), np.zeros(0), np.zeros((0, 1)), np.zeros(0))
        width = max(part.body.shape[1] for part in parts)
        columns = {name: [getattr(part, name) for part in parts] for name in _COLUMNS}
        columns["body"] = [widened(body, width) for body in columns["body"]]
        return cls(**{name: np.concatenate(column) for name, column in columns.items()})

    def __len__(self) -> int:
        return len(self.head)

    @property
    def lengths(self) -> Array:
        return np.count_nonzero(self.body != END, axis=1)  # type: ignore[no-any-return]

    def shapes(self) -> PathShapes:
        ends = (frozen(end, np.int64) for end in (self.head, self.head_constant, self.body_constant, self.lengths))
        return PathShapes(*ends, frozen(self.body, np.int32), frozen(reversed_bodies(self.body)))  # type: ignore[call-arg]

    def take(self, rules: Array | slice) -> PathRules:
        return PathRules(*(getattr(self, name)[rules] for name in _COLUMNS))

    def to_table(self) -> RuleTable:
        """The same rules, canonical and under object identity."""
        closed, lengths = self.head_constant == VARIABLE, self.lengths
        head, body = self.head.copy(), self.body.copy()
        backwards = closed & (head & 1 == 1)
        head[backwards] ^= 1
        body[backwards] = reversed_bodies(body[backwards])

        offsets = offsets_of(lengths + 1)
        atoms = np.empty((offsets[-1], 3), np.int32)
        start = np.where(head & 1, Y, X)
        atoms[offsets[:-1]] = _atoms(head, start, np.where(closed, Y, self.head_constant))
        end = np.where(self.body_constant == VARIABLE, FIRST_BODY_VARIABLE + 1 - lengths, self.body_constant)
        end[closed] = Y
        for place in range(body.shape[1]):
            rules = np.flatnonzero(lengths > place)
            source = np.full(len(rules), FIRST_BODY_VARIABLE + 1 - place) if place else start[rules]
            target = np.where(lengths[rules] == place + 1, end[rules], FIRST_BODY_VARIABLE - place)
            relation = np.where(target == SELF, body[rules, place] & ~1, body[rules, place])
            atoms[offsets[rules] + place + 1] = _atoms(relation, source, target)

        kinds = [closed, lengths == 0, self.body_constant == VARIABLE]
        return RuleTable(
            offsets,
            atoms,
            type=np.select(kinds, [RuleType.C, RuleType.ZERO, RuleType.AC2], RuleType.AC1).astype(np.uint8),
            object_identity=np.ones(len(self), np.bool_),
            predicted=self.predicted.astype(np.float64),
            correct=self.correct.astype(np.float64),
            confidence=self.correct / np.maximum(self.predicted, 1),
            source=np.zeros(len(self), np.uint16),
            line=np.zeros(len(self), np.uint32),
        )


_COLUMNS = [field.name for field in fields(PathRules)]


def _atoms(relation: Array, source: Array, target: Array) -> Array:
    inverse = relation & 1
    return np.column_stack([relation >> 1, np.where(inverse, target, source), np.where(inverse, source, target)])


def widened(bodies: Array, width: int) -> Array:
    return np.pad(bodies, ((0, 0), (0, width - bodies.shape[1])), constant_values=END)


def reversed_bodies(bodies: Array) -> Array:
    """Each path as walked from its other end."""
    places = np.count_nonzero(bodies != END, axis=1)[:, None] - 1 - np.arange(bodies.shape[1])
    return np.where(places < 0, END, np.take_along_axis(bodies, np.maximum(places, 0), axis=1) ^ 1).astype(np.int32)


def path_rules_of(table: RuleTable) -> tuple[Array, PathRules]:
    """Which rules of a canonical table are paths, and those rules, not yet counted."""
    relation, subject, object_ = table.heads.T
    lengths = table.body_lengths
    inverse = subject != X
    far_end = np.where(inverse, subject, object_)
    closed = far_end == Y
    at = np.where(inverse, object_, subject)
    is_path = (at <= X) & ((lengths > 0) | (far_end >= SELF) | (far_end == X))
    body = np.full((len(table), max(int(lengths.max(initial=0)), 1)), END, np.int32)
    for place in range(body.shape[1]):
        rules = np.flatnonzero(is_path & (lengths > place))
        predicate, left, right = table.atoms[table.atom_offsets[rules] + place + 1].T
        forwards = left == at[rules]
        following = np.where(forwards, right, left)
        goes_on = following == FIRST_BODY_VARIABLE - place
        ends = np.where(closed[rules], following == Y, goes_on | (following >= 0) | (following == SELF) & (place == 0))
        linked = (predicate != DIFFERENT) & (forwards | (right == at[rules]))
        is_path[rules] = linked & np.where(lengths[rules] == place + 1, ends, goes_on)
        body[rules, place] = 2 * predicate + ~forwards
        at[rules] = following
    head_constant = np.select([closed, far_end == X], [VARIABLE, SELF], far_end)
    found = np.flatnonzero(is_path)
    columns = 2 * relation + inverse, head_constant, body, np.where(at >= SELF, at, VARIABLE)
    return found, PathRules.uncounted(*(column[found] for column in columns))
