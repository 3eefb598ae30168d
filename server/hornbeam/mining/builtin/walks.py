"""Random paths from training triples, generalised into rules."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import HEAD, TAIL, Links, lower_bound
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, kernel, signed
from hornbeam.mining.paths import END

_RETRIES = 3


def paths_between(graph: Graph, edges: Array, lengths: range, random: np.random.Generator) -> tuple[Array, Array]:
    """One walk between the ends of each (start, relation, end). Return those that arrive, and their bodies."""
    bodies, arrived = np.full((len(edges), lengths[-1]), END, np.int32), np.zeros(len(edges), np.bool_)
    _walk_between(graph.links, *_inputs(edges, lengths, random), bodies, arrived)
    return np.flatnonzero(arrived), bodies[arrived]


def paths_away(graph: Graph, edges: Array, lengths: range, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """One walk from each edge's start that avoids its end. Return those that go on, their bodies and last entities."""
    bodies, last = np.full((len(edges), lengths[-1]), END, np.int32), np.full(len(edges), -1, np.int32)
    _walk_away(graph.links, *_inputs(edges, lengths, random), bodies, last)
    return np.flatnonzero(last >= 0), bodies[last >= 0], last[last >= 0]


def _inputs(edges: Array, lengths: range, random: np.random.Generator) -> tuple[Array, Array, Array, Array]:
    drawn = frozen(random.integers(lengths.start, lengths.stop, len(edges)))
    state = random.integers(2**64, size=1, dtype=np.uint64)
    return frozen(edges, np.int64), drawn, state, np.zeros(lengths.stop, np.int64)


@inline
def _below(state: Array, count: int) -> int:
    """A random number below `count`, which is less than 2**32 (Knuth's MMIX generator)."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return signed((state[0] >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))


@inline
def _degree(links: Links, entity: int) -> int:
    return signed(links.offsets[entity + 1]) - signed(links.offsets[entity])


@inline
def _fresh_link(links: Links, entity: int, path: Array, state: Array) -> int:
    """A random link to an entity that is not on the path, or -1."""
    for _ in range(_RETRIES):
        link = signed(links.offsets[entity]) + _below(state, _degree(links, entity))
        fresh = True
        for visited in path:
            fresh &= visited != links.entity[link]
        if fresh:
            return link
    return -1


@inline
def _link_between(links: Links, source: int, target: int, state: Array) -> int:
    """The directed relation of a random link between the two, or `END`."""
    backwards = _degree(links, target) < _degree(links, source)
    if backwards:
        source, target = target, source
    end = signed(links.offsets[source + 1])
    first = after = lower_bound(links.entity, signed(links.offsets[source]), end, target)
    while after < end and links.entity[after] == target:
        after += 1
    return END if first == after else signed(links.relation[first + _below(state, after - first)]) ^ backwards


@kernel
def _walk_between(
    links: Links, edges: Array, lengths: Array, state: Array, path: Array, bodies: Array, arrived: Array
) -> None:
    """For each sample, grow a path of its length from both ends of its edge, and see whether a link closes it.

    `edges` has rows like triples, `bodies` is (sample, place) -> directed relation, and `path` is place -> entity.
    """
    for sample in range(len(edges)):
        length, body = lengths[sample], bodies[sample]
        path[:] = -1
        near, far = 0, length
        path[near], path[far] = edges[sample, HEAD], edges[sample, TAIL]
        while far - near > 1 and path[near] != path[far]:
            # The end with fewer links is the likelier to guess right, so it mostly takes the step.
            near_degree, far_degree = _degree(links, path[near]), _degree(links, path[far])
            from_near = _below(state, near_degree + far_degree) >= near_degree
            link = _fresh_link(links, path[near if from_near else far], path, state)
            if link < 0:
                break
            if from_near:
                body[near], path[near + 1] = links.relation[link], links.entity[link]
                near += 1
            else:
                body[far - 1], path[far - 1] = links.relation[link] ^ 1, links.entity[link]
                far -= 1
        if far - near == 1:
            body[near] = _link_between(links, path[near], path[far], state)
            arrived[sample] = body[near] != END


@kernel
def _walk_away(
    links: Links, edges: Array, lengths: Array, state: Array, path: Array, bodies: Array, last: Array
) -> None:
    """For each sample, walk from its edge's start, and note in `last` where a walk of full length ends.

    The other arrays are as in `_walk_between`.
    """
    for sample in range(len(edges)):
        length, constant = lengths[sample], edges[sample, TAIL]
        path[:] = -1
        path[0], path[length] = edges[sample, HEAD], constant
        for place in range(length if path[0] != constant else 0):
            link = _fresh_link(links, path[place], path, state)
            if link < 0:
                break
            bodies[sample, place], path[place + 1] = links.relation[link], links.entity[link]
            if place == length - 1:
                last[sample] = links.entity[link]
