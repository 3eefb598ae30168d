"""Which relation links two entities, what one rule does, and what an entity lacks."""

import pytest
from hypothesis import given, settings

import hornbeam
from hornbeam.api.ask import infer
from hornbeam.plugin import Atom, Rule
from tests.asking.conftest import FACTS, RULES, X
from tests.worlds import key_of, random_world, seeds, triple_of


def plain(triples):
    return [(one.head, one.relation, one.tail) for one in triples]


def test_relations_are_ranked_with_proofs(clinic):
    ranking = clinic.rank_relations("C1", "D2")
    assert [(one.relation, one.score) for one in ranking.candidates] == [("treats", 0.5), ("causes", 0.2)]
    [proof] = ranking.candidates[0].explanation.parts[0].rules[0].groundings
    assert proof.facts == [("C1", "binds", "G1"), ("D2", "involves", "G1")]
    assert [one.relation for one in clinic.rank_relations("C1", "D2", min_score=0.3).candidates] == ["treats"]

    linked = clinic.rank_relations("C1", "D1")
    assert ([one.relation for one in linked.candidates], plain(linked.facts)) == (["causes"], [("C1", "treats", "D1")])
    assert clinic.rank_relations("C1", "D1", include_known=True, top_k=1).candidates[0].known
    assert (clinic.rank_relations("D1", "C1").candidates, clinic.rank_relations("D1", "C1").facts) == ([], linked.facts)


def test_relations_are_ranked_as_if_the_extra_facts_held(clinic, tmp_path):
    facts = [("C9", "binds", "G1"), ("C9", "treats", "D2")]
    whole = hornbeam.build(tmp_path / "m", train=[*FACTS, *facts], rules=RULES)
    rankings = (
        clinic.rank_relations("C9", "D2", facts=facts, include_known=True),
        whole.rank_relations("C9", "D2", include_known=True),
    )
    supposed, real = ([(one.relation, one.score, one.known) for one in each.candidates] for each in rankings)
    assert (supposed, len(real), rankings[0].facts) == (real, 2, [])


def test_a_rule_without_a_body_links_nothing(tmp_path):
    model = hornbeam.build(tmp_path / "m", train=FACTS, rules=[*RULES, Rule(Atom("binds", X, "D2"), [], confidence=1)])
    assert model.score([("C1", "binds", "D2")])[0].tail_score > 0
    assert [one.relation for one in model.rank_relations("C1", "D2").candidates] == ["treats", "causes"]


def test_under_learned_relations_go_by_fact_probability(fitted):
    scores = fitted.score([("e0", one.name, "e8") for one in fitted.relations()], aggregation="learned")
    new = [one for one in scores if not one.known and (one.tail_score or one.head_score)]
    ranking = fitted.rank_relations("e0", "e8", aggregation="learned")
    assert len(new) > 1
    assert [one.fact_probability for one in ranking.candidates] == sorted(one.fact_probability for one in new)[::-1]


@settings(max_examples=15)
@given(seeds)
def test_a_rule_gives_the_triples_that_it_proposes(seed):
    world = random_world(seed, rules=12, unconnected=False)
    with world.built() as model:
        proposed = {rule.id: set() for rule in model.rules()}
        for answer in model.predict(world.queries, top_k=20, include_known=True, rules=20, aggregation="max"):
            for candidate in answer.candidates:
                for rule in candidate.rules:
                    proposed[rule.id].add(triple_of(key_of(answer.query), candidate.entity))
        for rule, triples in proposed.items():
            for known, expected in (True, triples & set(world.train)), (False, triples - set(world.train)):
                found = model.rule_triples(rule, known=known, limit=None)
                assert (sorted(plain(found.triples)), found.total) == (sorted(expected), len(expected))
                assert model.rule_triples(rule, known=known, offset=1, limit=2).triples == found.triples[1:3]


def test_counting_stops_early_for_a_prolific_rule(fitted, monkeypatch):
    rule = next(rule.id for rule in fitted.rules() if "(A,Y)" in rule.text)
    whole, collect = fitted.rule_triples(rule, limit=None), infer.collect
    monkeypatch.setattr(infer, "_COUNTED", 10)
    monkeypatch.setattr(infer, "collect", lambda *given, **named: collect(*given, **named, capacity=16))
    page = fitted.rule_triples(rule, offset=30, limit=5)
    assert (page.triples, page.truncated, whole.truncated) == (whole.triples[30:35], True, False)
    assert 35 <= page.total < whole.total
    with pytest.raises(hornbeam.NotFoundError, match="unknown rule"):
        fitted.rule_triples(10**6)


def test_suggestions_ask_what_such_an_entity_may_have(clinic, fitted):
    assert [answer.query[:3] for answer in clinic.suggest_facts("C1")] == [
        ("C1", "treats", None),
        ("C1", "causes", None),
    ]
    assert [answer.query[:3] for answer in clinic.suggest_facts("C1", types=["Symptom"])] == [("C1", "causes", None)]
    answers = fitted.suggest_facts("e0", max_queries=3)
    assert len(answers) == 3
    assert answers == fitted.predict([answer.query for answer in answers], top_k=5)
