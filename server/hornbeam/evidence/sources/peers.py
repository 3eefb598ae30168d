"""Entities that are like the query's, which vote for their own answers."""

from __future__ import annotations

import math

from hornbeam.arrays import Array
from hornbeam.evidence.measures import COUNT, FRACTION, SMALL, Measures, Topic, single
from hornbeam.evidence.shortlist import IN_SLOT, bar_of, degree_of, extend_shortlist, row_of
from hornbeam.evidence.source import Found, Nothing, Query, Sheet, Source
from hornbeam.evidence.sources.walks import NEARNESS
from hornbeam.evidence.spread import Spread, end_at, place_of, reach
from hornbeam.evidence.telling import SHARED_SHOWN, Account, Case
from hornbeam.evidence.wording import counted
from hornbeam.graph.adjacency import Adjacency, Links, link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned
from hornbeam.records import Part

# Each bound keeps the cost of a query from growing with the graph's hubs. None depends on the order of ids.
_PEER_EDGES, _NEVER_A_HUB, _LARGEST_GROUP, _HUB_DEGREE = 15_000, 16, 1000, 2048
_VOTERS, _PROPOSERS, _MOST_PROPOSALS = 400, 32, 400

# The channels of a peer. `_ROOT` is one over the root of its number of answers, or 0 if it has none.
_SIMILARITY, _COSINE, _SCARCE, _ROOT = range(4)


def _tell(case: Case, _part: Part) -> Account:
    holders = case.edges.target[case.edges.relation == case.relation ^ 1]
    witnesses = [
        case.witness(
            f"{case.names.shown(peer)} has it, and shares {counted(count, 'link')} with {case.given}.",
            [(peer, case.relation, case.candidate), *(edge for pair in shared for edge in pair)],
        )
        for peer, count, shared in case.near.most_alike(case.entity, holders, True, case.limit, SHARED_SHOWN)
    ]
    return f"Entities similar to {case.given} have {case.answer} as an answer.", witnesses


PEERS = Topic("answers of similar entities", _tell, lacking="votes of similar entities")

MEASURES = Measures()
PEER_VOTES = MEASURES.add(PEERS, SMALL, "total similarity of the entities that have this answer")
CLOSEST_PEER = MEASURES.add(PEERS, SMALL, "best similarity")
MEAN_PEER = MEASURES.add(PEERS, SMALL, "mean similarity")
SQUARED_PEERS = MEASURES.add(PEERS, SMALL, "total squared similarity")
SHARED_ANSWERS = MEASURES.add(PEERS, SMALL, "total squared similarity by shared answers")
VOTERS = MEASURES.add(PEERS, COUNT, "number of similar entities that have this answer")
ANSWER_VOTES = MEASURES.add(PEERS, FRACTION, "total similarity by shared answers")
CLOSEST_ANSWERS = MEASURES.add(PEERS, FRACTION, "best such similarity")
MEAN_ANSWERS = MEASURES.add(PEERS, SMALL, "mean such similarity")
SCARCE_VOTES = MEASURES.add(PEERS, SMALL, "chance of walking to it by a similar entity")
SIMILARITY = MEASURES.add(NEARNESS, SMALL, "edges shared with the query's entity", lent=True)


@inline
def _share_edge(
    graph: Adjacency, entity: int, end: int, along: int, asked: int, most: int, peers: Spread, size: int
) -> int:
    first, last = neighbour_range(graph, end, along ^ 1)
    weight = single(1 / math.sqrt(last - first))
    for edge in range(unsigned(first), unsigned(last if last - first <= most else first)):
        if graph.neighbours[edge] != entity:
            place, size = reach(peers, size, graph.neighbours[edge])
            peers.masses[place, _SIMILARITY] += weight
            peers.masses[place, _COSINE] += weight * (along == asked)
            peers.masses[place, _SCARCE] += weight * weight
    return size


