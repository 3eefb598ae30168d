"""From the rules of all sources to a model's list: final confidences, no repeats, best first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of, stable_order
from hornbeam.errors import InvalidArgumentError
from hornbeam.jit import inline, kernel
from hornbeam.rules.table import PREDICATE, RuleTable, RuleType

CONFIDENCE_STEPS = 10**12
"""Confidences are whole multiples of one over this, so that equal ratios tie exactly."""

_MIX = np.uint64(0x9E3779B97F4A7C15)
_COLUMN_TYPES = {"type": np.uint8, "object_identity": np.bool_, "source": np.uint16, "line": np.uint32}


def concatenate(tables: Sequence[RuleTable]) -> RuleTable:
    """The rules of all tables, in order."""
    if len(tables) == 1:
        return tables[0]

    def joined(empty: Array, parts: Sequence[Array]) -> Array:
        return np.concatenate([empty, *parts], dtype=empty.dtype, casting="unsafe")

    names = [field.name for field in fields(RuleTable) if not field.name.startswith("atom")]
    return RuleTable(
        offsets_of(joined(np.empty(0, np.int32), [np.diff(table.atom_offsets) for table in tables])),
        joined(np.empty((0, 3), np.int32), [table.atoms for table in tables]),
        **{
            name: joined(np.empty(0, _COLUMN_TYPES.get(name, np.float64)), [getattr(table, name) for table in tables])
            for name in names
        },
    )


def rank_rules(table: RuleTable, *, unseen: float, ac2_weight: float, zero_weight: float) -> tuple[RuleTable, Array]:
    """A canonical table with its final confidences, sorted by head relation and falling confidence.

    Of rules that are the same, the most confident is kept. The array counts the others, by source.
    """
    steps = _confidence_steps(table, unseen, ac2_weight, zero_weight)
    kept = best_of_equals(table, steps)
    repeats = np.bincount(table.source[~kept], minlength=int(table.source.max(initial=0)) + 1)
    table = replace(table, confidence=steps / CONFIDENCE_STEPS)
    order = best_first(table)
    return table.take(order[kept[order]]), repeats


def final_confidences(table: RuleTable, unseen: float, ac2_weight: float, zero_weight: float) -> Array:
    return _confidence_steps(table, unseen, ac2_weight, zero_weight) / CONFIDENCE_STEPS


def best_first(table: RuleTable) -> Array:
    """The order of rules with final confidences in a model: by head relation, and then by falling confidence."""
    order = stable_order(np.rint((1 - table.confidence) * CONFIDENCE_STEPS).astype(np.int64))
    ranked: Array = order[stable_order(table.atoms[table.atom_offsets[:-1], PREDICATE][order])]
    return ranked


def best_of_equals(table: RuleTable, merit: Array) -> Array:
    """Whether each rule of a canonical table is the first with the highest merit among its equals."""
    slots = np.full(1 << (2 * len(table)).bit_length(), -1, np.int64)
    kept = np.zeros(len(table), np.bool_)
    codes = frozen(table.atoms, np.int32).ravel()
    _keep_best(frozen(table.atom_offsets, np.int64), codes, frozen(merit, np.int64), slots, kept)
    return kept


def _confidence_steps(table: RuleTable, unseen: float, ac2_weight: float, zero_weight: float) -> Array:
    for name, value in ("unseen", unseen), ("the AC2 weight", ac2_weight), ("the zero weight", zero_weight):
        if not 0 <= value < math.inf:
            raise InvalidArgumentError(f"{name} must be a number from 0 up, not {value}")
    weights = np.ones(len(RuleType))
    weights[[RuleType.AC2, RuleType.ZERO]] = ac2_weight, zero_weight
    total = table.predicted + unseen
    confidence = np.divide(table.correct, total, out=np.zeros(len(table)), where=total > 0)
    confidence *= weights[table.type]
    np.copyto(confidence, np.nan_to_num(table.confidence), where=np.isnan(total))
    steps: Array = np.rint(np.minimum(confidence, 1) * CONFIDENCE_STEPS).astype(np.int64)
    return np.maximum(steps, confidence > 0, out=steps)


@inline
def _same(offsets: Array, codes: Array, rule: int, other: int) -> bool:
    count = offsets[rule + 1] - offsets[rule]
    if count != offsets[other + 1] - offsets[other]:
        return False
    position = 0
    while position < 3 * count and codes[3 * offsets[rule] + position] == codes[3 * offsets[other] + position]:
        position += 1
    return bool(position == 3 * count)


@kernel
def _keep_best(offsets: Array, codes: Array, merit: Array, slots: Array, kept: Array) -> None:
    """A slot holds a rule in its low half and 31 bits of its hash above, which spares most comparisons."""
    mask = len(slots) - 1
    for rule in range(len(kept)):
        digest = np.uint64(0)
        for position in range(3 * offsets[rule], 3 * offsets[rule + 1]):
            digest = (digest ^ np.uint64(codes[position] & 0xFFFFFFFF)) * _MIX
            digest ^= digest >> np.uint64(32)
        tag, slot = np.int64(digest >> np.uint64(33)), np.int64(digest) & mask
        while slots[slot] >= 0 and not (
            slots[slot] >> 32 == tag and _same(offsets, codes, rule, slots[slot] & 0xFFFFFFFF)
        ):
            slot = (slot + 1) & mask
        if slots[slot] >= 0:
            rival = slots[slot] & 0xFFFFFFFF
            if merit[rival] >= merit[rule]:
                continue
            kept[rival] = False
        slots[slot], kept[rule] = tag << 32 | rule, True
