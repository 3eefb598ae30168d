"""Finding, in the graph, the triples behind evidence that no rule stands for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, run_starts
from hornbeam.graph.adjacency import PATCH_END, PATCH_KEY, PATCH_START, Links

Edge = tuple[int, int, int]
"""Source, directed relation, target."""

_MOST_EDGES = 2_000_000  # that one look reads; those of the least connected entities come first
_LEAST_CHANCE = 1 / 4000  # of a walk that is followed further


class Edges(NamedTuple):
    source: Array
    relation: Array
    target: Array

    def where(self, chosen: Array) -> Edges:
        return Edges(*(column[chosen] for column in self))

    def at(self, position: int) -> Edge:
        return int(self.source[position]), int(self.relation[position]), int(self.target[position])


class Likeness(NamedTuple):
    entity: int
    common: int  # how many neighbours the two share
    shared: list[tuple[Edge, Edge]]  # the edges of both to the rarest of those


class Neighbourhood(NamedTuple):
    """A graph's links, with any extra facts of the query."""

    links: Links

    def _ranges(self, entities: Array) -> tuple[Array, Array]:
        offsets, patches = self.links.offsets, self.links.patches
        starts, stops = (offsets[np.minimum(entities + past, len(offsets) - 1)].astype(np.int64) for past in (0, 1))
        for patch in patches:
            patched = entities == patch[PATCH_KEY]
            starts[patched], stops[patched] = patch[PATCH_START], patch[PATCH_END]
        return starts, stops - starts

    def degrees(self, entities: Array) -> Array:
        return self._ranges(entities)[1]

    def edges(self, entities: Array | int) -> Edges:
        entities = np.atleast_1d(entities).astype(np.int64)
        starts, counts = self._ranges(entities)
        order = np.argsort(counts, kind="stable")
        order = order[np.cumsum(counts[order]) - counts[order] <= _MOST_EDGES]
        rows = concatenated_ranges(starts[order], counts[order])
        relations, targets = (column[rows].astype(np.int64) for column in (self.links.relation, self.links.entity))
        return Edges(entities[order].repeat(counts[order]), relations, targets)

    def along(self, entity: int, relation: int) -> Array:
        edges = self.edges(entity)
        targets: Array = edges.target[edges.relation == relation]
        return targets

    def most_alike(
        self, entity: int, others: Array, typed: bool, limit: int, shown: int, but: int = -1
    ) -> list[Likeness]:
        """Those of `others` that share most neighbours with the entity, rare ones counting most, and `but` not at all.

        If `typed`, a neighbour must be reached by the same relation.
        """
        own, theirs = self.edges(entity), self.edges(others[others != entity])
        own = own.where(np.lexsort((own.relation, own.target)))
        keys, wanted = own.target << 32 | own.relation, theirs.target << 32 | theirs.relation
        if not len(keys):
            return []
        match = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        is_exact = keys[match] == wanted
        match = np.where(is_exact, match, np.searchsorted(own.target, theirs.target).clip(max=len(keys) - 1))
        found = np.flatnonzero((is_exact if typed else own.target[match] == theirs.target) & (theirs.target != but))
        found = found[np.lexsort((~is_exact[found], theirs.target[found], theirs.source[found]))]
        found = found[run_starts(theirs.source[found] << 32 | theirs.target[found])]
        weights = 1 / np.sqrt(self.degrees(theirs.target[found]))
        alike, owner = np.unique(theirs.source[found], return_inverse=True)
        likenesses = []
        for place in np.argsort(-np.bincount(owner, weights) / np.sqrt(self.degrees(alike)), kind="stable")[:limit]:
            rows = found[owner == place]
            rarest = rows[np.lexsort((-weights[owner == place], ~is_exact[rows]))[:shown]]
            shared = [(own.at(match[row]), theirs.at(row)) for row in rarest]
            likenesses.append(Likeness(int(alike[place]), len(rows), shared))
        return likenesses

    def paths(self, start: int, end: int, longest: int, limit: int, relation: int | None = None) -> list[list[Edge]]:
        """The likeliest of the shortest walks of two steps or more: along any edges, or either way along a relation."""

        def usable(entities: Array | int) -> Edges:
            edges = self.edges(entities)
            along = True if relation is None else edges.relation >> 1 == relation >> 1
            return edges.where((edges.target != start) & (edges.target != end) & along)

        last, layers = usable(end), list[Edges]()
        reached, chances = np.array([start]), np.ones(1)
        for depth in range(longest - 1):
            edges = usable(reached)
            places = np.searchsorted(reached, edges.source)
            passed = (chances / np.maximum(np.bincount(places, minlength=len(reached)), 1))[places]
            order = np.lexsort((-passed, edges.target))
            order = order[passed[order] >= (_LEAST_CHANCE if depth > 1 else 0)]
            if not len(order):
                break
            firsts = run_starts(edges.target[order])
            layers.append(edges.where(order[firsts]))
            reached, chances = layers[-1].target, np.add.reduceat(passed[order], firsts)
            meeting, places, rows = np.intersect1d(reached, last.target, return_indices=True)
            if len(meeting):
                best = np.argsort(-chances[places] / self.degrees(meeting), kind="stable")[:limit]
                return [_traced(layers, last.at(row)) for row in rows[best]]
        return []


def _traced(layers: list[Edges], back: Edge) -> list[Edge]:
    path = [(back[2], back[1] ^ 1, back[0])]
    for layer in reversed(layers):
        path.insert(0, layer.at(int(np.searchsorted(layer.target, path[0][0]))))
    return path
