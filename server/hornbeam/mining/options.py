"""The defaults of mining that depend on the graph, or on a model's settings."""

from __future__ import annotations

import math

from hornbeam.records import DEFAULT_SECONDS

UNSEEN = 5
"""Mined rules are compared as a model with default settings would: by `correct / (predicted + UNSEEN)`."""


def default_seconds(triples: int, entities: int) -> float:
    """The budget that suits a graph: a second for 300 triples, a minute for a million, and more the denser it is."""
    mean_degree = 2 * triples / max(entities, 1)
    return min(max(math.sqrt(triples * math.sqrt(mean_degree)) / 25, 1.0), DEFAULT_SECONDS)
