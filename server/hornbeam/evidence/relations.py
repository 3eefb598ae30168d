"""The relations that a fit knows. It keeps its own numbering of them, whatever model it is taken to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy  # which loads `sparse` on first use: a query never needs it

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import Adjacency
from hornbeam.jit import inline, signed
from hornbeam.store.renumbering import Renumbering

_MOST_PROFILE_TOKENS = 2**15
_LEAST_TWO_WAY = 0.2


class Relations(NamedTuple):
    own_relations: Array  # the model's relation -> the fit's, or -1
    profile_tokens: Array  # one number: how many tokens stand for relations
    # By the fit's directed relation, and last for any that it lacks: do its heads tend to be its tails too?
    two_way: Array

    def carried(self, renumbering: Renumbering) -> Relations:
        own = np.r_[self.own_relations, -1][np.minimum(renumbering.relations, len(self.own_relations))]
        return self._replace(own_relations=own.astype(np.int32))


@inline
def own_relation(relations: Relations, relation: int) -> int:
    own = signed(relations.own_relations[relation >> 1]) if relation >> 1 < len(relations.own_relations) else -1
    return 2 * own + (relation & 1) if own >= 0 else len(relations.two_way) - 1


def relations_of(graph: Adjacency, relation_count: int) -> Relations:
    """The first `relation_count` relations, which must include all that have a triple."""
    own, tokens = frozen(np.arange(relation_count), np.int32), min(4 * relation_count, _MOST_PROFILE_TOKENS)
    return Relations(own, frozen([tokens], np.int64), _two_way(graph, relation_count))


def groups_of(graph: Adjacency) -> tuple[Array, Array]:
    """The directed relation and the entity of each."""
    sizes = np.diff(graph.relation_groups).astype(np.int64)
    return np.arange(len(sizes)).repeat(sizes), graph.group_entity.astype(np.int64)


def _two_way(graph: Adjacency, relation_count: int) -> Array:
    """By the cosine between the entities' numbers of triples as head and as tail."""
    relation, entity = groups_of(graph)
    degrees = scipy.sparse.csr_array((np.diff(graph.group_offsets).astype(np.float64), (relation, entity)))
    degrees.resize(2 * relation_count, degrees.shape[1])
    heads, tails = degrees[::2], degrees[1::2]
    lengths = np.sqrt(heads.power(2).sum(axis=1) * tails.power(2).sum(axis=1))
    return frozen(np.r_[(heads.multiply(tails).sum(axis=1) > _LEAST_TWO_WAY * lengths).repeat(2), False])
