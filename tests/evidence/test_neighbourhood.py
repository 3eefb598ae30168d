"""Reading an entity's links, against naive versions."""

import numpy as np
import pytest

from hornbeam.evidence.neighbourhood import Neighbourhood
from hornbeam.evidence.sources.links import LINKED, MEASURES, REVERSED, count_links
from hornbeam.graph.adjacency import build_adjacency, directed_edges
from hornbeam.jit import kernel


def random_links(seed, entities, triples):
    rows = np.unique(
        (np.random.default_rng(seed).random((triples, 3)) ** 2 * [entities, 3, entities]).astype(int), axis=0
    )
    return build_adjacency(rows, entities, 3)[1], {*map(tuple, np.column_stack(directed_edges(rows)).tolist())}


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_most_alike_share_most_and_rarest_neighbours(seed, typed):
    links, edges = random_links(seed, 20, 90)
    degrees, own, but = np.diff(links.offsets), {edge[1:] for edge in edges if edge[0] == seed}, seed + 1
    found = Neighbourhood(links).most_alike(seed, np.arange(20), typed, 99, 2, but)
    exact = {other: {end for relation, end in own if (other, relation, end) in edges} - {but} for other in range(20)}
    loose = {
        other: {end for _, end in own} & {edge[2] for edge in edges if edge[0] == other} - {but} for other in exact
    }
    shared = {other: ends for other, ends in (exact if typed else loose).items() if ends and other != seed}
    assert {other: common for other, common, _ in found} == {other: len(ends) for other, ends in shared.items()}
    weights = [sum(float(degrees[end] * degrees[other]) ** -0.5 for end in shared[other]) for other, _, _ in found]
    assert weights == pytest.approx(sorted(weights, reverse=True))
    for other, _, pairs in found:
        rarest = sorted((end not in exact[other], degrees[end], end) for end in shared[other])[:2]
        assert [(one[1] != two[1], degrees[one[2]], two[2]) for one, two in pairs] == rarest
        assert all({one, two} <= edges and (one[0], two[0]) == (seed, other) for one, two in pairs)


@kernel
def counted_links(links, entity, relation, marks, listed, values):
    count_links(links, entity, relation, marks, listed, values)


@pytest.mark.parametrize("listed", [[5, 0, 39], range(40)])  # few are looked up among a hub's links
def test_links_to_the_shortlist_are_counted(listed):
    (links, edges), listed = random_links(0, 40, 4000), np.array(listed, np.uint32)
    marks, values = np.zeros(40, np.uint32), np.zeros((len(listed), len(MEASURES)), np.float32)
    marks[listed] = 1 + np.arange(len(listed))
    assert links.offsets[1] > 3 * 32
    counted_links(links, 0, 2, marks, listed, values)
    assert values[:, LINKED].tolist() == [sum((0, each, end) in edges for each in range(6)) for end in listed.tolist()]
    assert values[:, REVERSED].tolist() == [(0, 3, end) in edges for end in listed.tolist()]
