"""Grounding, aggregation and top-k, through the API, against the naive version."""

import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.graph import adjacency
from hornbeam.plugin import Atom, Rule, Variable
from tests import naive
from tests.worlds import World, X, Y, key_of, path, random_world, seeds, triple_of


def assert_same_firings(world, model, queries=None):
    answers = model.predict(queries or world.queries, top_k=1000, include_known=True, rules=100)
    for answer in answers:
        found = {candidate.entity: [rule.id for rule in candidate.rules] for candidate in answer.candidates}
        assert answer.error is None
        assert not answer.truncated
        assert {name: rules for name, rules in found.items() if rules} == world.firings[key_of(answer.query)]


@given(seeds)
@settings(max_examples=max(150, settings().max_examples))
def test_every_rule_proposes_exactly_its_answers(seed):
    world = random_world(seed, unconnected=False)
    with world.built() as model:
        assert_same_firings(world, model)


@given(seeds)
def test_relations_without_bitmaps_give_the_same_firings(seed):
    world = random_world(seed, unconnected=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(adjacency, "_BITMAP_SPARSITY", 1)
        with world.built() as model:
            assert_same_firings(world, model)


@given(seeds)
@settings(max_examples=max(10, settings().max_examples // 10))
def test_paths_through_hubs(seed):
    """Long neighbour lists beside short frontiers take other branches than tiny graphs do."""
    rng = random.Random(seed)
    names = [f"e{n}" for n in range(20)]
    train = {(name, "p", hub) for hub in names[:2] for name in names if rng.random() < 0.9}
    train |= {(rng.choice(names), "q", rng.choice(names)) for _ in range(20)}
    rules = []
    for _ in range(8):
        inner = [Variable(name) for name in "ABC"[: rng.randint(1, 3)]]
        body = path(rng, ["p", "q"], [X, *inner, Y])
        rules.append(Rule(Atom("p", X, Y), body, confidence=0.5, object_identity=True))
    rules += [
        Rule(Atom("q", X, answer), [Atom("p", X, name)], confidence=0.5, object_identity=True)
        for name in names
        for answer in names[:2]
    ]
    world = World(sorted(train), [], [], rules)
    with world.built() as model:
        assert_same_firings(world, model)


@given(seeds)
def test_extra_facts_act_as_training_triples_for_their_query_alone(seed):
    world, rng = random_world(seed, entities=5, longest=3, unconnected=False), random.Random(seed)
    names = [*world.entities, "new", "newer"]
    facts = [(rng.choice(names), rng.choice(world.relations), rng.choice(names)) for _ in range(rng.randint(1, 5))]
    with world.built() as model:
        extended = replace(world, train=world.train + facts)
        extended.firings = naive.firings(world.rules, set(extended.train), extended.entities)
        assert_same_firings(extended, model, [query._replace(facts=facts) for query in extended.queries])
        assert_same_firings(world, model)


@given(seeds, st.sampled_from(["max", "noisy-or", "top-h"]), st.integers(1, 8), st.integers(1, 4), st.booleans())
@settings(max_examples=max(150, settings().max_examples))
def test_candidates_are_scored_and_ordered(seed, aggregation, top_k, top_h, include_known):
    world = random_world(seed, rules=50, longest=3)
    with world.built() as model:
        options = {"aggregation": aggregation, "top_k": top_k, "top_h": top_h, "include_known": include_known}
        answers = model.predict(world.queries, threads=2, **options)
        assert answers == model.predict(world.queries, threads=1, **options)
        assert answers[-1:] == model.predict(world.queries[-1:], **options)
    for answer in answers:
        query = key_of(answer.query)
        known = {entity: [] for entity in world.entities if triple_of(query, entity) in world.train}
        scored = {
            entity: naive.key_and_score([world.rules[rule].confidence for rule in rules], aggregation, top_h)
            for entity, rules in (known | world.firings[query]).items()
            if (include_known or triple_of(query, entity) not in world.train) and not world.is_dropped(query[0], entity)
        }
        order = sorted(scored, key=lambda entity: (-world.degree(entity), entity))
        order = sorted(order, key=lambda entity: scored[entity][0], reverse=True)[:top_k]
        assert [candidate.entity for candidate in answer.candidates] == order
        assert [candidate.score for candidate in answer.candidates] == pytest.approx([scored[e][1] for e in order])
        assert [candidate.known for candidate in answer.candidates] == [
            triple_of(query, e) in world.train for e in order
        ]