@step
def _find_peers(graph: Adjacency, links: Links, entity: int, relation: int, peers: Spread, keys: Array) -> int:
    """A peer shares edges with the query's entity, rare ones counting most. Only the most similar keep a vote."""
    (start, stop), (first, last), size = link_range(links, entity), neighbour_range(graph, entity, relation), signed(0)
    degree, known = stop - start, last - first
    is_hub = degree > _HUB_DEGREE  # it is compared by its answers alone
    edges = known if is_hub else degree
    most = min(max(_NEVER_A_HUB, _PEER_EDGES // max(edges, 1)), _LARGEST_GROUP)
    for edge in range(edges if edges <= _PEER_EDGES else 0):
        end = graph.neighbours[first + edge] if is_hub else links.entity[start + edge]
        along = relation if is_hub else signed(links.relation[start + edge])
        size = _share_edge(graph, entity, end, along, relation, most, peers, size)
    count = 0
    for place in range(size):
        masses, (first, last) = peers.masses[place], neighbour_range(graph, peers.entities[place], relation)
        masses[_SIMILARITY] /= math.sqrt(
            edges * (max(last - first, 1) if is_hub else degree_of(links, peers.entities[place]))
        )
        if first < last:
            masses[_ROOT] = 1 / math.sqrt(last - first)
            masses[_COSINE] *= masses[_ROOT] / math.sqrt(max(known, 1))
            keys[count], count = masses[_SIMILARITY], count + 1
    bar = bar_of(keys, count, signed(_VOTERS))
    for place in range(size):
        peers.masses[place, _ROOT] *= peers.masses[place, _SIMILARITY] > bar
    end_at(peers, size)
    return size


@step
def _propose(query: Query, _stored: Nothing, buffers: Found, listed: Array, listed_size: int) -> int:
    """The answers of the most similar peers."""
    (graph, links, _, entity, relation, selection), (peers, _, votes), keys = query, buffers, query.selection.values
    buffers.size[0] = size = _find_peers(graph, links, entity, relation, peers, keys)
    count, found, least_root = 0, signed(0), 1 / math.sqrt(_MOST_PROPOSALS + 0.5)
    for place in range(size):
        keys[count] = peers.masses[place, _SIMILARITY]
        count += peers.masses[place, _ROOT] > least_root
    bar = bar_of(keys, count, signed(_PROPOSERS))
    for place in range(size):
        if peers.masses[place, _SIMILARITY] > bar and peers.masses[place, _ROOT] > least_root:
            first, last = neighbour_range(graph, peers.entities[place], relation)
            vote = single(peers.masses[place, _SIMILARITY] * peers.masses[place, _ROOT])
            for edge in range(unsigned(first), unsigned(last)):
                at, found = reach(votes, found, graph.neighbours[edge])
                votes.masses[at, 0] += vote
    return extend_shortlist(links, votes, found, signed(1), selection, listed, listed_size)


@inline
def _vote(peer: Array, row: Array) -> None:
    similarity, cosine, root = single(peer[_SIMILARITY]), single(peer[_COSINE]), single(peer[_ROOT])
    row[PEER_VOTES] += similarity * root
    row[CLOSEST_PEER] = max(row[CLOSEST_PEER], similarity)
    row[MEAN_PEER] += similarity
    row[SQUARED_PEERS] += single(100) * similarity * similarity
    row[SHARED_ANSWERS] += cosine * cosine
    row[ANSWER_VOTES] += cosine
    row[CLOSEST_ANSWERS] = max(row[CLOSEST_ANSWERS], cosine)
    row[SCARCE_VOTES] += single(peer[_SCARCE]) * root * root
    row[VOTERS] += single(1)


@step
def _measure(query: Query, _stored: Nothing, buffers: Found, sheet: Sheet) -> None:
    """Votes are counted from the peers or from the candidates, whichever have fewer edges."""
    graph, relation, marks = query.graph, query.relation, query.selection.marks
    peers, size, (listed, degrees, values, _, _) = buffers.spread, buffers.size[0], sheet
    from_peers = from_candidates = 0.0
    for place in range(size):
        root = peers.masses[place, _ROOT]
        from_peers += 1 / (root * root) if root else 0
    for position in range(len(listed)):
        from_candidates += degrees[position, IN_SLOT]
    for place in range(size if from_peers < from_candidates else 0):
        if peers.masses[place, _ROOT]:
            first, last = neighbour_range(graph, peers.entities[place], relation)
            for edge in range(unsigned(first), unsigned(last)):
                position = row_of(marks, graph.neighbours[edge])
                if position >= 0:
                    _vote(peers.masses[place], values[unsigned(position)])
    for position in range(len(listed)):
        row = values[position]
        if from_peers >= from_candidates and degrees[position, IN_SLOT]:
            first, last = neighbour_range(graph, listed[position], relation ^ 1)
            for edge in range(unsigned(first), unsigned(last)):
                peer = peers.masses[place_of(peers, size, graph.neighbours[edge])]
                if peer[_ROOT]:
                    _vote(peer, row)
        row[SIMILARITY] = peers.masses[place_of(peers, size, listed[position]), _SIMILARITY]
        row[MEAN_PEER] /= max(degrees[position, IN_SLOT], 1)
        row[MEAN_ANSWERS] = row[ANSWER_VOTES] / max(degrees[position, IN_SLOT], 1)


SOURCE = Source("peers", MEASURES, _measure, _propose, places=32, most_places=64)
