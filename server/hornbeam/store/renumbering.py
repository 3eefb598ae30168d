"""How one model's relations, rules and entities are numbered in another that takes them over."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from hornbeam.arrays import Array


class Renumbering(NamedTuple):
    relations: Array  # by new relation: the old one, or -1
    rules: Array  # by new rule: the old one
    relation_rules: Array  # new relation -> its first rule
    entities: Array  # by old entity: the new one, or -1

    @property
    def directed(self) -> Array:
        """By new directed relation: the old one, or -1."""
        directed: Array = np.where(self.relations[:, None] < 0, -1, 2 * self.relations[:, None] + [0, 1]).ravel()
        return directed

    def rows(self, by_directed: Array, missing: Any = 0) -> Array:
        """An array by old directed relation, as one by new. Those that it has no row for get `missing`."""
        directed = self.directed
        known = (directed >= 0) & (directed < len(by_directed))
        rows = np.full((len(directed), *by_directed.shape[1:]), missing, by_directed.dtype)
        rows[known] = by_directed[directed[known]]
        return rows
