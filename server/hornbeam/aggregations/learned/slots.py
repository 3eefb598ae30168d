"""Which relations go together on an entity: the nearest that a graph has to types."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency
from hornbeam.store.renumbering import Renumbering

_MOST_COLUMNS = 1024


def slot_chances(graph: Adjacency) -> Array:
    """`[slot, other]`: the fraction of the entities with the other directed relation that also have the slot.

    The columns number a power of two, and relations past them wrap around. The last row is zero, for any relation
    that no training triple has.
    """
    domain_sizes = np.trim_zeros(np.diff(graph.relation_groups).astype(np.int64), "b")
    relation, entity = np.arange(len(domain_sizes)).repeat(domain_sizes), graph.group_entity.astype(np.int64)
    width, entities = min(1 << (len(domain_sizes) - 1).bit_length(), _MOST_COLUMNS), int(entity.max()) + 1
    ones = np.ones(len(entity), np.int64)
    slots = csr_array((ones, (relation, entity)), (len(domain_sizes) + 1, entities))
    others = csr_array((ones, (entity, relation % width)), (entities, width))
    chances: Array = (slots @ others).toarray() / (others.sum(axis=0) + 1)
    return chances.astype(np.float32)


def carried_chances(chances: Array, renumbering: Renumbering) -> Array:
    directed = renumbering.directed[:_MOST_COLUMNS]
    carried = np.zeros((len(renumbering.directed) + 1, 1 << (len(directed) - 1).bit_length()), np.float32)
    carried[:-1, : len(directed)] = renumbering.rows(chances)[:, directed % chances.shape[1]] * (directed >= 0)
    return carried
