"""What a query is expected to cost, for cutting work into even pieces."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.store.snapshot import Snapshot

_OVERHEAD = 500


def query_costs(snapshot: Snapshot) -> Array:
    """By relation, counted in rules: those that may fire, and a few for what every query takes."""
    costs: Array = np.diff(snapshot.engine.program.relation_rules).astype(np.int64) + _OVERHEAD
    return costs
