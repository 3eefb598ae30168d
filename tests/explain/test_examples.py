import pickle
import threading
from itertools import pairwise

import numpy as np
import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule, Variable
from hornbeam.records import MAX_SHOWN
from tests.explain.samples import build_people
from tests.explain.test_against_naive import assert_adds_up, assert_agrees_with_predict, fired_rules
from tests.worlds import Quiet, X, Y

FRENCH = "ann", "speaks", "french"


@pytest.fixture(scope="module")
def people(people_folder):
    return hornbeam.Model.open(people_folder)


@pytest.mark.parametrize(
    ("aggregation", "contributions"),
    [("max", [0.8, 0, 0]), ("noisy-or", [0.8, 0.14, 0.03]), ("top-h", [0.8, 0.14, 0]), ("nrno", [0.8, 0.1])],
)
def test_what_each_part_adds(people, aggregation, contributions):
    explanation = people.explain(*FRENCH, aggregation=aggregation, top_h=2)
    assert [part.contribution for part in explanation.parts] == pytest.approx(contributions)
    assert (explanation.score, explanation.rank, explanation.rule_count) == (pytest.approx(sum(contributions)), 1, 3)


def test_a_cluster_has_the_rule_that_counts_and_those_it_stands_for(people):
    explanation = people.explain(*FRENCH, aggregation="nrno")
    best, redundant = explanation.parts[0].rules
    rule = best.rule
    assert rule.text == "speaks(X,Y) <= lives(X,A), language(A,Y)"
    assert (rule.type, rule.confidence, rule.correct, rule.predicted) == ("C", 0.8, 80, 95)
    assert (rule.file, rule.line, redundant.rule.line) == ("rules.txt", 1, 2)
    assert {grounding.bindings["A"] for grounding in best.groundings} == {"paris", "lyon"}
    assert redundant.groundings[0].facts == [("ann", "born", "lyon"), ("lyon", "language", "french")]
    assert explanation.labels == {"ann": "Ann Lee", "lyon": "Lyon", "language": "has the language"}
    assert pickle.loads(pickle.dumps(explanation)) == explanation


def test_when_nothing_fires(people):
    explanation = people.explain("cy", "speaks", "french", max_near_misses=2)
    assert (explanation.score, explanation.rank, explanation.parts, explanation.rule_count) == (0, None, [], 0)
    closest, second = explanation.near_misses
    assert (closest.rule.line, second.rule.line) == (1, 2)
    assert closest.grounding.facts == [("cy", "lives", "oslo")]
    assert closest.failed == [hornbeam.FailedAtom(2, ("oslo", "language", "french", False, False), False)]
    assert explanation.labels["oslo"] == "Oslo"

    mended = people.explain("cy", "speaks", "french", facts=[closest.failed[0].atom[:3]])
    assert (mended.score, mended.rank) == (0.8, 1)


def test_a_query_without_candidates_has_near_misses(people):
    explained = people.explain_query(("cy", "speaks", None))
    assert explained.candidates == []
    assert explained.near_misses[0].failed[0].atom == ("oslo", "language", "Y", False, True)


def test_a_known_triple_is_marked_and_ranked_as_if_it_were_new(people):
    explanation = people.explain("ann", "speaks", "english")
    assert (explanation.known, explanation.rank) == (True, 3)
    assert not people.explain(*FRENCH).known


def test_learned_with_too_little_validation_still_adds_up(tmp_path):
    model = build_people(tmp_path / "people")
    model.fit("learned", monitor=Quiet())
    explained = assert_agrees_with_predict(model, hornbeam.Query("ann", "speaks"), 10, aggregation="learned")
    assert fired_rules(explained[0])[0].rule.line == 1
    missed = model.explain("cy", "speaks", "french", aggregation="learned")
    assert (missed.score, missed.probability, missed.parts, missed.near_misses[0].rule.line) == (0, 0, [], 1)


def test_an_unconnected_model_says_that_it_dropped_a_linked_pair(tmp_path):
    model = build_people(tmp_path / "people", settings=hornbeam.Settings(unconnected=True))
    explanation = model.explain("bob", "married", "ann")
    assert (explanation.dropped, explanation.rank, explanation.rule_count) == (True, None, 1)
    assert explanation.score == model.score([explanation.triple])[0].tail_score == 0
    assert_adds_up(explanation)


