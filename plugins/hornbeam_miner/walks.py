"""Random paths from training triples, generalised into rules."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.graph.adjacency import Links, lower_bound
from hornbeam.graph.graph import Graph
from hornbeam.jit import inline, kernel, signed
from hornbeam.mining.paths import END, VARIABLE, PathRules, reversed_bodies

_RETRIES = 3


def closed_bodies(graph: Graph, triples: Array, shortest: int, longest: int, random: np.random.Generator) -> Array:
    """One walk between the ends of each triple. Return the bodies of those that arrive, each from its lesser end."""
    bodies = np.full((len(triples), longest), END, np.int32)
    lengths = frozen(random.integers(shortest, longest + 1, len(triples)))
    state, path = random.integers(2**64, size=1, dtype=np.uint64), np.zeros(longest + 1, np.int64)
    return lesser_way(bodies[: _walk_between(graph.links, frozen(triples), lengths, state, path, bodies)])


def lesser_way(bodies: Array) -> Array:
    """A path and its reverse are one body. Pick the one that sorts first."""
    other = reversed_bodies(bodies)
    first_difference = (bodies != other).argmax(axis=1)[:, None]
    return np.where(np.take_along_axis(bodies <= other, first_difference, axis=1), bodies, other)


def bound_rules(graph: Graph, edges: Array, longest: int, random: np.random.Generator) -> PathRules:
    """One walk of two steps or more from each (start, directed relation, constant), as an AC1 rule."""
    bodies, last = np.full((len(edges), longest), END, np.int32), np.full(len(edges), VARIABLE, np.int32)
    lengths = frozen(random.integers(2, longest + 1, len(edges)))
    state, path = random.integers(2**64, size=1, dtype=np.uint64), np.zeros(longest + 1, np.int64)
    _walk_away(graph.links, frozen(edges, np.int64), lengths, state, path, bodies, last)
    return PathRules.uncounted(edges[:, 1], edges[:, 2], bodies, last).take(last != VARIABLE)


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
def _walk_between(links: Links, triples: Array, lengths: Array, state: Array, path: Array, bodies: Array) -> int:
    count = 0
    for sample in range(len(triples)):
        length, body = lengths[sample], bodies[count]
        path[:], body[:] = -1, END
        near, far = 0, length
        path[near], path[far] = triples[sample, 0], triples[sample, 2]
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
            count += body[near] != END
    return count


@kernel
def _walk_away(
    links: Links, edges: Array, lengths: Array, state: Array, path: Array, bodies: Array, last: Array
) -> None:
    for sample in range(len(edges)):
        length, constant = lengths[sample], edges[sample, 2]
        path[:] = -1
        path[0], path[length] = edges[sample, 0], constant
        for place in range(length if path[0] != constant else 0):
            if place == length - 1 and _below(state, 2):
                bodies[sample, place] = _link_between(links, path[place], constant, state)
                if bodies[sample, place] != END:
                    last[sample] = constant
                    break
            link = _fresh_link(links, path[place], path, state)
            if link < 0:
                break
            bodies[sample, place], path[place + 1] = links.relation[link], links.entity[link]
            if place == length - 1:
                last[sample] = links.entity[link]
