"""Explanations on random graphs with rules of every shape, against the naive semantics and against predictions."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.plugin import Atom, Different, Rule, Variable
from tests import naive
from tests.worlds import Quiet, key_of, random_world, seeds, triple_of

EVERYTHING = {"max_parts": 1000, "max_rules": 1000, "max_groundings": 20_000}


def some_queries(world, seed, count):
    return random.Random(seed).sample(world.queries, min(count, len(world.queries)))


def fired_rules(explanation):
    return [fired for part in explanation.parts for fired in part.rules]


def naive_proofs(rule, triple, triples, entities):
    """The facts of each grounding by which the rule gives the triple."""
    body = [atom for atom in rule.body if isinstance(atom, Atom)]
    return sorted(
        sorted({(pair[0], atom.relation, pair[1]) for atom in body for pair in [naive.pair_of(atom, binding)]})
        for binding in naive.groundings(rule, triples, entities)
        if naive.pair_of(rule.head, binding) == (triple.head, triple.tail)
    )


def as_rule(atoms, info):
    def convert(atom):
        head = Variable(atom.head) if atom.head_is_variable else atom.head
        tail = Variable(atom.tail) if atom.tail_is_variable else atom.tail
        return Different(head, tail) if atom.relation is None else Atom(atom.relation, head, tail)

    return Rule(convert(atoms[0]), [*map(convert, atoms[1:])], object_identity=info.object_identity)


def assert_grounds(rule, body, grounding, triples):
    binding = {Variable(name): entity for name, entity in grounding.bindings.items()}
    assert all(naive.holds(atom, binding, triples) for atom in body)
    ordinary = [(atom.relation, naive.pair_of(atom, binding)) for atom in body if isinstance(atom, Atom)]
    assert list(grounding.facts) == [(head, relation, tail) for relation, (head, tail) in ordinary]
    assert set(grounding.facts) <= triples
    if rule.object_identity:
        assert len(set(binding.values()) - set(naive.terms_of(rule))) == len(binding)
    return binding


def assert_all_proofs(world, explanation, triples, entities):
    for fired in fired_rules(explanation):
        rule = as_rule(fired.atoms, fired.rule)
        for grounding in fired.groundings:
            binding = assert_grounds(rule, rule.body, grounding, triples)
            assert naive.pair_of(rule.head, binding) == explanation.triple[::2]
        expected = naive_proofs(world.rules[fired.rule.id], explanation.triple, triples, entities)
        assert sorted(sorted(set(grounding.facts)) for grounding in fired.groundings) == expected
        assert fired.all_groundings


@given(seeds)
def test_groundings_are_exactly_the_training_triples_that_satisfy_the_rule(seed):
    world = random_world(seed, entities=6, longest=4)
    with world.built() as model:
        for query in some_queries(world, seed, 2):
            key = key_of(query)
            for answer, rules in world.firings[key].items():
                explanation = model.explain(*triple_of(key, answer), direction=key[2], **EVERYTHING)
                assert [fired.rule.id for fired in fired_rules(explanation)] == rules
                assert (explanation.rule_count, explanation.near_misses) == (len(rules), [])
                assert_all_proofs(world, explanation, set(world.train), world.entities)

                limited = model.explain(*explanation.triple, direction=key[2], max_parts=1000, max_groundings=2)
                for few, every in zip(fired_rules(limited), fired_rules(explanation), strict=True):
                    assert few.groundings == every.groundings[:2]
                    assert few.all_groundings == (len(every.groundings) <= 2)


@given(seeds)
@settings(max_examples=settings().max_examples // 3)
def test_extra_facts_take_part_in_proofs(seed):
    world, rng = random_world(seed, entities=5, longest=3, unconnected=False), random.Random(seed)
    entities = [*world.entities, "new"]
    facts = [("new", rng.choice(world.relations), rng.choice(entities))[:: rng.choice([1, -1])] for _ in range(4)]
    triples = {*world.train, *facts}
    with world.built() as model:
        firings = naive.firings(world.rules, triples, entities)
        for entity in "new", world.entities[0]:
            query = hornbeam.Query(entity, world.relations[0], None, facts)
            explained = model.explain_query(query, include_known=True, **EVERYTHING).candidates
            found = {each.triple.tail: [fired.rule.id for fired in fired_rules(each)] for each in explained}
            known = {tail: [] for head, relation, tail in triples if (head, relation) == query[:2]}
            assert found == known | firings[key_of(query)]
            for explanation in explained:
                assert explanation.known == (explanation.triple in triples)
                assert_all_proofs(world, explanation, triples, entities)
                assert model.explain(*explanation.triple, facts=facts, include_known=True, **EVERYTHING) == explanation


def assert_adds_up(explanation):
    assert sum(part.contribution for part in explanation.parts) == pytest.approx(explanation.score, abs=1e-12)
    if explanation.aggregation != "learned":
        doubt = math.prod(1 - part.confidence for part in explanation.parts if part.confidence is not None)
        assert 1 - doubt == pytest.approx(explanation.score, abs=1e-8)
        assert all(part.contribution > -1e-15 for part in explanation.parts)
        assert sum(part.rule_count for part in explanation.parts) == explanation.rule_count


def assert_agrees_with_predict(model, query, max_parts, **options):
    (answer,) = model.predict([query], **options)
    explained = model.explain_query(query, max_parts=max_parts, **options)
    assert explained.aggregation == answer.aggregation
    for rank, (candidate, each) in enumerate(zip(answer.candidates, explained.candidates, strict=True), 1):
        assert (each.triple, each.rank) == (triple_of(key_of(query), candidate.entity), rank)
        assert (each.score, each.probability, each.known) == (candidate.score, candidate.probability, candidate.known)
        assert len(each.parts) == min(each.part_count, max_parts + 1)
        assert any(part.kind == "rest" for part in each.parts[-1:]) == (each.part_count > max_parts)
        assert_adds_up(each)
    return explained.candidates


def set_random_thresholds(world, model, rng):
    def draw():
        return hornbeam.Thresholds(*rng.choices(rng.choice([[0], [1], [0, 0.2, 0.5, 1], [0.3, 0.6]]), k=6))

    pairs = [(relation, direction) for relation in world.relations for direction in hornbeam.Direction]
    model.set_thresholds([hornbeam.RelationThresholds(*pair, draw()) for pair in pairs], threads=1)


@given(seeds)
@settings(max_examples=settings().max_examples // 2)
def test_scores_and_ranks_are_those_of_predict_and_the_parts_add_up(seed):
    world, rng = random_world(seed), random.Random(seed)
    with world.built() as model:
        model.fit("vs", threads=1, monitor=Quiet())
        set_random_thresholds(world, model, rng)
        for aggregation in model.info().aggregations:
            for query in rng.sample(world.queries, 2):
                options = {"aggregation": aggregation, "top_h": 2, "include_known": rng.random() < 0.5}
                explained = assert_agrees_with_predict(model, query, rng.choice([0, 1, 3, 100]), **options)
                keys = []
                for each in explained if aggregation != "nrno" else ():
                    rules = world.firings[key_of(query)].get(each.triple.tail if query.head else each.triple.head, [])
                    keys.append(
                        naive.key_and_score([world.rules[rule].confidence for rule in rules], each.applied, 2)[0]
                    )
                assert [each.tied for each in explained[: len(keys)]] == [keys.count(key) - 1 for key in keys]


@given(seeds)
@settings(max_examples=settings().max_examples // 2)
def test_each_cluster_lists_its_firing_rules_best_first(seed):
    world = random_world(seed, unconnected=False)
    with world.built() as model:
        set_random_thresholds(world, model, random.Random(seed))
        for query in some_queries(world, seed, 3):
            key = key_of(query)
            clusters = model.clusters(*key[1:]).clusters
            for answer, rules in world.firings[key].items():
                firing = [
                    ([rule.id for rule in each.rules if rule.id in rules], each.id, each.size) for each in clusters
                ]
                limits = {**EVERYTHING, "max_groundings": 0}
                parts = model.explain(*triple_of(key, answer), direction=key[2], aggregation="nrno", **limits).parts
                found = [([fired.rule.id for fired in part.rules], part.cluster, part.cluster_size) for part in parts]
                assert found == sorted(each for each in firing if each[0])
                assert [part.confidence for part in parts] == [part.rules[0].rule.confidence for part in parts]


def head_binding(rule, key, answer):
    """What the query and the answer, if there is one, make of the head's variables. None if they do not fit."""
    given, asked = naive.pair_of(rule.head, {})[:: 1 if key[2] == "tail" else -1]
    binding = {}
    for term, entity in [(given, key[0])] + [(asked, answer)] * (answer is not None):
        if (binding.setdefault(term, entity) if isinstance(term, Variable) else term) != entity:
            return None
    distinct = len(set(binding.values()) - set(naive.terms_of(rule))) == len(binding)
    return binding if distinct or not rule.object_identity else None


