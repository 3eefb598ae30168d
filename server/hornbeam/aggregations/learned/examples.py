"""Validation queries as training examples: the evidence of their targets and of a sample of their rivals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.kernel import Sheets
from hornbeam.aggregations.learned.measures import STRENGTH
from hornbeam.arrays import Array, offsets_of
from hornbeam.evaluation.tasks import Tasks
from hornbeam.evaluation.ties import seeded_draws

_SURE_RIVALS = 24


class Examples(NamedTuple):
    """By query, and then by row."""

    entity: Array
    relation: Array
    context: Array
    sizes: Array
    values: Array  # the upper halves of 32-bit floats
    rivals: Array  # how many rivals the row stands for, or 0 for a target

    @property
    def offsets(self) -> Array:
        return offsets_of(self.sizes)

    @classmethod
    def joined(cls, parts: Sequence[Examples]) -> Examples:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def are_targets(tasks: Tasks, entities: Array) -> Array:
    """For a row of entities per query."""
    queries = np.arange(len(tasks), dtype=np.int64) << 32
    return np.isin(queries[:, None] + entities, queries.repeat(np.diff(tasks.target_offsets)) + tasks.targets)


def examples_of(tasks: Tasks, sheets: Sheets, seed: int) -> Examples:
    """A query teaches something only if its shortlist has both a target and a rival."""
    listed = np.arange(sheets.listed.shape[1]) < sheets.size[:, None]
    targets = listed & are_targets(tasks, sheets.listed)
    # The strongest rivals matter most, so all of those are kept, and ever fewer of the others.
    strengths = np.where(listed, sheets.values[:, :, STRENGTH], 0)
    places = np.argsort(np.argsort(-strengths, axis=1, kind="stable"), axis=1)
    chance = np.minimum(_SURE_RIVALS / (1 + places), 1)
    drawn = seeded_draws(seed, tasks.entity[:, None], tasks.relation[:, None], sheets.listed) < chance
    rivals = listed & ~targets & drawn
    useful: Array = np.logical_and(targets.any(axis=1), rivals.any(axis=1))
    kept = (targets | rivals) & useful[:, None]
    by_query = tasks.entity[useful], tasks.relation[useful], sheets.context[useful], kept.sum(axis=1)[useful]
    halves = (sheets.values[kept].view(np.uint32) + 0x8000 >> 16).astype(np.uint16)
    return Examples(*by_query, halves, (rivals / chance)[kept].astype(np.float32))
