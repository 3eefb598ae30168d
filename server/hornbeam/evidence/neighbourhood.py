"""Finding, in the graph, the triples behind evidence that no rule stands for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, frozen, run_starts
from hornbeam.graph.adjacency import PATCH_END, PATCH_KEY, PATCH_START, SPARE_ENTITIES, Links, link_range
from hornbeam.jit import kernel, signed, unsigned

Edge = tuple[int, int, int]
"""Source, directed relation, target."""

_MOST_EDGES = 2_000_000  # that one look reads; those of the least connected entities come first
_LEAST_CHANCE = 1 / 4000  # of a walk that is followed further
_COST, _OWN_LINK, _THEIR_LINK = range(3)  # the columns of a shared neighbour
_UNFILLED, _OTHER_RELATION = 2**62, 2**32  # costs, beside a neighbour's degree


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


@kernel
def _compare(
    links: Links, entity: int, others: Array, typed: bool, but: int, places: Array, sums: Array, rarest: Array
) -> None:
    """Fill `sums[other]` with the weight and the number of the neighbours that it shares with the entity.

    `rarest[other]` gets the cheapest of them, in order. `places` is by entity, and zero.
    """
    first, last = link_range(links, entity)
    for link in range(last - 1, first - 1, -1):
        places[links.entity[link]] = (link + 1) * (links.entity[link] != but)
    for row in range(len(others)):
        (link, stop), kept = link_range(links, others[row]), rarest[row]
        while link < stop:
            neighbour, start, link = links.entity[unsigned(link)], link, link + 1
            if places[neighbour] == 0:
                continue
            while link < stop and links.entity[link] == neighbour:
                link += 1
            own, theirs = signed(places[neighbour]) - 1, start
            while own < last and links.entity[own] == neighbour and theirs < link:
                if links.relation[own] == links.relation[theirs]:
                    break
                is_behind = links.relation[own] < links.relation[theirs]
                own, theirs = own + is_behind, theirs + (not is_behind)
            low, high = link_range(links, neighbour)
            cost = high - low
            if own == last or links.entity[own] != neighbour or theirs == link:
                if typed:
                    continue
                cost, own, theirs = cost + _OTHER_RELATION, signed(places[neighbour]) - 1, start
            sums[row, 0] += 1 / math.sqrt(high - low)
            sums[row, 1] += 1
            is_placed = False
            for place in range(len(kept)):
                if is_placed or cost < kept[place, _COST]:
                    pushed, is_placed = (kept[place, _COST], kept[place, _OWN_LINK], kept[place, _THEIR_LINK]), True
                    kept[place, _COST], kept[place, _OWN_LINK], kept[place, _THEIR_LINK] = cost, own, theirs
                    cost, own, theirs = pushed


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
        order = _affordable(counts)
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
        links, others = self.links, np.sort(others[others != entity]).astype(np.int64)
        degrees = self.degrees(others)
        read = np.sort(_affordable(degrees))
        places = np.zeros(len(links.offsets) + SPARE_ENTITIES, np.uint32)
        sums, rarest = np.zeros((len(read), 2)), np.full((len(read), shown, 3), _UNFILLED)
        _compare(links, int(entity), frozen(others[read]), typed, int(but), places, sums, rarest)

        def edge(source: int, link: int) -> Edge:
            return int(source), links.relation.item(link), links.entity.item(link)

        likenesses = []
        for row in np.argsort(-sums[:, 0] / np.sqrt(degrees[read].clip(min=1)), kind="stable")[:limit].tolist():
            other, common = int(others[read[row]]), int(sums[row, 1])
            shared = [(edge(entity, own), edge(other, theirs)) for _, own, theirs in rarest[row, :common].tolist()]
            likenesses += [Likeness(other, common, shared)] if common else []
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


def _affordable(degrees: Array) -> Array:
    """The places of the entities whose edges one look reads."""
    order = np.argsort(degrees, kind="stable")
    affordable: Array = order[np.cumsum(degrees[order]) - degrees[order] <= _MOST_EDGES]
    return affordable


def _traced(layers: list[Edges], back: Edge) -> list[Edge]:
    path = [(back[2], back[1] ^ 1, back[0])]
    for layer in reversed(layers):
        path.insert(0, layer.at(int(np.searchsorted(layer.target, path[0][0]))))
    return path