def satisfiable(world, rule, body, binding):
    """Can some of a rule's atoms hold? Variables that only the others have stay unbound."""
    used = {term for atom in body if isinstance(atom, Atom) for term in atom[1:]}
    body = [
        atom for atom in body if all(term in used or term in binding or isinstance(term, str) for term in atom[-2:])
    ]
    entities = [entity for entity in world.entities if not (rule.object_identity and entity in naive.terms_of(rule))]
    partial = replace(rule, head=Atom("", "", ""), body=body)
    return next(naive.groundings(partial, set(world.train), entities, binding), None) is not None


def checked_distance(world, miss, key, answer):
    rule = as_rule(miss.atoms, miss.rule)
    binding, kept, failed = head_binding(rule, key, answer), [], []
    order = list(enumerate(rule.body, 1))
    if key[2] == "head" and rule.head[1:] == (Variable("X"), Variable("Y")):
        order.sort(key=lambda item: item[0] if isinstance(item[1], Different) else -item[0])
    for position, atom in order:
        if satisfiable(world, rule, [*kept, atom], binding):
            kept.append(atom)
        else:
            failed.append(position)
    assert [each.position for each in miss.failed] == sorted(failed) != []
    bound = assert_grounds(rule, [atom for atom in rule.body if atom in kept], miss.grounding, set(world.train))
    assert binding.items() <= bound.items()
    for each in miss.failed:
        atom = as_rule([each.atom], miss.rule).head
        assert atom[-2:] == naive.pair_of(rule.body[each.position - 1], bound)
        has_fact = satisfiable(world, replace(rule, object_identity=False), [atom], {})
        assert each.blocked == (isinstance(atom, Different) or has_fact)
    return len(failed), order[0][0] in failed, miss.rule.id