@pytest.mark.parametrize(
    ("triple", "options", "error", "cause"),
    [
        (("nobody", "speaks", "french"), {}, hornbeam.NotFoundError, "entity 'nobody'"),
        (("ann", "speaks", "elvish"), {}, hornbeam.NotFoundError, "entity 'elvish'"),
        (("ann", "hums", "french"), {}, hornbeam.NotFoundError, "relation 'hums'"),
        (("ann", "speaks", None), {}, hornbeam.InvalidArgumentError, "explain_query"),
        (FRENCH, {"aggregation": "learned"}, hornbeam.PreconditionError, "fit it"),
        (FRENCH, {"direction": "up"}, hornbeam.InvalidArgumentError, "tail, head"),
        (FRENCH, {"max_groundings": -1}, hornbeam.InvalidArgumentError, "max_groundings"),
        (FRENCH, {"max_parts": 1.5}, hornbeam.InvalidArgumentError, "max_parts"),
        (FRENCH, {"max_near_misses": 101}, hornbeam.InvalidArgumentError, "max_near_misses"),
        (FRENCH, {"facts": [("a", "lives", str(n)) for n in range(101)]}, hornbeam.LimitError, "extra facts"),
    ],
)
def test_bad_arguments_are_named(people, triple, options, error, cause):
    with pytest.raises(error, match=cause):
        people.explain(*triple, **options)


def test_the_largest_limits_cost_nothing_where_there_is_little_to_list(people):
    limits = dict.fromkeys(["max_parts", "max_rules", "max_groundings"], 2**63 - 1)
    assert people.explain(*FRENCH, **limits) == people.explain(*FRENCH)


@pytest.fixture(scope="module")
def bipartite(tmp_path_factory):
    """A path of eight steps has billions of proofs. A cycle of nine has none, which takes as long to find out."""
    train = [(f"n{a}", "near", f"n{b}") for a in range(60) for b in range(60) if (a + b) % 2]
    train += [("u", "far", "v"), ("u", "never", "v")]

    def steps(*stops):
        return [Atom("near", *pair) for pair in pairwise(stops)]

    rules = [
        Rule(Atom("far", X, Y), steps(X, *map(Variable, "ABCDEFG"), Y), confidence=0.5),
        Rule(Atom("never", X, "v"), steps(X, *map(Variable, "ABCDEFGH"), X), confidence=0.5),
    ]
    return hornbeam.build(tmp_path_factory.mktemp("bipartite") / "model", train=train, rules=rules)


def test_too_many_groundings_are_refused(bipartite):
    (fired,) = fired_rules(bipartite.explain("n0", "far", "n2", max_groundings=500))
    assert (len({tuple(each.facts) for each in fired.groundings}), fired.all_groundings) == (500, False)
    with pytest.raises(hornbeam.LimitError, match=f"{MAX_SHOWN:,} groundings"):
        bipartite.explain("n0", "far", "n2", max_groundings=10**12)


def test_the_work_limit_ends_a_hopeless_search_and_says_so(bipartite):
    explanation = bipartite.explain("n0", "never", "v", work_limit=100_000)
    assert (explanation.truncated, explanation.rule_count, explanation.near_misses) == (True, 0, [])


def test_a_hopeless_search_can_be_cancelled(bipartite):
    monitor = hornbeam.Monitor()
    threading.Timer(0.05, monitor.cancel).start()
    with pytest.raises(hornbeam.CancelledError):
        bipartite.explain("n0", "never", "v", work_limit=2**31, monitor=monitor)


@pytest.fixture(scope="module")
def umls(shared, umls_folder):
    model, data = hornbeam.Model.open(umls_folder), shared / "data" / "umls"
    splits = ((data / f"{name}.txt").read_text().splitlines() for name in ("train", "test"))
    return model, *([tuple(line.split("\t")) for line in lines] for lines in splits)


@pytest.mark.parametrize("aggregation", ["max", "noisy-or", "learned"])
def test_real_explanations_stay_small_and_add_up(umls, aggregation):
    model, train, test = umls
    most, train = 0, set(train)
    for place, (head, relation, tail) in enumerate(test[:12]):
        query = hornbeam.Query(head, relation) if place % 2 else hornbeam.Query(None, relation, tail)
        options = {"aggregation": aggregation, "include_known": place % 3 == 0, "top_k": 100 if place < 2 else 5}
        for explanation in assert_agrees_with_predict(model, query, 10, **options):
            most, listed = max(most, explanation.rule_count), fired_rules(explanation)
            assert len(listed) <= 30
            assert all(1 <= len(fired.groundings) <= 3 for fired in listed)
            assert all(set(grounding.facts) <= train for fired in listed for grounding in fired.groundings)
    assert most > 300


def test_a_learned_score_is_named_parts_with_their_rules(umls):
    model, _, test = umls
    limits = {"max_parts": 1000, "max_rules": 10_000, "max_groundings": 0}
    explanation = model.explain(*test[0], aggregation="learned", **limits)
    firing = {fired.rule.id for fired in fired_rules(model.explain(*test[0], aggregation="max", **limits))}
    parts = explanation.parts
    assert {part.kind for part in parts} == {"baseline", "evidence"}
    assert len({part.name for part in parts}) == len(parts) == explanation.part_count
    assert all(np.isfinite(part.value) for part in parts if part.kind == "evidence")
    shown = [fired.rule.id for fired in fired_rules(explanation)]
    assert len(set(shown)) == len(shown) > 0
    assert set(shown) <= firing
    assert explanation.probability == model.score([test[0]], aggregation="learned")[0].tail_probability
    assert_adds_up(explanation)
