"""What speaks against a triple: it would be of a kind that its relation all but never has.

If k of the graph's facts are of a kind, the next facts hold about k of that kind for each time that they would fill the
graph. Where that is well below one, it scales the triple's probability.
"""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.facts.census import FACTS, IN_COMPANY, LOOPS, Census, row_of, shared_pairs
from hornbeam.facts.grounds import Grounds
from hornbeam.graph.adjacency import link_range, lower_bound, neighbour_range
from hornbeam.jit import inline, kernel, signed

# The columns of an objection: its cause; the fact in the way, as an entity, a directed relation and its answer; and how
# many of the relation's facts are such exceptions.
CAUSE, IN_THE_WAY, EXCEPTIONS = 0, slice(1, 4), 4
WIDTH = 5
NONE, EXCLUDED, ONE_ANSWER, NEVER_MIRRORED, NEVER_REFLEXIVE = range(5)

_LEAST_FACTS, _MOST_EXCEPTIONS = 10, 0.02
_MOST_SUSPECTS = 0.15  # where facts are doubted, the exceptions may be the very errors
_MOST_LINKS = 4  # among more links between two entities, one that never met the relation is no surprise


@inline
def _is_rare(census: Census, exceptions: float, relation: int, most: float) -> bool:
    facts = census.counts[row_of(census, relation), FACTS]
    return bool(facts >= _LEAST_FACTS and exceptions <= most * facts)


@inline
def _object(objection: Array, cause: int, fact: tuple[int, int, int], exceptions: float) -> None:
    """Keep the one with the fewest exceptions, and of those the plainest."""
    if objection[CAUSE] == NONE or 8 * exceptions - cause < 8 * objection[EXCEPTIONS] - objection[CAUSE]:
        objection[CAUSE], objection[EXCEPTIONS] = cause, exceptions
        objection[1], objection[2], objection[3] = fact


@kernel
def _find_objections(grounds: Grounds, rate: float, most: float, queries: Array, objections: Array) -> None:
    """Fill a row of `objections`, which is zero, for each triple. `most` is the share that exceptions may have."""
    graph, links, census = grounds.graph, grounds.links, grounds.census
    for row in range(len(queries)):
        entity, relation, candidate, objection = queries[row, 0], queries[row, 1], queries[row, 2], objections[row]
        loops = census.counts[row_of(census, relation), LOOPS]
        if entity == candidate and _is_rare(census, loops, relation, most):
            _object(objection, NEVER_REFLEXIVE, (entity, relation, entity), loops)
        first, last = link_range(links, entity)
        first = lower_bound(links.entity, first, last, candidate)
        last = lower_bound(links.entity, first, last, candidate + 1)
        for link in range(first, last if last - first <= _MOST_LINKS and entity != candidate else 0):
            other = signed(links.relation[link])
            both = shared_pairs(census, row_of(census, relation), other)
            is_rare = _is_rare(census, both, relation, _MOST_EXCEPTIONS) & _is_rare(
                census, both, other, _MOST_EXCEPTIONS
            )
            if is_rare and other != relation and (both + 1) * rate < 1:
                cause = NEVER_MIRRORED if other == relation ^ 1 else EXCLUDED
                _object(objection, cause, (entity, other, candidate), both)
        for own, directed in (entity, relation), (candidate, relation ^ 1):
            first, last = neighbour_range(graph, own, directed)
            in_company = census.counts[row_of(census, directed), IN_COMPANY]
            first += (
                first < last and graph.neighbours[first] == entity + candidate - own
            )  # a fact is not in its own way
            if first < last and _is_rare(census, in_company, directed, most):
                _object(objection, ONE_ANSWER, (own, directed, signed(graph.neighbours[first])), in_company)


def objections_to(grounds: Grounds, rate: float, queries: Array, are_facts: bool = False) -> Array:
    """`rate` is the number of next facts for each fact of the graph."""
    objections = np.zeros((len(queries), WIDTH), np.int64)
    limits = (0.0, _MOST_SUSPECTS) if are_facts else (rate, _MOST_EXCEPTIONS)
    _find_objections(grounds, *limits, frozen(queries, np.int64), objections)
    return objections


def allowance(objections: Array, rate: float, facts: Array) -> Array:
    """The factor on each triple's probability. `facts` is the size of its relation."""
    factor = np.minimum(2 * rate * (objections[:, EXCEPTIONS] + 1 / np.maximum(facts, 1)), 1)
    return np.where(objections[:, CAUSE] == NONE, 1, factor)
