"""Evidence by analogy: from entities like the query's, and from what its known answers have in common."""

from __future__ import annotations

import math

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.measures import single
from hornbeam.aggregations.learned.shortlist import bar_of, degree_of, row_of
from hornbeam.aggregations.learned.spread import Spread, end_at, place_of, reach
from hornbeam.arrays import Array
from hornbeam.graph.adjacency import Adjacency, Links, link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

# Each bound keeps the cost of a query from growing with the graph's hubs. None depends on the order of ids.
_PEER_EDGES, _NEVER_A_HUB, _LARGEST_GROUP, _HUB_DEGREE = 40_000, 16, 1000, 2048
_VOTERS, _PROPOSERS, _MOST_PROPOSALS = 400, 32, 400
_THEME_EDGES, _MOST_ANSWERS, _LARGEST_COMPARED = 15_000, 2000, 256
_UNSEEN = 3

# The channels of a peer. `_ROOT` is one over the root of its number of answers, or 0 if it has none.
_SIMILARITY, _COSINE, _SCARCE, _ROOT = range(4)
# Those of a theme: a neighbour of known answers.
_CONFIDENCE, _WEIGHT, _COUNT = range(3)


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
def find_peers(graph: Adjacency, links: Links, entity: int, relation: int, peers: Spread, keys: Array) -> int:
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
def propose_by_peers(graph: Adjacency, relation: int, peers: Spread, size: int, keys: Array, votes: Spread) -> int:
    """List the answers of the most similar peers."""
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
    return found


@inline
def _vote(peer: Array, row: Array) -> None:
    similarity, cosine, root = single(peer[_SIMILARITY]), single(peer[_COSINE]), single(peer[_ROOT])
    row[measure.PEER_VOTES] += similarity * root
    row[measure.CLOSEST_PEER] = max(row[measure.CLOSEST_PEER], similarity)
    row[measure.MEAN_PEER] += similarity
    row[measure.SQUARED_PEERS] += single(100) * similarity * similarity
    row[measure.SHARED_ANSWERS] += cosine * cosine
    row[measure.ANSWER_VOTES] += cosine
    row[measure.CLOSEST_ANSWERS] = max(row[measure.CLOSEST_ANSWERS], cosine)
    row[measure.SCARCE_VOTES] += single(peer[_SCARCE]) * root * root
    row[measure.VOTERS] += single(1)


@step
def measure_peers(
    graph: Adjacency, relation: int, peers: Spread, size: int, marks: Array, listed: Array, values: Array
) -> None:
    """Votes are counted from the peers or from the candidates, whichever have fewer edges. Needs the degrees."""
    from_peers = from_candidates = 0.0
    for place in range(size):
        root = peers.masses[place, _ROOT]
        from_peers += 1 / (root * root) if root else 0
    for position in range(len(listed)):
        from_candidates += values[position, measure.SLOT_DEGREE]
    for place in range(size if from_peers < from_candidates else 0):
        if peers.masses[place, _ROOT]:
            first, last = neighbour_range(graph, peers.entities[place], relation)
            for edge in range(unsigned(first), unsigned(last)):
                position = row_of(marks, graph.neighbours[edge])
                if position >= 0:
                    _vote(peers.masses[place], values[unsigned(position)])
    for position in range(len(listed)):
        row = values[position]
        if from_peers >= from_candidates and row[measure.SLOT_DEGREE]:
            first, last = neighbour_range(graph, listed[position], relation ^ 1)
            for edge in range(unsigned(first), unsigned(last)):
                peer = peers.masses[place_of(peers, size, graph.neighbours[edge])]
                if peer[_ROOT]:
                    _vote(peer, row)
        row[measure.SIMILARITY] = peers.masses[place_of(peers, size, listed[position]), _SIMILARITY]
        row[measure.MEAN_PEER] /= max(row[measure.SLOT_DEGREE], 1)
        row[measure.MEAN_ANSWERS] = row[measure.ANSWER_VOTES] / max(row[measure.SLOT_DEGREE], 1)


@step
def find_themes(links: Links, entity: int, answers: Array, themes: Spread) -> int:
    """List the neighbours of the known answers, each with the share of its own neighbours that are such answers."""
    size, most = signed(0), min(max(_NEVER_A_HUB, _THEME_EDGES // max(len(answers), 1)), _LARGEST_COMPARED)
    for position in range(len(answers) if len(answers) <= _MOST_ANSWERS else 0):
        (start, stop), previous = link_range(links, answers[position]), signed(-1)
        weight = single(1 / math.sqrt(stop - start))
        for link in range(unsigned(start), unsigned(stop if stop - start <= most else start)):
            if links.entity[link] != entity and links.entity[link] != previous:
                place, size = reach(themes, size, links.entity[link])
                themes.masses[place, _COUNT] += 1
                themes.masses[place, _WEIGHT] += weight
            previous = signed(links.entity[link])
    for place in range(size):
        masses, degree = themes.masses[place], degree_of(links, themes.entities[place])
        masses[_CONFIDENCE] = masses[_COUNT] / (degree + _UNSEEN)
        masses[_WEIGHT] /= math.sqrt(degree) * len(answers)
    end_at(themes, size)
    return size


@step
def propose_by_themes(links: Links, themes: Spread, size: int, keys: Array, votes: Spread) -> int:
    """List the neighbours of the weightiest themes."""
    found = signed(0)
    for place in range(size):
        keys[place] = themes.masses[place, _WEIGHT]
    bar = bar_of(keys, size, signed(_PROPOSERS))
    for place in range(size):
        if themes.masses[place, _WEIGHT] > bar:
            start, stop = link_range(links, themes.entities[place])
            vote = single(themes.masses[place, _WEIGHT])
            for link in range(unsigned(start), unsigned(stop if stop - start <= _MOST_PROPOSALS else start)):
                at, found = reach(votes, found, links.entity[link])
                votes.masses[at, 0] += vote
    return found


@step
def measure_themes(links: Links, themes: Spread, size: int, listed: Array, values: Array) -> None:
    for position in range(len(listed) if size else 0):
        row, (start, stop) = values[position], link_range(links, listed[position])
        weights = best = confidences = squares = 0.0
        for link in range(unsigned(start), unsigned(stop if stop - start <= _LARGEST_COMPARED else start)):
            place = place_of(themes, size, links.entity[link])
            confidence, weights = themes.masses[place, _CONFIDENCE], weights + themes.masses[place, _WEIGHT]
            best, confidences, squares = max(best, confidence), confidences + confidence, squares + confidence**2
        row[measure.SHARED_EDGES], row[measure.RELATIVE_LIKENESS] = weights, weights / math.sqrt(max(stop - start, 1))
        row[measure.BEST_THEME], row[measure.SQUARED_THEMES] = best, squares
        row[measure.MEAN_THEME] = confidences / max(stop - start, 1)
        row[measure.BESIDE_ANSWERS] = themes.masses[place_of(themes, size, listed[position]), _COUNT]
