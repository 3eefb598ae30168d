"""A changed graph, and one with a query's extra facts, against a fresh build."""

import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.graph import extra_facts
from hornbeam.graph.adjacency import build_adjacency, relations_between
from hornbeam.graph.graph import Graph, build_graph
from hornbeam.graph.triples import Triples
from tests import naive
from tests.worlds import Quiet, random_world, seeds


def history(rng, world, steps):
    """Batches of (added, removed), each with the triples that it leaves."""
    names, relations = [*world.entities, "a", "e1x", "z"], [*world.relations, "new", "newer"]
    triples = set(world.train)
    for _ in range(steps):
        added, removed = (
            [(rng.choice(names), rng.choice(relations), rng.choice(names)) for _ in range(rng.randrange(6))]
            for _ in range(2)
        )
        removed += rng.sample(sorted(triples), rng.randint(0, len(triples)) // rng.choice([1, 4])) + added[:1]
        triples = triples - set(removed) | set(added)
        yield Triples.of(added + added[-1:]), Triples.of(removed), triples


@given(seeds)
def test_a_changed_graph_has_the_arrays_and_the_order_of_a_fresh_one(seed):
    world = random_world(seed)
    graph = first = build_graph(Triples.of(world.train))
    for added, removed, triples in history(random.Random(seed), world, 4):
        graph = Graph.from_arrays(graph.changed(added, removed).to_arrays())
        fresh = build_adjacency(graph.encode(Triples.of(triples)), len(graph.entities), len(graph.relations))
        for own, other in zip((*graph.adjacency, *graph.links), (*fresh[0], *fresh[1]), strict=True):
            np.testing.assert_array_equal(own, other, strict=True)
        degree, names = replace(world, train=triples).degree, graph.entities.texts
        listed = [names[entity] for entity in np.argsort(graph.precedence[: len(names)])]
        assert listed == sorted(names, key=lambda name: (-degree(name), name))
    assert first.contains(first.encode(Triples.of(world.train))).all()


@given(seeds)
def test_an_engine_on_a_changed_graph_lists_what_the_rules_say_there_and_the_old_one_is_unchanged(seed):
    world = random_world(seed, entities=5, longest=3, unconnected=False)
    with world.built() as model:
        graph, engine, before = model._snapshot.graph, model._snapshot.engine, model.predict(world.queries)
        for added, removed, triples in history(random.Random(seed), world, 2):
            graph = graph.changed(added, removed)
            engine, names, degree = engine.on(graph), graph.entities.texts, replace(world, train=triples).degree
            firings = naive.firings(world.rules, triples, names)
            relations, entities = np.divmod(np.arange(2 * len(graph.relations) * len(names)), len(names))
            results = engine.answer(MaxScorer(), engine.batch(entities, relations, filtered=False), Quiet(), top_k=4)
            for entity, relation, found, listed in zip(entities, relations, *results[:2], strict=True):
                fired = firings[names[entity], graph.relations[relation // 2], ["tail", "head"][relation % 2]]
                order = sorted(fired, key=lambda name: (-degree(name), name))
                order.sort(key=lambda name: [world.rules[rule].confidence for rule in fired[name]], reverse=True)
                assert [names[answer] for answer in listed[:found]] == order[:4]
        assert model.predict(world.queries) == before


@pytest.mark.parametrize("length", [1, 1000])
def test_overlays_that_live_at_once_keep_their_own_facts_when_room_runs_out(length):
    graph = build_graph(Triples.of([("hub", "p", f"e{n}") for n in range(8)]))
    overlays = extra_facts.Overlays(graph.adjacency, graph.links, 2, length)
    for _ in range(2):
        extended = [overlays.with_facts(np.array([[other, 0, 0]] * 2))[1] for other in range(1, 6)]
        for own, links in enumerate(extended, 1):
            found = [relations_between(links, 0, other) for other in range(1, 6)]
            assert found == [[0, 1] if other == own else [0] for other in range(1, 6)]
