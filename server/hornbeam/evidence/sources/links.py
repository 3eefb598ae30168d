"""The triples that already link a candidate to the query's entity, and how often such links go with the relation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy  # which loads `sparse` on first use: a query never needs it

from hornbeam.arrays import Array, frozen
from hornbeam.evidence.measures import COUNT, FRACTION, SUM, Measures, Topic, single
from hornbeam.evidence.relations import Relations, own_relation
from hornbeam.evidence.shortlist import extend_shortlist, row_of
from hornbeam.evidence.source import Query, Room, Sheet, Source
from hornbeam.evidence.spread import Spread, reach, spread_beside
from hornbeam.evidence.telling import Account, Case, saying
from hornbeam.evidence.wording import counted
from hornbeam.graph.adjacency import Links, link_range, lower_bound
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.records import Part

_LINK_SUM, _LINK_SQUARES, _LINK_BEST, _LINK_RECORD = range(4)  # the channels of a neighbour
_CHANCE, _TRIED, _RIGHT = range(3)  # the columns of `LinkBuffers.cells`
_PRIOR_PAIRS, _UNSEEN_PAIRS, _MOST_PRODUCTS = 3, 3, 2**29
_LINKS_PER_SEARCH = 32  # to look one up costs as much as reading so many
_MOST_LINKS = 30_000  # the neighbours of an entity with more get no chances, which bounds the cost of a query


def _tell(case: Case, _part: Part) -> Account:
    count = counted(int(np.sum(case.edges.target == case.entity)), "triple")
    return f"{case.given} and {case.answer} are already linked, by {count}.", case.direct_links()


LINKS = Topic("already linked", _tell, lacking="a link to the query's entity")
IDENTITY = Topic("the query's own entity", saying("{answer} is the query's own entity."))

MEASURES = Measures()
LINKED = MEASURES.add(LINKS, COUNT, "triples with the query's entity")
REVERSED = MEASURES.add(LINKS, COUNT, "by this relation, the other way")
ITSELF = MEASURES.add(IDENTITY, COUNT, "is it")
LINK_CHANCES = MEASURES.add(LINKS, SUM, "total chance that a pair with one of its links has the relation")
SQUARED_LINKS = MEASURES.add(LINKS, FRACTION, "total of their squares")
BEST_LINK = MEASURES.add(LINKS, FRACTION, "best such chance")
MEAN_LINK = MEASURES.add(LINKS, FRACTION, "mean such chance")
LINK_RECORD = MEASURES.add(LINKS, FRACTION, "total squared chance among the links of the query's entity")


class LinkChances(NamedTuple):
    """Counted once by the fit, in its own numbering of relations."""

    link_offsets: Array  # by relation, not directed -> its rows in the next two
    link_others: Array
    link_chances: Array  # the fraction of the pairs linked by the other directed relation that the relation links too


class LinkBuffers(NamedTuple):
    linked: Spread
    size: Array
    cells: Array  # by the fit's directed relation; zero between queries


def _buffers(room: Room) -> LinkBuffers:
    return LinkBuffers(spread_beside(room.spare), np.zeros(1, np.int64), np.zeros((len(room.relations.two_way), 3)))


def _link_chances(links: Links, relations: Relations) -> LinkChances:
    relation_count = len(relations.own_relations)
    begins_pair = np.ones(links.offsets[-1] + 1, np.bool_)
    np.not_equal(links.entity[1:], links.entity[:-1], out=begins_pair[1:-1])
    begins_pair[links.offsets] = True
    sizes = np.diff(np.arange(len(begins_pair), dtype=np.uint32)[begins_pair])
    several = sizes[sizes > 1].astype(np.int64)
    # Pairs with very many links would take too long, so only every so many pairs are then read.
    read = np.zeros(len(sizes), np.bool_)
    read[:: 1 + int(np.sum(several * (several - 1) // 2)) // _MOST_PRODUCTS] = True
    totals = np.bincount(links.relation[read.repeat(sizes)], minlength=2 * relation_count)
    read &= sizes > 1
    others, offsets = links.relation[read.repeat(sizes)].astype(np.int32), np.r_[0, sizes[read].cumsum(dtype=np.int64)]
    pairs = scipy.sparse.csr_array(
        (np.ones(len(others), np.float32), others, offsets), (read.sum(), 2 * relation_count)
    )
    both = (pairs[:, ::2].T.tocsr() @ pairs).tocsr()
    both.sort_indices()
    chances = both.data / (totals[both.indices] + _UNSEEN_PAIRS)
    starts = frozen(np.r_[both.indptr, both.nnz], np.int64)
    return LinkChances(starts, frozen(both.indices, np.int32), frozen(chances, np.float32))


@inline
def _set_chances(stored: LinkChances, own: int, cells: Array, raised: bool) -> None:
    for entry in range(stored.link_offsets[own >> 1], stored.link_offsets[(own >> 1) + 1]):
        cells[stored.link_others[entry] ^ (own & 1), _CHANCE] = stored.link_chances[entry] * raised


@step
def _propose(query: Query, stored: LinkChances, buffers: LinkBuffers, listed: Array, listed_size: int) -> int:
    """Find the entity's neighbours, with how often their links go with the relation: anywhere, and at this entity."""
    (_, links, relations, entity, relation, selection), (linked, _, cells) = query, buffers
    (start, stop), own, size = link_range(links, entity), own_relation(relations, relation), 0
    stop = stop if stop - start <= _MOST_LINKS else start
    mirror = relation ^ signed(relations.two_way[own])
    _set_chances(stored, own, cells, True)
    first = start
    while first < stop:
        last, is_answer = first, False
        while last < stop and links.entity[unsigned(last)] == links.entity[unsigned(first)]:
            other = signed(links.relation[unsigned(last)])
            last, is_answer = last + 1, is_answer | (other == relation) | (other == mirror)
        for link in range(unsigned(first), unsigned(last)):
            other = own_relation(relations, signed(links.relation[link]))
            cells[unsigned(other), _TRIED] += 1
            cells[unsigned(other), _RIGHT] += is_answer
        first = last
    for link in range(unsigned(start), unsigned(stop)):
        place, size = reach(linked, size, links.entity[link])
        cell, masses = cells[unsigned(own_relation(relations, signed(links.relation[link])))], linked.masses[place]
        chance = single(cell[_CHANCE])
        record = single((cell[_RIGHT] + _PRIOR_PAIRS * chance) / (cell[_TRIED] + _PRIOR_PAIRS))
        masses[_LINK_SUM] += chance
        masses[_LINK_SQUARES] += chance * chance
        masses[_LINK_BEST] = max(masses[_LINK_BEST], chance)
        masses[_LINK_RECORD] += record * record
    for link in range(unsigned(start), unsigned(stop)):
        other = own_relation(relations, signed(links.relation[link]))
        cells[unsigned(other), _TRIED] = cells[unsigned(other), _RIGHT] = 0
    _set_chances(stored, own, cells, False)
    buffers.size[0] = size
    return extend_shortlist(links, linked, size, signed(1), selection, listed, listed_size)


