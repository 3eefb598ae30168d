"""Relations whose triples are all stored in both directions. A rule reads the same whichever way it takes them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.graph import Graph
from hornbeam.mining.paths import END, PathRules, reversed_bodies


class Mirrors(NamedTuple):
    mirrored: Array  # directed relation -> does it link the same pairs as its inverse, some of them no loops?

    @classmethod
    def of(cls, graph: Graph) -> Mirrors:
        adjacency, mirrored = graph.adjacency, np.zeros(len(graph.relations), np.bool_)
        groups, sizes = adjacency.relation_groups, np.diff(adjacency.group_offsets)
        domains = np.diff(groups)
        for relation in np.flatnonzero(domains[::2] == domains[1::2]).tolist():
            first, middle, after = groups[2 * relation : 2 * relation + 3]
            start, turn, end = adjacency.group_offsets[[first, middle, after]]
            sources = adjacency.group_entity[first:after].repeat(sizes[first:after]).reshape(2, turn - start)
            targets = adjacency.neighbours[start:end].reshape(2, turn - start)
            mirrored[relation] = np.array_equal(*sources) and np.array_equal(*targets) and (sources != targets).any()
        return cls(frozen(mirrored.repeat(2)))

    def forwards(self, relations: Array) -> Array:
        """Directed relations or bodies, with every mirrored relation taken forwards."""
        return np.where((relations != END) & self.mirrored[relations], relations & ~1, relations)

    def reversed(self, bodies: Array) -> Array:
        return self.forwards(reversed_bodies(bodies))

    def lesser_way(self, bodies: Array) -> Array:
        """A path and its reverse are one body. Pick the one that sorts first."""
        bodies, other = self.forwards(bodies), self.reversed(bodies)
        first_difference = (bodies != other).argmax(axis=1)[:, None]
        return np.where(np.take_along_axis(bodies <= other, first_difference, axis=1), bodies, other)

    def with_twins(self, rules: PathRules, values: Array) -> tuple[PathRules, Array]:
        """Add `r(c,Y) <= b` for each `r(X,c) <= b` of a mirrored `r`: the two answer different queries."""
        twins = np.flatnonzero(self.mirrored[rules.head])
        if len(twins) == 0:
            return rules, values
        turned = replace(rules.take(twins), head=rules.head[twins] ^ 1)
        return PathRules.joined([rules, turned]), np.r_[values, values[twins]]
