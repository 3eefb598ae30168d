"""Queries as training examples: the evidence of their targets and of a sample of their rivals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.kernel import Sheets
from hornbeam.arrays import Array, concatenated_ranges, offsets_of
from hornbeam.evaluation.tasks import Tasks
from hornbeam.evaluation.ties import seeded_draws

_SURE_RIVALS, _MOST_SURE_RIVALS, _MOST_TARGETS = 12, 48, 48


class Examples(NamedTuple):
    """By query, and then by row."""

    entity: Array
    relation: Array
    summary: Array
    query_tokens: Array
    sizes: Array
    values: Array  # the upper halves of 32-bit floats
    tokens: Array
    rivals: Array  # how many rivals the row stands for, or 0 for a target

    @property
    def offsets(self) -> Array:
        return offsets_of(self.sizes)

    @classmethod
    def joined(cls, parts: list[Examples]) -> Examples:
        """It empties the list as it goes, so that memory does not hold the examples twice."""
        left = [sum(map(len, column)) for column in zip(*parts, strict=True)]
        whole = cls(*(np.empty((size, *each.shape[1:]), each.dtype) for size, each in zip(left, parts[0], strict=True)))
        while parts:
            for place, column in enumerate(parts.pop()):
                left[place] -= len(column)
                whole[place][left[place] : left[place] + len(column)] = column
        return whole

    def taken(self, queries: Array) -> Examples:
        rows = concatenated_ranges(self.offsets[queries], self.sizes[queries])
        first_by_row = self._fields.index("values")
        return Examples(*(column[queries if place < first_by_row else rows] for place, column in enumerate(self)))


def are_among(offsets: Array, answers: Array, entities: Array) -> Array:
    """For a list of answers and a row of entities per query."""
    queries = np.arange(len(entities), dtype=np.int64) << 32
    wanted, keys = queries[:, None] + entities, np.sort(np.r_[queries.repeat(np.diff(offsets)) + answers, 2**62])
    found: Array = keys[np.searchsorted(keys, wanted)] == wanted
    return found


def _places(keys: Array) -> Array:
    """In each row, from the highest key down."""
    places = np.empty(keys.shape, np.int64)
    np.put_along_axis(places, np.argsort(-keys, axis=1, kind="stable"), np.arange(keys.shape[1])[None], axis=1)
    return places


def examples_of(tasks: Tasks, sheets: Sheets, seed: int) -> Examples:
    """A query teaches something only if its shortlist has both a target and a rival."""
    listed = np.arange(sheets.listed.shape[1]) < sheets.size[:, None]
    draws = seeded_draws(seed, tasks.entity[:, None], tasks.relation[:, None], sheets.listed)
    targets = listed & are_among(tasks.target_offsets, tasks.targets, sheets.listed)
    # The best rivals matter most, so all of those are kept, and ever fewer of the others.
    # Where many targets stand among them, more rivals matter.
    sure = np.minimum(_SURE_RIVALS + targets.sum(axis=1, keepdims=True) // 2, _MOST_SURE_RIVALS)
    rivals = listed & ~targets
    chance = np.minimum(sure / (1 + _places(np.where(rivals, sheets.scores, -np.inf))), 1) ** 1.5
    rivals &= draws < chance
    crowded = targets.sum(axis=1) > _MOST_TARGETS
    targets[crowded] &= _places(draws[crowded] + targets[crowded]) < _MOST_TARGETS
    useful: Array = np.logical_and(targets.any(axis=1), rivals.any(axis=1))
    kept = (targets | rivals) & useful[:, None]
    by_query = tasks.entity, tasks.relation, sheets.summary, sheets.query_tokens, kept.sum(axis=1)
    halves = (sheets.values[kept].view(np.uint32) + 0x8000 >> 16).astype(np.uint16)
    by_row = halves, sheets.tokens[kept], (rivals / chance)[kept].astype(np.float32)
    return Examples._make([*(column[useful] for column in by_query), *by_row])
