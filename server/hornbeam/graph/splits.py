"""Training, validation and test triples, drawn from one set."""

from __future__ import annotations

from itertools import compress

import numpy as np

from hornbeam.arrays import Array, sorted_columns
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.graph.triples import Triples, distinct_rows


def hold_out(
    triples: Triples, valid_fraction: float, test_fraction: float, seed: int = 0
) -> tuple[Triples, Triples, Triples]:
    """Training, validation and test triples. The draw depends on the set of triples and the seed, not their order.

    As far as the fractions allow, every entity and relation keeps a training triple.
    """
    spare, needed, *held = draw(triples, valid_fraction, test_fraction, seed)
    train, valid, test = (subset(triples, rows) for rows in (np.r_[spare, needed], *held))
    return train, valid, test


def draw(triples: Triples, valid_fraction: float, test_fraction: float, seed: int) -> tuple[Array, Array, Array, Array]:
    """`hold_out` as shuffled rows, with the training triples in two parts: those that could go too, and the others."""
    if not (valid_fraction >= 0 and test_fraction >= 0 and valid_fraction + test_fraction < 1):
        raise InvalidArgumentError("the fractions to hold out must not be negative, and must add up to less than 1")
    rows = _by_name(triples)
    valid_count, test_count = (
        max(round(fraction * len(rows)), int(fraction > 0)) for fraction in (valid_fraction, test_fraction)
    )
    if valid_count + test_count >= len(rows):
        raise InputError(f"{len(rows)} triple(s) are too few to hold any out")
    random = np.random.default_rng(seed)
    rows = rows.take(random.permutation(len(rows)), axis=0)
    needed = np.zeros(len(rows), np.bool_)
    for names, columns in (triples.entities, rows.T[::2]), (triples.relations, rows.T[1:2]):
        first = np.full(len(names), len(rows), np.int32)
        for column in columns:
            np.minimum.at(first, column, np.arange(len(rows), dtype=np.int32))
        needed[first[first < len(rows)]] = True
    # Shuffled again: the spare rows that come first are those of the commonest entities.
    spare_first = np.concatenate([random.permutation(np.flatnonzero(mask)) for mask in (~needed, needed)])
    held = random.permutation(spare_first[: valid_count + test_count])
    left = spare_first[len(held) :]
    spare_count = max(len(rows) - np.count_nonzero(needed) - len(held), 0)
    parts = left[:spare_count], left[spare_count:], held[:valid_count], held[valid_count:]
    spare, kept, valid, test = (rows.take(part, axis=0) for part in parts)
    return spare, kept, valid, test


def _by_name(triples: Triples) -> Array:
    """The distinct rows, in the order of the names of relation, head and tail."""
    entities, relations = (
        np.array(sorted(range(len(names)), key=names.__getitem__), np.int32)
        for names in (triples.entities, triples.relations)
    )
    entity_ranks, relation_ranks = (np.argsort(order).astype(np.int32) for order in (entities, relations))
    head, relation, tail = distinct_rows(triples.rows).T
    relation, head, tail = sorted_columns(relation_ranks[relation], entity_ranks[head], entity_ranks[tail])
    return np.column_stack([entities[head], relations[relation], entities[tail]])


def subset(triples: Triples, rows: Array) -> Triples:
    """These rows, with only the names that they use."""
    renumbered, kept = np.empty(rows.shape, np.int32), []
    for names, columns in (triples.entities, np.s_[:, ::2]), (triples.relations, np.s_[:, 1]):
        is_used = np.zeros(len(names), np.bool_)
        is_used[rows[columns]] = True
        renumbered[columns] = (is_used.cumsum(dtype=np.int32) - 1)[rows[columns]]
        kept.append([*compress(names, is_used.tolist())])
    return Triples(kept[0], kept[1], renumbered)
