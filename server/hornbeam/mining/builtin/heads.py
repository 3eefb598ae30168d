"""The heads of rules with a constant, such as `speaks(X,english)`. A head's *members* are the known values of `X`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, run_starts
from hornbeam.graph.graph import Graph
from hornbeam.mining.constant_counts import Loops
from hornbeam.rules.table import SELF


class Heads(NamedTuple):
    """One entry per head in every column."""

    relation: Array  # directed, from a member to the constant
    constant: Array  # an entity, or `SELF`
    size: Array  # the number of members
    start: Array  # where they lie in `Adjacency.neighbours`, unless the constant is `SELF`

    def take(self, heads: Array | slice) -> Heads:
        return Heads(*(frozen(column[heads], np.int64) for column in self))

    def blocks(self, members: int) -> Iterator[Heads]:
        """Consecutive heads with about this many members in all."""
        starts = run_starts((np.cumsum(self.size) - self.size) // members).tolist()
        return (self.take(slice(*ends)) for ends in zip(starts, [*starts[1:], None], strict=False))


def all_heads(graph: Graph, loops: Loops, targets: Array, min_support: int) -> Heads:
    """The heads of the target relations that have enough members to support a rule, the largest first."""
    adjacency, directed = graph.adjacency, np.arange(2 * len(graph.relations))
    heads = Heads(
        relation=np.r_[directed.repeat(np.diff(adjacency.relation_groups)) ^ 1, directed],
        constant=np.r_[adjacency.group_entity.astype(np.int64), np.full(len(directed), SELF)],
        size=np.r_[np.diff(adjacency.group_offsets), np.diff(loops.offsets)],
        start=np.r_[adjacency.group_offsets[:-1], np.zeros_like(directed)],
    )
    heads = heads.take((heads.size >= min_support) & targets[heads.relation >> 1])
    return heads.take(np.argsort(-heads.size, kind="stable"))
