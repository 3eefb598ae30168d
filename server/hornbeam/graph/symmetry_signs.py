"""Telling from its triples that a relation may hold both ways, though nobody declared it symmetric."""

from __future__ import annotations

import numpy as np
import scipy  # which loads `sparse` on first use: a query never needs it

from hornbeam.arrays import Array, offsets_of, stable_order
from hornbeam.choices import Symmetry
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.graph import Graph

_FEWEST_MIRRORED, _MIRRORED_SHARE = 10, 0.9
_FEWEST_WRITTEN_ONCE, _STRAY_MIRRORS, _AT_BOTH_ENDS = 100, 0.005, 0.7
_SAMPLED_CORNERS, _FEWEST_AVOIDED, _UNEVEN_CLOSING, _OVER_CHANCE = 20_000, 10, 1.75, 3
_STRAY_CYCLES, _CYCLE_TOLERANCE = 0.01, 0.1


def symmetry_signs(graph: Graph) -> list[Symmetry | None]:
    """By relation. Self-links say nothing, and are ignored."""
    triples, count = graph.triples[graph.triples[:, HEAD] != graph.triples[:, TAIL]], len(graph.relations)
    sizes = np.bincount(triples[:, RELATION], minlength=count)
    mirrored = np.bincount(triples[:, RELATION], graph.contains(triples[:, ::-1]), count) / np.maximum(sizes, 1)
    signs: list[Symmetry | None] = [None] * count
    for relation in np.flatnonzero((sizes >= _FEWEST_MIRRORED) & (mirrored >= _MIRRORED_SHARE)).tolist():
        signs[relation] = Symmetry.MIRRORED
    starts = offsets_of(sizes)
    for relation in np.flatnonzero((sizes >= _FEWEST_WRITTEN_ONCE) & (mirrored <= _STRAY_MIRRORS)).tolist():
        if _looks_undirected(graph, triples[starts[relation] : starts[relation + 1]]):
            signs[relation] = Symmetry.WRITTEN_ONCE
    return signs


def _looks_undirected(graph: Graph, triples: Array) -> bool:
    """For one relation's triples, which have no mirrors. The sign is that direction says nothing about triangles.

    A *corner* is two triples at one entity. It *closes* if a third links their other ends. In a hierarchy, corners
    close rarely, or far more often for some directions of their two triples than for others.
    """
    # Each triple from its head, and then from its tail.
    centres, others = (np.r_[triples[:, near], triples[:, far]] for near, far in ((HEAD, TAIL), (TAIL, HEAD)))
    centres = np.unique(centres, return_inverse=True)[1]
    degrees, outgoing = np.bincount(centres), np.bincount(centres[: len(triples)], minlength=centres.max() + 1)
    if degrees[(outgoing > 0) & (outgoing < degrees)].sum() < _AT_BOTH_ENDS * len(centres):
        return False

    random = np.random.default_rng(0)
    one = random.integers(len(centres), size=_SAMPLED_CORNERS)
    two = stable_order(centres)[offsets_of(degrees)[centres[one]] + random.integers(degrees[centres[one]])]
    one, two = np.sort([one, two], axis=0)[:, one != two]
    # In a corner that is a path, `one` leaves the centre and `two` enters it, so this third triple makes a cycle.
    third = np.column_stack([others[one], np.full(len(one), triples[0, RELATION]), others[two]])
    cycles = graph.contains(third)
    closed, kinds = cycles | graph.contains(third[:, ::-1]), (one < len(triples)).astype(int) + (two < len(triples))
    closing = np.bincount(kinds, closed, 3) / np.maximum(np.bincount(kinds, minlength=3), 1)
    # Where neighbours are often linked, a directed relation would have mirrors by chance.
    if closing.min() * len(triples) / 2 < _FEWEST_AVOIDED or closing.max() > _UNEVEN_CLOSING * closing.min():
        return False

    cyclic = cycles[closed & (kinds == 1)].mean()
    if cyclic > _STRAY_CYCLES:
        return bool(abs(cyclic - 0.5) < _CYCLE_TOLERANCE)  # as when each pair is written in a random direction
    # Pairs that are written in a fixed order make no cycle, and nor does a true order. But that links any two alike.
    return bool(closing.min() > _OVER_CHANCE * _density(centres[: len(triples)], centres[len(triples) :]))


def _density(heads: Array, tails: Array) -> float:
    """The share of linked pairs among those that any path joins."""
    count = 1 + int(max(heads.max(), tails.max()))
    links = scipy.sparse.csr_array((np.ones(len(heads), np.bool_), (heads, tails)), (count, count))
    sizes = np.bincount(scipy.sparse.csgraph.connected_components(links, directed=False)[1])
    return float(2 * len(heads) / np.sum(sizes * (sizes - 1)))