@step
def count_links(links: Links, entity: int, relation: int, marks: Array, listed: Array, values: Array) -> None:
    for position in range(len(listed)):
        values[position, ITSELF] = listed[position] == entity
    start, stop = link_range(links, entity)
    is_hub = stop - start > _LINKS_PER_SEARCH * len(listed)
    for searched in range(len(listed) if is_hub else 1):
        first = lower_bound(links.entity, start, stop, listed[searched]) if is_hub else start
        for link in range(first, stop):
            if is_hub and links.entity[link] != listed[searched]:
                break
            position = row_of(marks, links.entity[link])
            if position >= 0:
                values[position, LINKED] += 1
                values[position, REVERSED] += links.relation[link] == relation ^ 1


@step
def _measure(query: Query, _stored: LinkChances, buffers: LinkBuffers, sheet: Sheet) -> None:
    linked, size, marks, values = buffers.linked, buffers.size[0], query.selection.marks, sheet.values
    count_links(query.links, query.entity, query.relation, marks, sheet.listed, values)
    for place in range(size):
        position = row_of(marks, linked.entities[place])
        if position < 0:
            continue
        row, masses = values[position], linked.masses[place]
        row[LINK_CHANCES], row[SQUARED_LINKS] = masses[_LINK_SUM], masses[_LINK_SQUARES]
        row[BEST_LINK], row[LINK_RECORD] = masses[_LINK_BEST], masses[_LINK_RECORD]
        row[MEAN_LINK] = masses[_LINK_SUM] / max(row[LINKED], 1)


SOURCE = Source(
    "links",
    MEASURES,
    _measure,
    _propose,
    places=24,
    buffers=_buffers,
    stored=LinkChances,
    fit=lambda fitting: _link_chances(fitting.snapshot.engine.links, fitting.relations),
    hidden=lambda stored, hiding: (
        _link_chances(hiding.engine.links, hiding.relations) if hiding.is_noticeable else stored
    ),
)
