"""MinHash samples of the triples that rules without a head constant infer, which can be billions.

A sample is the 200 smallest values of one hash function (bottom-k), so each triple is hashed once, and a
rule that infers no more than 200 triples is kept whole.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.nrno.similarity.overlaps import WHOLE, Sets
from hornbeam.arrays import Array, offsets_of
from hornbeam.engine.firing_lists import Collected
from hornbeam.jit import kernel, signed, unsigned

SAMPLE_SIZE = 200
_EMPTY = 2**63 - 1


class Samples(NamedTuple):
    salts: Array  # a random word for each entity, as the query's entity and as the answer
    smallest: Array  # by rule: a max-heap of hash values
    sizes: Array  # by rule: how many triples it infers


def new_samples(rule_count: int, entity_count: int, seed: int) -> Samples:
    salts = np.random.default_rng(seed).integers(2**64, size=(entity_count, 2), dtype=np.uint64).T.copy()
    return Samples(salts, np.full((rule_count, SAMPLE_SIZE), _EMPTY, np.int64), np.zeros(rule_count, np.int64))


@kernel
def add_to_samples(samples: Samples, entities: Array, part: Collected) -> None:
    """Hash each triple that the rules infer from the queries on `entities`, and keep each rule's smallest values."""
    answer_salts = samples.salts[1]
    for query in range(len(part.truncated)):
        salt = samples.salts[0, entities[query]]
        for run in range(part.query_runs[query], part.query_runs[query + 1]):
            heap = samples.smallest[part.run_rule[run]]
            samples.sizes[part.run_rule[run]] += part.run_offsets[run + 1] - part.run_offsets[run]
            largest = heap[0]
            for position in range(unsigned(part.run_offsets[run]), unsigned(part.run_offsets[run + 1])):
                value = signed(
                    ((salt ^ answer_salts[part.entities[position]]) * unsigned(0x5851F42D4C957F2D)) >> unsigned(1)
                )
                if value < largest:
                    hole = 0
                    while 2 * hole + 1 < SAMPLE_SIZE:
                        child = 2 * hole + 1
                        child += child + 1 < SAMPLE_SIZE and heap[child + 1] > heap[child]
                        if heap[child] <= value:
                            break
                        heap[hole], hole = heap[child], child
                    heap[hole] = value
                    largest = heap[0]


def joined_samples(first: Samples, rest: Samples, rules: Array, scale: float) -> Samples:
    """The samples under a hash that puts the triples of some queries, those of `first`, below all others.

    So a rule whose sample those queries fill needs no others, and its size is theirs times `scale`. `rest` has the
    other queries for `rules`, which must include every rule that is not filled.
    """
    low = np.where(first.smallest == _EMPTY, _EMPTY, first.smallest >> 1)
    high = np.where(rest.smallest == _EMPTY, _EMPTY, rest.smallest >> 1 | 2**62)
    low[rules] = np.sort(np.c_[low[rules], high], axis=1)[:, :SAMPLE_SIZE]
    sizes = (first.sizes * scale).astype(np.int64)
    sizes[rules] = first.sizes[rules] + rest.sizes
    return Samples(first.salts, low, sizes)


def sample_sets(samples: Samples, rules: Array) -> tuple[Sets, int]:
    """The samples as sets of small numbers, and how many distinct numbers there are."""
    smallest = np.sort(samples.smallest, axis=1)
    filled = smallest != _EMPTY
    values, members = np.unique(smallest[filled], return_inverse=True)
    offsets = offsets_of(filled.sum(axis=1))
    horizon = np.where(samples.sizes > SAMPLE_SIZE, np.searchsorted(values, smallest[:, -1]), WHOLE)
    sets = Sets(rules.astype(np.int64), offsets[:-1], offsets[1:], members.astype(np.uint32), samples.sizes, horizon)
    return sets, len(values)
