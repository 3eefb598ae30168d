"""The kernels of fact probabilities, against naive versions."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from hornbeam.api.model import snapshot_of
from hornbeam.arrays import frozen
from hornbeam.facts import census, measures, objections
from hornbeam.facts.calibration import fit_calibration
from hornbeam.facts.measurer import Measurer
from hornbeam.facts.mirrors import mirrored_among
from hornbeam.facts.trees import DEPTH, LEAVES, Examples, Plan, fit_trees, logistic
from hornbeam.plugin import Atom, Rule, Variable
from tests import naive
from tests.worlds import Quiet, World, X, Y, path, random_world, seeds


def world_of_paths(seed):
    """With the rules that a triple is measured by: paths of up to three steps, and one atom with constants."""
    rng, world = random.Random(seed), random_world(seed, unconnected=False)
    world.rules, inner = [], [Variable("A"), Variable("B")]
    for _ in range(30):
        relation, (constant, other) = rng.choice(world.relations), rng.choices(world.entities, k=2)
        head, body = rng.choice(
            [
                ((X, Y), [X, *inner[: rng.randrange(3)], Y]),
                ((X, constant), [X, other]),
                ((constant, Y), [Y, other]),
            ]
        )
        atoms = path(rng, world.relations, body)
        if atoms != [Atom(relation, *head)] and (head == (X, Y) or constant != other):
            world.rules.append(Rule(Atom(relation, *head), atoms, confidence=rng.choice([0.2, 0.5, 0.9])))
    world.rules.append(Rule(Atom(world.relations[0], X, Y), [Atom(world.relations[0], Y, X)], confidence=0.3))
    world.rules = [replace(rule, object_identity=True) for rule in world.rules]
    return world


def measurer_of(model):
    snapshot = snapshot_of(model)
    counted, strength = census.take_census(snapshot.graph), frozen(snapshot.table.confidence, np.float32)
    return snapshot, Measurer(snapshot.engine, counted, strength, snapshot.is_symmetric, Quiet())


def all_triples(snapshot):
    entities, relations = range(len(snapshot.graph.entities)), range(len(snapshot.graph.relations))
    return np.array(list(product(entities, relations, entities)))


def names_of(snapshot, triple):
    return snapshot.graph.entities[triple[0]], snapshot.graph.relations[triple[1]], snapshot.graph.entities[triple[2]]


@settings(max_examples=25)
@given(seeds)
def test_a_triple_is_measured_as_a_naive_program_would_without_it(seed):
    world = world_of_paths(seed)
    with World(world.train, [], [], world.rules).built() as model:
        snapshot, measurer = measurer_of(model)
        rules = [world.rules[rule.line - 1] for rule in model.rules()]
        triples = all_triples(snapshot)[seed % 5 :: 5]
        values, _ = measurer.measures(triples)
        whole = naive.firings(rules, set(world.train), world.entities)
        for ids, query, row in zip(triples.tolist(), measurer.queries(triples).tolist(), values, strict=True):
            head, relation, tail = triple = names_of(snapshot, ids)
            facts = set(world.train) - {triple}
            ends = [(head, 0), (tail, 2)][:: -1 if query[1] & 1 else 1]
            for (entity, place), end in zip(ends, row[: measures.RULES].reshape(2, -1), strict=True):
                assert end[measures.ANSWERS] == sum(fact[1] == relation and fact[place] == entity for fact in facts)
                assert end[measures.DEGREE] == sum(fact[::2].count(entity) for fact in facts)
            if head == tail or (triple in world.train and len(world.train) > 12):
                continue
            around = [{t if h == end else h for h, _, t in facts if end in (h, t)} for end in (head, tail)]
            assert row[measures.COMMON] == len(around[0] & around[1] - {head, tail})
            assert row[measures.LINKS] == sum({h, t} == {head, tail} for h, _, t in facts)
            firings = naive.firings(rules, facts, world.entities) if triple in world.train else whole
            fired = firings.get((head, relation, "tail"), {}).get(tail, [])
            assert row[measures.TOTAL] == pytest.approx(sum(rules[rule].confidence ** 2 for rule in fired), abs=1e-5)


@settings(max_examples=25)
@given(seeds)
def test_leads_are_the_absent_triples_with_a_strong_enough_rule_from_either_end(seed):
    world = world_of_paths(seed)
    with World(world.train, [], [], world.rules).built() as model:
        snapshot, measurer = measurer_of(model)
        absent = (triples := all_triples(snapshot))[~snapshot.graph.contains(triples)]
        strongest = dict(
            zip(map(tuple, absent.tolist()), measurer.measures(absent)[0][:, measures.STRONGEST], strict=True)
        )
        for side, bar in product((0, 1), (0, 0.35)):
            relations = measurer.with_rules_down_to(bar, 2 * np.arange(len(snapshot.graph.relations)) + side)
            [(leads, strengths)] = measurer.leads(np.arange(len(snapshot.graph.entities)), relations, bar)
            found = dict(zip(map(tuple, leads.tolist()), strengths[:, 0], strict=True))
            assert len(found) == len(leads)
            assert found.keys() <= strongest.keys()
            # Leads ignore object identity, so there may be more of them.
            assert all(found[triple] >= value - 1e-6 for triple, value in strongest.items() if value >= max(bar, 0.2))
            assert found.keys() == strongest.keys() if bar == 0 else all(value >= bar for value in found.values())


@settings(max_examples=25)
@given(seeds)
def test_the_census_and_its_objections_count_what_a_naive_program_does(seed):
    rng = np.random.default_rng(seed)
    train = {(f"e{n}", "one", f"e{rng.integers(30)}") for n in range(25)}
    train |= {(f"e{h}", r, f"e{t}") for r in "pq" for h, t in rng.integers(30, size=(rng.integers(5, 40), 2))}
    with World(sorted(train), [], [], [Rule(Atom("p", X, Y), [Atom("q", X, Y)], confidence=0.5)]).built() as model:
        snapshot, measurer = measurer_of(model)
        absent = (triples := all_triples(snapshot))[~snapshot.graph.contains(triples)]
        [(grounds, _)] = measurer.grounds_for(absent[:, 1])
        found = objections.objections_to(grounds, 0.1, measurer.queries(absent))
        pairs = {name: {(h, t) for h, r, t in train if r == name} for name in ("one", "p", "q")}
        links = [*pairs.values(), *({pair[::-1] for pair in each} for each in pairs.values())]
        for ids, objection, is_mirror in zip(absent.tolist(), found, mirrored_among(snapshot, absent), strict=True):
            head, relation, tail = names_of(snapshot, ids)
            own, between = pairs[relation], [each for each in links if (head, tail) in each and head != tail]
            fills = [Counter(pair[end] for pair in own) for end in (0, 1)]
            causes = [head == tail and all(h != t for h, t in own)]
            causes += [len(each) >= 10 and not each & own for each in between]
            causes += [end in fill and max(fill.values()) == 1 for end, fill in zip((head, tail), fills, strict=True)]
            assert (objection[objections.CAUSE] != objections.NONE) == (len(own) >= 10 and any(causes))
            assert is_mirror == ((tail, head) in own)


def test_trees_find_what_matters_and_add_up_as_a_naive_walk_does():
    rng = np.random.default_rng(0)
    features = rng.random((20_000, 4), np.float32)
    truth = -2 + 3 * ((features[:, 1] > 0.6) & (features[:, 3] < 0.5)) + features[:, 0] - 2 * features[:, 2]
    examples = Examples(
        features, np.full(len(truth), -2.0), 1.0 * (rng.random(len(truth)) < logistic(truth)), truth * 0 + 1
    )
    trees = fit_trees(examples, np.arange(4), np.zeros(4, np.bool_), Plan(30, 0.3, 10.0), Quiet())
    assert np.abs(logistic(trees(features) - 2) - logistic(truth)).mean() < 0.03
    for row, total in zip(features[:40], trees(features[:40]), strict=True):
        nodes, every = np.ones(len(trees.leaves), int), np.arange(len(trees.leaves))
        for _ in range(DEPTH):
            nodes = 2 * nodes + (row[trees.feature[every, nodes]] > trees.threshold[every, nodes])
        assert total == pytest.approx(trees.leaves[every, nodes - LEAVES].sum(), abs=1e-5)
    rising = fit_trees(examples, np.arange(4), np.ones(4, np.bool_), Plan(30, 0.3, 10.0), Quiet())
    assert (rising(features + np.float32([0, 0, 0.3, 0.1])) >= rising(features) - 1e-6).all()


def test_calibration_states_each_bands_share_and_no_more_than_the_next_facts():
    rng = np.random.default_rng(0)
    odds = rng.uniform(-6, 0, 60_000)
    is_next = rng.random(len(odds)) < (truth := 0.6 * logistic(2 * odds + 2))
    examples = np.r_[odds[is_next], odds], np.arange(is_next.sum() + len(odds)) < is_next.sum()
    calibration = fit_calibration(*examples, np.ones(len(examples[0])), 2 * is_next.sum())
    assert np.abs(calibration(odds) - truth).max() < 0.04
    assert (np.diff(calibration(np.sort(odds))) >= 0).all()
    assert fit_calibration(*examples, np.ones(len(examples[0])), 1000)(odds).sum() <= 1000