@given(seeds)
def test_near_misses_are_the_closest_rules_whose_heads_fit(seed):
    world = random_world(seed, longest=4)
    with world.built() as model:
        without_identity = [replace(rule, object_identity=False) for rule in world.rules]
        lenient = naive.firings(without_identity, set(world.train), world.entities)
        for query in some_queries(world, seed, 3):
            key = key_of(query)
            unanswered = not model.predict([query])[0].candidates
            for answer in [entity for entity in world.entities if entity not in world.firings[key]] + [
                None
            ] * unanswered:

                def misses(count, query=query, key=key, answer=answer):
                    if answer is None:
                        return model.explain_query(query, max_near_misses=count).near_misses
                    return model.explain(*triple_of(key, answer), direction=key[2], max_near_misses=count).near_misses

                every, firing = misses(100), {rule for rules in world.firings[key].values() for rule in rules}
                blocked = [miss for miss in every if miss.same_terms]
                assert [miss.rule.id for miss in blocked] == [
                    position for position in lenient[key].get(answer, ()) if world.rules[position].confidence > 0
                ]
                for miss in blocked:
                    one, other = (miss.grounding.bindings.get(term, term) for term in miss.same_terms)
                    assert one == other
                    assert set(miss.grounding.facts) <= set(world.train)
                assert {miss.rule.id for miss in every} == {miss.rule.id for miss in blocked} | {
                    position
                    for position, rule in enumerate(world.rules)
                    if rule.head.relation == key[1] and rule.confidence > 0 and naive.fires_when_asked(rule, key[2])
                    if head_binding(rule, key, answer) is not None and not (answer is None and position in firing)
                }
                distances = [checked_distance(world, miss, key, answer) for miss in every[len(blocked) :]]
                assert distances == sorted(distances)
                assert [misses(count) for count in (0, 1, 3)] == [[], every[:1], every[:3]]
