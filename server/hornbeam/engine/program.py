"""A ranked rule table as the arrays that kernels read."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.jit import inline
from hornbeam.rules.table import PREDICATE, RuleTable

WEIGHT_SCALE = float(2**35)
"""Evidence is summed in fixed point, so equal evidence ties exactly in whatever order it is added."""

_HIGHEST_CONFIDENCE = 1 - 2.0**-40  # keeps the evidence of a certain rule finite, and 9 million of them in a word


class Program(NamedTuple):
    """Rules are sorted by head relation and then by falling confidence."""

    relation_rules: Array  # relation -> its first rule
    atom_offsets: Array
    atoms: Array
    type: Array
    object_identity: Array
    confidence: Array
    weight: Array  # -log(1 - confidence), in fixed point


def derived_arrays(table: RuleTable, relation_count: int) -> dict[str, Array]:
    """The fields of `Program` that the table lacks."""
    evidence = -np.log1p(-np.minimum(table.confidence, _HIGHEST_CONFIDENCE))
    return {
        "relation_rules": offsets_of(np.bincount(table.heads[:, PREDICATE], minlength=relation_count)),
        "weight": np.ceil(evidence * WEIGHT_SCALE).astype(np.int64),
    }


def program_of(arrays: dict[str, Array]) -> Program:
    return Program(*(frozen(arrays[name]) for name in Program._fields))


@inline
def score_of_evidence(evidence: int) -> float:
    """1 - prod(1 - confidence)."""
    return -math.expm1(-evidence / WEIGHT_SCALE)
