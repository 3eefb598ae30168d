"""All that a triple is judged by, as the arrays that kernels read, and the look-ups that they share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.index import EACH, Index
from hornbeam.facts.census import Census, growth_of, row_of
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL, Adjacency, Links, link_range, neighbour_range, position_of
from hornbeam.jit import inline, signed, step, unsigned

SURE = 0.4
"""What rules have above this strength is added up as their *surplus*. A search reads all rules that have any."""
WALKED_LINKS = 48
"""Paths of three steps start from, and pass through, entities with no more links than this."""
LEAST_SUPPORT = 3  # a rule with fewer correct predictions may owe its existence to the very fact that it is tried on
_DOUBT = 1.0  # standard errors that a rule's confidence is lowered by


class Grounds(NamedTuple):
    graph: Adjacency
    links: Links
    rule_index: Index
    relation_rules: Array
    strength: Array  # by rule; see `strengths_of`
    census: Census


def queries_of(triples: Array, directed: Array) -> Array:
    """Each triple as a row of an entity, a directed relation and a candidate, given the directed relation."""
    is_back, heads, tails = directed & 1, triples[:, HEAD], triples[:, TAIL]
    return np.column_stack([np.where(is_back, tails, heads), directed, np.where(is_back, heads, tails)])


def triples_of(queries: Array) -> Array:
    triples = queries_of(queries, queries[:, RELATION])
    triples[:, RELATION] >>= 1
    return triples


def strengths_of(confidence: Array, support: Array, least: int = LEAST_SUPPORT) -> Array:
    """The confidence that a rule's support can bear: Wilson's lower bound. It is 0 below the least."""
    support = support.astype(np.float32)
    confidence = np.clip(confidence, 0, 1).astype(np.float32)
    doubt = _DOUBT**2 / np.maximum(support, 1)
    lowered = 1 + doubt / 2 - np.sqrt(doubt * (1 - confidence) + doubt**2 / 4)
    return frozen(confidence * lowered / (1 + doubt * confidence) * (support >= least), np.float32)


@inline
def child_of(index: Index, node: int, relation: int) -> int:
    """Where the trie leads from a node along a directed relation. Like the node, it may be -1."""
    if node < 0:
        return -1
    return position_of(index.node_relation, index.node_children[node], index.node_children[node + 1], relation)


@inline
def root_of(index: Index, relation: int) -> int:
    """Of a directed relation's two tries, with and without object identity, the one with more first steps; or -1."""
    children, root = index.node_children, 2 * signed(relation)
    if root >= children[0]:
        return -1
    return root + signed(children[root + 2] - children[root + 1] >= children[root + 1] - children[root])


@inline
def path_rule(index: Index, node: int) -> int:
    """The rule without constants whose body ends at a node, or -1."""
    if node < 0:
        return -1
    entry = index.node_entries[node]
    is_path = entry < index.node_entries[node + 1] and index.entry_key[entry] == EACH
    return signed(index.entry_rule[entry]) if is_path else -1


@inline
def answer_count(graph: Adjacency, entity: int, relation: int) -> int:
    first, last = neighbour_range(graph, entity, relation)
    return signed(last - first)


@step
def list_kinds(grounds: Grounds, entity: int, kinds: Array) -> int:
    """Write the columns of the telling relations that an entity has, in order. Return how many there are."""
    census, (first, last), count = grounds.census, link_range(grounds.links, entity), 0
    columns = len(census.telling)
    if last - first > 4 * columns:
        for column in range(columns):
            kinds[column] = answer_count(grounds.graph, entity, census.telling[column]) > 0
    else:
        for column in range(columns + 1):
            kinds[column] = 0
        for link in range(unsigned(first), unsigned(last)):
            column = census.telling_column[row_of(census, grounds.links.relation[link])]
            kinds[column if column >= 0 else columns] = 1
    for column in range(columns):
        is_held, kinds[count] = kinds[column], column
        count += is_held
    return signed(count)


@inline
def fit_of(census: Census, relation: int, kinds: Array, count: int) -> tuple[float, float, float]:
    """The mean, the best and the worst chance that an entity with one of these other relations fills the slot."""
    fits, total, best, worst, others = census.fits[row_of(census, relation)], 0.0, 0.0, 1.0, 0
    for position in range(count):
        if census.telling[kinds[position]] >> 1 != relation >> 1:
            fit = float(fits[kinds[position]])
            total, best, worst, others = total + fit, max(best, fit), min(worst, fit), others + 1
    return total / max(others, 1), best, min(worst, best)


@inline
def want_of(census: Census, relation: int, answers: float, inverse_answers: int, fit: float) -> float:
    """Roughly how many of the graph's facts joined a slot like this one, for each such slot."""
    growth = growth_of(census, row_of(census, relation), signed(answers + 0.5))
    if answers > 0:
        return growth * answers
    if inverse_answers > 0:  # it may stand at this end too, unless the relation's two ends are of different kinds
        column = census.telling_column[row_of(census, relation ^ 1)]
        fit = max(fit, min(0.1, float(census.fits[row_of(census, relation), column])) if column >= 0 else 0.1)
    return growth * (fit + 0.001) / (1.02 - fit)
