"""A sample of each relation's triples, which shows whether two rules predict the same ones."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, frozen
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL, Links, lower_bound
from hornbeam.graph.graph import Graph
from hornbeam.jit import kernel, signed
from hornbeam.mining.closed_counts import NO_PROBE, PROBES


def probes_of(graph: Graph, sizes: Array, seed: int) -> Array:
    """By link: the number of its triple among its relation's probes, or `NO_PROBE`. `sizes` is triples by relation."""
    counts = np.minimum(sizes, PROBES)
    relation, number = np.arange(len(sizes)).repeat(counts), concatenated_ranges(np.zeros_like(counts), counts)
    # One triple from each of `counts` equal stretches of a relation.
    first, after = (sizes[relation] * end // counts[relation] for end in (number, number + 1))
    rows = (np.cumsum(sizes) - sizes)[relation] + np.random.default_rng(seed).integers(first, after)
    probe_of = np.full(len(graph.links.entity), NO_PROBE, np.int16)
    _mark(graph.links, frozen(graph.triples[rows], np.int64), frozen(number, np.int64), probe_of)
    return frozen(probe_of)


@kernel
def _mark(links: Links, triples: Array, number: Array, probe_of: Array) -> None:
    """Write each triple's number at both of its links."""
    for row in range(len(triples)):
        source, target = triples[row, HEAD], triples[row, TAIL]
        for way in range(2):
            link = lower_bound(links.entity, signed(links.offsets[source]), signed(links.offsets[source + 1]), target)
            while signed(links.relation[link]) != 2 * triples[row, RELATION] + way:
                link += 1
            probe_of[link] = number[row]
            source, target = target, source
