"""Counts of path rules without constants. One pass over a body counts it for every head."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import Adjacency, Links, lower_bound
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, kernel, signed, step, unsigned
from hornbeam.mining.paths import END, reversed_bodies
from hornbeam.mining.walking import NO_ENTITY, Walker, is_end, spread_stride, walk

# A first look at a body takes this share of the work limit.
_GLANCE = 8
# Work of one binary search, in edges scanned.
_SEARCH_WORK = 8
_FORWARDS, _BACKWARDS = 0, 1  # the ways to walk a body: from X to Y, and back

PROBES, NO_PROBE = 512, -1
"""A *probe* is one of at most this many triples of a relation, for which a count notes whether it is predicted."""
_NO_PROBES = frozen(np.zeros(0, np.int16))


class BodyCounts(NamedTuple):
    predicted: Array  # body -> distinct pairs that it links
    correct: Array  # (body, directed head) -> those that the head links too
    share: Array  # body -> the part of its start entities that the counts cover; 1 if they are exact
    work: Array  # body -> edges that its walks scanned
    probes: Array  # (body, directed head, word) -> one bit for each of the head's probes that it was seen to link


def count_bodies(
    graph: Graph, bodies: Array, identity: bool, limit: int, promising: float = 0, probe_of: Array = _NO_PROBES
) -> BodyCounts:
    """Count each body exactly if that takes about `limit` steps at most, and otherwise from a sample of starts.

    A sample stays small unless some head reaches the confidence `promising`. `probe_of` is link -> probe, or empty.
    """
    predicted, work = np.zeros((2, len(bodies)), np.int64)
    correct = np.zeros((len(bodies), 2 * len(graph.relations)), np.int64)
    probes = np.zeros((*correct.shape, PROBES // 64 if len(probe_of) else 0), np.uint64)
    counts = BodyCounts(predicted, correct, np.ones(len(bodies)), work, probes)
    both_ways = frozen(np.stack([bodies, reversed_bodies(bodies)]), np.int32)
    walker = Walker.for_paths(len(graph.entities), bodies.shape[1])
    _count_bodies(graph.adjacency, graph.links, walker, both_ways, identity, limit, float(promising), probe_of, counts)
    return counts


class _Known(NamedTuple):
    """Where the count of one body notes the training triples that it meets."""

    probe_of: Array
    correct: Array  # the body's row of `BodyCounts.correct`
    probes: Array  # and of `BodyCounts.probes`


@inline
def _note(known: _Known, link: int, head: int) -> None:
    known.correct[unsigned(head)] += 1
    probe = signed(known.probe_of[unsigned(link)]) if len(known.probe_of) > 0 else NO_PROBE
    if probe != NO_PROBE:
        known.probes[unsigned(head), unsigned(probe >> 6)] |= unsigned(1) << unsigned(probe & 63)


@inline
def _count_known(links: Links, walker: Walker, start: int, found: int, flip: int, known: _Known) -> int:
    """Count the links from `start` to the ends of its walk, by relation; return the work."""
    first, after = signed(links.offsets[start]), signed(links.offsets[start + 1])
    if after - first <= found * _SEARCH_WORK:
        for link in range(first, after):
            if is_end(walker, links.entity[unsigned(link)]):
                _note(known, link, signed(links.relation[link]) ^ flip)
        return after - first
    for end in walker.ends[:found]:
        link = lower_bound(links.entity, first, after, signed(end))
        while link < after and links.entity[link] == end:
            _note(known, link, signed(links.relation[link]) ^ flip)
            link += 1
    return found * _SEARCH_WORK


@step
def _count_from(
    graph: Adjacency,
    links: Links,
    walker: Walker,
    body: Array,
    flip: int,
    identity: bool,
    limit: int,
    promising: float,
    all_or_nothing: bool,
    known: _Known,
) -> tuple[int, float, int]:
    """Walk from the entities that have the first relation; return predictions, the share of starts, and edges."""
    first = signed(graph.relation_groups[body[0]])
    starts = signed(graph.relation_groups[body[0] + 1]) - first
    stride, place = spread_stride(starts), starts // 2
    predicted, walked, work, glancing = 0, 0, 0, True
    known.correct[:] = 0
    for done in range(1, starts + 1):
        start = signed(graph.group_entity[first + place])
        place += stride
        while place >= starts:
            place -= starts
        found, cost = walk(graph, walker, body, start, signed(NO_ENTITY), identity, len(walker.ends), limit)
        predicted, walked = predicted + found, walked + cost
        work += cost + _count_known(links, walker, start, found, flip, known)
        if cost > limit or (work > limit and done < starts):
            return predicted, (done - 0.5) / starts, walked
        if glancing and work > limit // _GLANCE and done < starts:
            glancing = False
            most = 0
            for count in known.correct:
                most = max(most, count)
            if work / done * starts > limit and (all_or_nothing or most < promising * predicted):
                return predicted, done / starts, walked
    return predicted, 1.0, walked


@kernel
def _count_bodies(
    graph: Adjacency,
    links: Links,
    walker: Walker,
    both_ways: Array,
    identity: bool,
    limit: int,
    promising: float,
    probe_of: Array,
    counts: BodyCounts,
) -> None:
    """Fill in each body's counts. `both_ways` is (way, body, place) -> directed relation."""
    groups = graph.relation_groups
    for row in range(both_ways.shape[1]):
        length = 0
        while length < both_ways.shape[2] and both_ways[_FORWARDS, row, length] != END:
            length += 1
        first, last = both_ways[_FORWARDS, row, 0], both_ways[_BACKWARDS, row, 0]
        flip = int(groups[last + 1] - groups[last] < groups[first + 1] - groups[first])
        # Few starts share the most work, so they come first. Many starts give the better sample.
        for attempt in range(2):
            way = flip ^ attempt
            body, known = both_ways[way, row, :length], _Known(probe_of, counts.correct[row], counts.probes[row])
            counts.predicted[row], counts.share[row], counts.work[row] = _count_from(
                graph, links, walker, body, way, identity, limit, promising, attempt == 0, known
            )
            if counts.share[row] == 1:
                break
