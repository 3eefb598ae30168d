"""Training, validation and test triples, drawn from one set."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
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
    rows = distinct_rows(triples.rows)
    valid_count, test_count = (
        max(round(fraction * len(rows)), int(fraction > 0)) for fraction in (valid_fraction, test_fraction)
    )
    if valid_count + test_count >= len(rows):
        raise InputError(f"{len(rows)} triple(s) are too few to hold any out")
    entity_ranks, relation_ranks = _ranks(triples.entities), _ranks(triples.relations)
    order = np.lexsort((entity_ranks[rows[:, 2]], entity_ranks[rows[:, 0]], relation_ranks[rows[:, 1]]))
    random = np.random.default_rng(seed)
    rows = rows[random.permutation(order)]
    needed = np.zeros(len(rows), np.bool_)
    needed[np.unique(rows[:, ::2], return_index=True)[1] // 2] = True
    needed[np.unique(rows[:, 1], return_index=True)[1]] = True
    # Shuffled again: the spare rows that come first are those of the commonest entities.
    spare_first = np.concatenate([random.permutation(np.flatnonzero(mask)) for mask in (~needed, needed)])
    held = random.permutation(spare_first[: valid_count + test_count])
    left = spare_first[len(held) :]
    return rows[left[~needed[left]]], rows[left[needed[left]]], rows[held[:valid_count]], rows[held[valid_count:]]


def _ranks(names: list[str]) -> Array:
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))


def subset(triples: Triples, rows: Array) -> Triples:
    entities, entity_ids = np.unique(rows[:, ::2], return_inverse=True)
    relations, relation_ids = np.unique(rows[:, 1], return_inverse=True)
    return Triples(
        [triples.entities[entity] for entity in entities.tolist()],
        [triples.relations[relation] for relation in relations.tolist()],
        np.column_stack([entity_ids[:, 0], relation_ids, entity_ids[:, 1]]).astype(np.int32),
    )
