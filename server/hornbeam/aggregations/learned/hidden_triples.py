"""Choosing training triples to hide from the graph, so that a fit can ask for them like validation triples."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.splicing import spliced
from hornbeam.store.snapshot import Snapshot

_WANTED_TRIPLES, _IN_SPARSE_ROUNDS = 200_000, 10_000
_WANTED_SHARE, _ALL_WANTED = 0.5, 20_000  # in a larger graph, the other half adds about 0.001 to the MRR
_WANTED_DEGREES = 4_500_000  # a query costs more on a dense graph, so their number is at most this over its mean degree
_LARGEST_ROUND = 8000
_FOLDS, _SPARSE_FOLDS = 10, (5, 3)
_CONSIDERED = 400_000


class Round(NamedTuple):
    """Training triples that are hidden together."""

    rows: Array  # in `Graph.triples`


def engine_without(snapshot: Snapshot, rows: Array) -> Engine:
    engine, hidden = snapshot.engine, snapshot.graph.triples[rows]
    graph, links = spliced(engine.graph, engine.links, hidden[:0], hidden, engine.entity_count, engine.relation_count)
    return replace(engine, graph=graph, links=links)


def _pairs(triples: Array) -> Array:
    pairs: Array = np.minimum(triples[:, HEAD], triples[:, TAIL]).astype(np.int64)
    pairs <<= 32
    pairs |= np.maximum(triples[:, HEAD], triples[:, TAIL])
    return pairs


def _count_in(sorted_keys: Array, keys: Array) -> Array:
    return np.searchsorted(sorted_keys, keys, "right") - np.searchsorted(sorted_keys, keys)


def _hideable(snapshot: Snapshot, random: np.random.Generator) -> Array:
    """In a random order, each as a row of a triple and a row of its mirror image, if that must be hidden with it.

    A kind of triple that the validation triples clearly lack is mostly left out: that whose entities are linked by
    another triple, or that with an entity in no other triple.
    """
    graph, valid = snapshot.graph, snapshot.valid
    triples, degrees = graph.triples, np.diff(graph.links.offsets).astype(np.int64)
    rows = random.choice(rows := snapshot.targeted, min(len(rows), _CONSIDERED), replace=False)
    heads, relations, tails = triples[rows].T
    lone = ~graph.contains(np.column_stack([tails, relations, heads]))
    is_symmetric = (np.bincount(relations, lone) == 0)[relations] & (heads != tails)
    rows, is_symmetric = (column[~is_symmetric | (heads < tails)] for column in (rows, is_symmetric))

    pairs, own = np.sort(_pairs(triples)), 1 + is_symmetric

    def kinds_of(asked: Array, own: Array | int) -> Array:
        is_linked = _count_in(pairs, _pairs(asked)) > own
        kinds: Array = 2 * is_linked + (degrees[asked[:, [HEAD, TAIL]]].min(axis=1) <= own)
        return kinds

    kinds, seen = kinds_of(triples[rows], own), np.bincount(kinds_of(valid, 0), minlength=4)
    expected = np.bincount(kinds, minlength=4) * len(valid) / len(rows)
    kept = random.random(len(rows)) < ((seen + 2 * np.sqrt(seen) + 1) / (expected + 1))[kinds]
    rows, is_symmetric = rows[kept], is_symmetric[kept]

    # A symmetric relation's triples, sorted by tail and then by head, are the mirror images of those in their order.
    mirrors = np.arange(len(triples), dtype=np.int32)
    among = np.flatnonzero(np.isin(triples[:, RELATION], np.unique(triples[rows[is_symmetric], RELATION])))
    mirrors[among] = among[np.lexsort((triples[among, HEAD], triples[among, TAIL], triples[among, RELATION]))]
    return np.column_stack([rows, mirrors[rows]])


def rounds_of(snapshot: Snapshot, validation_triples: int, seed: int) -> list[Round]:
    """Enough to make up for the validation triples that are lacking."""
    random = np.random.default_rng(seed)
    hideable, rounds = _hideable(snapshot, random), list[Round]()

    def deal(folds: int, wanted: int) -> None:
        size = min(math.ceil(len(hideable) / folds), _LARGEST_ROUND)
        chosen = random.permutation(hideable)[: max(wanted, 0)]
        parts = (np.unique(chosen[first : first + size]) for first in range(0, len(chosen), max(size, 1)))
        rounds.extend(Round(rows) for rows in parts if len(rows) < snapshot.graph.triple_count)

    linked, triples = int(np.count_nonzero(np.diff(snapshot.graph.links.offsets))), snapshot.graph.triple_count
    by_size = max(int(_WANTED_SHARE * triples), _ALL_WANTED)
    wanted = min(_WANTED_TRIPLES, by_size, _WANTED_DEGREES * linked // (2 * triples))
    deal(_FOLDS, wanted - validation_triples)
    # Larger folds leave a sparser graph, as a new one often is.
    for folds in _SPARSE_FOLDS:
        deal(folds, _IN_SPARSE_ROUNDS // len(_SPARSE_FOLDS))
    return rounds
