"""The heads of rules with a constant, such as `speaks(X,english)`. A head's *members* are the known values of `X`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, run_starts
from hornbeam.graph.graph import Graph
from hornbeam.mining.builtin.goal import HUB_DEGREE, Goal
from hornbeam.mining.constant_counts import Loops
from hornbeam.rules.table import SELF

# The AC1 rules that a head offers. A larger head needs more to reach all its candidates.
_PER_HEAD, _PER_MEMBER = 150, 20
# All heads together offer at most this many times the cap. What narrow heads offer is not sifted for novelty.
_WIDE_SURPLUS, _NARROW_SURPLUS = 5, 1.5
_WAVES = 16


class Heads(NamedTuple):
    """One entry per head in every column."""

    relation: Array  # directed, from a member to the constant
    constant: Array  # an entity, or `SELF`
    size: Array  # the number of members
    start: Array  # where they lie in `Adjacency.neighbours`, unless the constant is `SELF`
    narrow: Array  # its members are mostly hubs, so only bodies with its own constant or relation are tried
    offers: Array  # how many of its most confident AC1 rules are looked at

    def take(self, heads: Array | slice) -> Heads:
        return Heads(*(frozen(column[heads]) for column in self))

    def blocks(self, members: int) -> Iterator[Heads]:
        """Consecutive heads with about this many members in all."""
        starts = run_starts((np.cumsum(self.size) - self.size) // members).tolist()
        return (self.take(slice(*ends)) for ends in zip(starts, [*starts[1:], None], strict=False))


def all_heads(graph: Graph, loops: Loops, goal: Goal) -> Heads:
    """The heads that have enough members to support a rule, in the order in which to mine them.

    Every relation begins with its largest head, and all get through their members at the same pace.
    """
    adjacency, directed = graph.adjacency, np.arange(2 * len(graph.relations))
    offsets = adjacency.group_offsets.astype(np.int64)
    is_hub = np.diff(graph.links.offsets) > HUB_DEGREE
    hubs = np.add.reduceat(is_hub[adjacency.neighbours], offsets[:-1], dtype=np.int64)
    relation = np.r_[directed.repeat(np.diff(adjacency.relation_groups)) ^ 1, directed]
    size = np.r_[np.diff(offsets), np.diff(loops.offsets)]
    heads = Heads(
        relation,
        constant=np.r_[adjacency.group_entity.astype(np.int64), np.full(len(directed), SELF)],
        size=size,
        start=np.r_[offsets[:-1], np.zeros_like(directed)],
        narrow=2 * np.r_[hubs, np.zeros_like(directed)] > size,
        offers=_PER_HEAD + _PER_MEMBER * size,
    )
    is_twin = goal.mirrors.forwards(relation) != relation
    heads = heads.take((size >= goal.min_support) & goal.targets[relation >> 1] & ~is_twin)
    heads = heads._replace(offers=_affordable_offers(heads, goal))

    heads = heads.take(np.lexsort((-heads.size, heads.relation)))
    members = np.bincount(heads.relation, heads.size)
    done = np.cumsum(heads.size) - heads.size - (np.cumsum(members) - members)[heads.relation]
    pace = done / members[heads.relation]
    # Narrow heads of one constant read the same links, so those of one wave go together.
    wave = np.ceil(pace * _WAVES)
    return heads.take(np.lexsort((pace, np.where(heads.narrow, heads.constant, SELF), wave)))


def _affordable_offers(heads: Heads, goal: Goal) -> Array:
    offers = heads.offers.copy()
    for kind, surplus in (heads.narrow, _NARROW_SURPLUS), (~heads.narrow, _WIDE_SURPLUS):
        offers[kind] = np.ceil(offers[kind] * min(surplus * goal.rules_in_view / max(offers[kind].sum(), 1), 1))
    return offers
