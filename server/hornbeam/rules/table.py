"""Rules as columns of ids: the form that the engine, the miner and the stored model share.

A term is an entity id, or a negative code. In a *canonical* table:

- the head's subject is `X` and its object `Y`, where they are variables (`r(X,X)` has `X` twice);
- other variables are `FIRST_BODY_VARIABLE`, `FIRST_BODY_VARIABLE - 1`, ... in order of first use;
- a body that is a path is listed along it, from `X`, or from `Y` if the head has no `X`;
- in the body, `SELF` is always the object of its atom, and inequalities come last;
- every head variable occurs in an ordinary body atom, except in zero rules.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from hornbeam.arrays import Array, Arrays, concatenated_ranges, frozen, offsets_of

PREDICATE, SUBJECT, OBJECT = 0, 1, 2
"""The columns of `RuleTable.atoms`."""

SELF = -1
"""AnyBURL's `me_myself_i`: the atom's other argument. It counts as a constant for the rule's type."""
X, Y = -2, -3
FIRST_BODY_VARIABLE = -4

DIFFERENT = -1
"""The predicate of an inequality between two terms."""

MAX_BODY_ATOMS = 32


class RuleType(IntEnum):
    """The paper's names. SAFRAN's code swaps AC1 and AC2."""

    C = 0
    AC1 = 1
    AC2 = 2
    ZERO = 3

    @property
    def label(self) -> str:
        return "zero" if self is RuleType.ZERO else self.name


@dataclass(frozen=True)
class RuleTable:
    """One entry per rule in every column but `atoms`."""

    atom_offsets: Array  # int64; rule i is atoms[atom_offsets[i]:atom_offsets[i + 1]], the head first
    atoms: Array  # int32, three columns
    type: Array  # uint8, a RuleType
    object_identity: Array  # bool
    predicted: Array  # float64; NaN where the source gives no counts
    correct: Array  # float64; NaN likewise
    confidence: Array  # float64; as the source states it (or NaN), until the table is ranked
    source: Array  # uint16; which of the model's rule sources
    line: Array  # uint32; from 1, or 0 for a rule that came from no file

    def __len__(self) -> int:
        return len(self.type)

    @property
    def heads(self) -> Array:
        heads: Array = self.atoms.take(self.atom_offsets[:-1], axis=0)
        return heads

    @property
    def body_lengths(self) -> Array:
        return np.diff(self.atom_offsets) - 1

    def take(self, rules: Array) -> RuleTable:
        """The rules at these positions, in this order."""
        starts = self.atom_offsets[rules]
        counts = self.atom_offsets[rules + 1] - starts
        per_rule = {name: column[rules] for name, column in self.to_arrays().items() if not name.startswith("atom")}
        return RuleTable(offsets_of(counts), self.atoms.take(concatenated_ranges(starts, counts), axis=0), **per_rule)

    def to_arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> RuleTable:
        return cls(**{field.name: frozen(arrays[field.name]) for field in fields(cls)})
