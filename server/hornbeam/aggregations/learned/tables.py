"""What a fit counts in the graph once: which relations go together, on an entity and on a pair of entities.

The counts are part of the fit, like a rule's confidence, and stay as they are when the graph changes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hornbeam.arrays import Array, frozen, run_starts
from hornbeam.graph.adjacency import Adjacency, Links
from hornbeam.jit import inline, signed

MOST_COLUMNS = 1024
_MOST_PROFILE_TOKENS = 2**15
_MOST_PRODUCTS = 2**29
_UNSEEN_PAIRS = 3
_LEAST_TWO_WAY = 0.2


class Tables(NamedTuple):
    """All but the first are by the fit's own directed relations. The last of those stands for any that it lacks."""

    own_relations: Array  # the model's relation -> the fit's, or -1
    profile_tokens: Array  # one number: how many there are
    two_way: Array  # do the entities that have the relation tend to have its inverse too?
    slot_chances: Array  # see `slot_chances`
    link_offsets: Array  # by relation, not directed -> its rows in the next two
    link_others: Array
    link_chances: Array  # the fraction of the pairs linked by the other directed relation that the relation links too


@inline
def own_relation(tables: Tables, relation: int) -> int:
    own = signed(tables.own_relations[relation >> 1]) if relation >> 1 < len(tables.own_relations) else -1
    return 2 * own + (relation & 1) if own >= 0 else len(tables.two_way) - 1


def tables_of(graph: Adjacency, links: Links, relation_count: int) -> Tables:
    """For the first `relation_count` relations, which must include all that have a triple."""
    tokens = [min(4 * relation_count, _MOST_PROFILE_TOKENS)]
    arrays = frozen(np.arange(relation_count), np.int32), frozen(tokens, np.int64), _two_way(graph, relation_count)
    return Tables(*arrays, frozen(slot_chances(graph)), *_link_chances(links, relation_count))


def _groups(graph: Adjacency) -> tuple[Array, Array]:
    """The directed relation and the entity of each."""
    sizes = np.diff(graph.relation_groups).astype(np.int64)
    return np.arange(len(sizes)).repeat(sizes), graph.group_entity.astype(np.int64)


def slot_chances(graph: Adjacency) -> Array:
    """`[slot, other]`: the fraction of the entities with the other directed relation that also have the slot.

    The columns number a power of two, and relations past them wrap around. The last row is zero, for any relation
    that no training triple has.
    """
    relation, entity = _groups(graph)
    count, entities = int(relation.max()) + 1, int(entity.max()) + 1
    width, ones = min(1 << (count - 1).bit_length(), MOST_COLUMNS), np.ones(len(entity), np.float32)
    slots = csr_array((ones, (relation, entity)), (count + 1, entities))
    others = csr_array((ones, (entity, relation % width)), (entities, width))
    chances: Array = (slots @ others).toarray() / (others.sum(axis=0) + 1)
    return chances.astype(np.float32)


def _two_way(graph: Adjacency, relation_count: int) -> Array:
    """By the cosine between the entities' numbers of triples as head and as tail."""
    relation, entity = _groups(graph)
    degrees = csr_array((np.diff(graph.group_offsets).astype(np.float64), (relation, entity)))
    degrees.resize(2 * relation_count, degrees.shape[1])
    heads, tails = degrees[::2], degrees[1::2]
    lengths = np.sqrt(heads.power(2).sum(axis=1) * tails.power(2).sum(axis=1))
    return frozen(np.r_[(heads.multiply(tails).sum(axis=1) > _LEAST_TWO_WAY * lengths).repeat(2), False])


def _link_chances(links: Links, relation_count: int) -> tuple[Array, Array, Array]:
    source = np.arange(len(links.offsets) - 1).repeat(np.diff(links.offsets))
    sizes = np.diff(np.r_[run_starts(source << 32 | links.entity), len(source)])
    # Pairs with very many links would take too long, so only every so many pairs are then read.
    read = np.arange(len(sizes)) % (1 + int(np.sum(sizes * (sizes - 1) // 2)) // _MOST_PRODUCTS) == 0
    totals = np.bincount(links.relation[read.repeat(sizes)], minlength=2 * relation_count)
    read &= sizes > 1
    relations, offsets = links.relation[read.repeat(sizes)].astype(np.int32), np.r_[0, sizes[read].cumsum()]
    pairs = csr_array((np.ones(len(relations), np.float32), relations, offsets), (read.sum(), 2 * relation_count))
    both = (pairs[:, ::2].T.tocsr() @ pairs).tocsr()
    both.sort_indices()
    chances = both.data / (totals[both.indices] + _UNSEEN_PAIRS)
    return frozen(np.r_[both.indptr, both.nnz], np.int64), frozen(both.indices, np.int32), frozen(chances, np.float32)
