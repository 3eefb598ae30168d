"""Which training triples a fit hides from itself, and which rules it uses."""

import random
from unittest.mock import patch

import numpy as np
import pytest

import hornbeam
from hornbeam.aggregations.learned import hidden_triples, rule_choice
from hornbeam.aggregations.learned.rule_choice import choose_rules, within_budget
from hornbeam.aggregations.learned.units import gather
from hornbeam.engine.firing_lists import collect
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.monitor import Monitor
from hornbeam.plugin import Atom, Rule, Variable
from tests.learned.naive import LINEUP, at
from tests.learned.scorers import arbitrary_scorer, opened, snapshot_of
from tests.worlds import World, X, Y

RULES = [Rule(Atom("p", X, Y), [Atom("q", X, Y)], confidence=0.5)]
PAIRS = [(f"a{head}", f"b{tail}") for head in range(40) for tail in range(40)]
random.Random(0).shuffle(PAIRS)


def hidden_in(folder, train, valid=None):
    snapshot = opened(hornbeam.build(folder, train=train, valid=valid, rules=RULES))
    with patch.object(hidden_triples, "_IN_SPARSE_ROUNDS", 0):
        rounds = hidden_triples.rounds_of(snapshot, len(snapshot.valid), 0)
    return snapshot, [snapshot.graph.triples[each.rows] for each in rounds]


def test_each_triple_is_hidden_once_and_with_its_mirror_image_if_all_have_one(tmp_path):
    train = [(head, "p", tail) for head, tail in PAIRS[:100]]
    train += [triple for head, tail in PAIRS[100:200] for triple in ((head, "q", tail), (tail, "q", head))]
    snapshot, rounds = hidden_in(tmp_path / "model", train)
    assert sorted(np.concatenate(rounds).tolist()) == sorted(snapshot.graph.triples.tolist())
    for triples in rounds:
        symmetric = triples[triples[:, 1] == snapshot.relation_id("q")]
        assert sorted(symmetric.tolist()) == sorted(symmetric[:, ::-1].tolist())


def test_linked_pairs_are_rarely_hidden_if_no_validation_triple_has_one(tmp_path):
    train = [(head, "p", tail) for head, tail in PAIRS[:800]] + [(head, "q", tail) for head, tail in PAIRS[:400]]
    _, rounds = hidden_in(tmp_path / "model", train, [(head, "p", tail) for head, tail in PAIRS[800:900]])
    assert 400 <= sum(map(len, rounds)) < 440


def test_rules_that_propose_multitudes_give_way_to_those_that_say_more():
    train = [("hub", f"wide{kind}", f"e{n}") for kind in range(8) for n in range(4800)]
    rules = [Rule(Atom("goal", X, Y), [Atom(f"wide{kind}", X, Y)], confidence=0.9 - kind / 20) for kind in range(8)]
    rules.append(Rule(Atom("goal", X, Y), [Atom("narrow", X, Y)], confidence=0.05))
    snapshot = snapshot_of(World([*train, ("hub", "narrow", "e0"), ("hub", "goal", "e1")], [], [], rules))
    count = snapshot.engine.relation_count
    dropped = choose_rules(snapshot, (range(count), count, 0), Monitor())["dropped"]
    assert dropped.tolist() == [[side, rule] for side in (0, 1) for rule in (5, 6, 7)]


def test_the_weakest_rules_that_name_their_answer_are_left_out_where_they_are_many(monkeypatch):
    monkeypatch.setattr(rule_choice, "_SINGLE_FIRINGS", 2)
    rules = [Rule(Atom("p", X, f"c{n}"), [Atom("q", X, "d")], confidence=0.9 - n / 10) for n in range(5)]
    train = [("a", "p", "c0"), ("a", "q", "d"), *((f"c{n}", "r", "d") for n in range(5))]
    snapshot = snapshot_of(World(train, [], [], rules))
    engine, used = snapshot.engine, np.ones((2, 5), np.bool_)
    count, relation = engine.relation_count, 2 * snapshot.relation_id("p")
    used[*choose_rules(snapshot, (range(count), count, 0), Monitor())["dropped"].T] = False
    knowledge = rule_choice.RuleChoice.of(used).knowledge(engine)
    for name, side, fired in ("a", 0, [0, 1, 2]), ("c4", 1, [4]):
        asked = np.array([snapshot.entity_id(name)]), relation + side
        assert next(collect(engine, *asked, Monitor(), knowledge=knowledge))[1].run_rule.tolist() == fired


@pytest.mark.parametrize(("sizes", "fired"), [([5], [0, 1]), ([6], [1]), ([40], [1]), ([3, 2], [0, 1]), ([3, 3], [1])])
def test_a_path_may_end_in_a_multitude_but_does_not_lead_on_from_one(sizes, fired):
    one, other = map(Variable, "AB")
    start = [Atom("q", X, one), Atom("r", one, other)]
    bodies = [*start, Atom("s", other, Y)], [start[0], Atom("r", one, Y)]
    rules = [Rule(Atom("p", X, Y), body, confidence=0.9 - n / 10) for n, body in enumerate(bodies)]
    train = [("a", "p", "z"), ("e0-0", "s", "z"), *(("a", "q", f"hub{hub}") for hub in range(len(sizes)))]
    train += [(f"hub{hub}", "r", f"e{hub}-{n}") for hub, size in enumerate(sizes) for n in range(size)]
    for rule, expected in zip(rules, (0 in fired, 1 in fired), strict=True):
        snapshot = snapshot_of(World(train, [], [], [rule]))
        engine, asked = snapshot.engine, (np.array([snapshot.entity_id("a")]), 2 * snapshot.relation_id("p"))
        for knowledge, fires in (engine.knowledge._replace(widest=5), expected), (engine.knowledge, True):
            ((_, runs),) = collect(engine, *asked, Monitor(), knowledge=knowledge)
            assert len(runs.run_rule) == fires


def test_a_rule_with_a_constant_is_left_out_only_where_it_is_dear():
    rules = [Rule(Atom("p", X, "c"), [Atom("q", X, f"d{n}")], predicted=2500, correct=1250 - n) for n in range(5)]
    snapshot = snapshot_of(World([("a", "p", "c")] + [("a", "q", f"d{n}") for n in range(5)], [], [], rules))
    assert within_budget(snapshot).tolist() == [[True] * 5, [True, True, True, False, False]]


def test_nothing_that_remembers_a_hidden_triple_is_evidence_for_it(tmp_path):
    train = [(head, relation, tail) for head, tail in PAIRS[:600] for relation in "pq"]
    rules = [*RULES, *(Rule(Atom("p", X, f"b{n}"), [Atom("q", X, "b0")], confidence=0.4) for n in range(1, 40))]
    snapshot = opened(hornbeam.build(tmp_path / "model", train=train, holdout=(0.1, 0), rules=rules))
    hidden, scorer = hidden_triples.rounds_of(snapshot, 0, 0)[0], arbitrary_scorer(snapshot, 0)
    validation, _ = tasks_of(snapshot.valid, snapshot.valid, snapshot.engine.entity_count)
    seen = [gather(snapshot, (each, scorer, 0), Monitor())["values"].any(axis=0) for each in (hidden, validation)]
    remembering = [at.WITH_CONSTANTS + at.TOP, at.TWIN_VOTES, at.ANSWER_TWINS]
    assert seen[0][at.TOP]
    assert not seen[0][[measure.topic.remembers for measure in LINEUP.measures]].any()
    assert seen[1][remembering].all()
