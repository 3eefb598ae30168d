"""MRR and Hits@k, overall and by relation and direction."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hornbeam.arrays import Array
from hornbeam.choices import Direction
from hornbeam.records import Metrics


def metrics_of(ranks: Array, hits: Sequence[int]) -> Metrics:
    if (ranks := ranks[~np.isnan(ranks)]).size == 0:
        return Metrics(0, 0.0, dict.fromkeys(hits, 0.0))
    shares = {k: np.count_nonzero(ranks <= k) / ranks.size for k in hits}  # `np.mean` is slow for many relations
    return Metrics(ranks.size, float((1 / ranks).sum()) / ranks.size, {k: float(share) for k, share in shares.items()})


def metrics_by_direction(ranks: Array, hits: Sequence[int]) -> dict[Direction, Metrics]:
    return {direction: metrics_of(ranks[:, column], hits) for column, direction in enumerate(Direction)}
