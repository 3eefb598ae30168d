import threading

import pytest

import hornbeam
from hornbeam.plugin import Atom, Rule, Variable
from tests.worlds import PLAIN, X, Y

A = Variable("A")


def model_of(folder, proposals):
    """One rule for each (confidence, answers), all firing on the query (q, r, ?)."""
    train = [("s", "r", "t")]
    train += [("q", f"body{n}", answer) for n, (_, answers) in enumerate(proposals) for answer in answers]
    rules = [Rule(Atom("r", X, Y), [Atom(f"body{n}", X, Y)], confidence=c) for n, (c, _) in enumerate(proposals)]
    return hornbeam.build(folder / "model", train=train, rules=rules)


def ranking(model, aggregation):
    (answer,) = model.predict([("q", "r", None)], aggregation=aggregation)
    return [(candidate.entity, round(candidate.score, 9)) for candidate in answer.candidates]


def test_worked_example(tmp_path):
    model = model_of(tmp_path, [(0.9, "ab"), (0.8, "c"), (0.7, "c"), (0.3, "b"), (0.1, "a")])
    assert ranking(model, "max") == [("b", 0.9), ("a", 0.9), ("c", 0.8)]
    assert ranking(model, "noisy-or") == [("c", 0.94), ("b", 0.93), ("a", 0.91)]


@pytest.mark.parametrize("aggregation", ["max", "noisy-or"])
def test_more_evidence_wins_after_the_score_rounds_to_one(tmp_path, aggregation):
    model = model_of(tmp_path, [(1.0, "ab")] * 30 + [(0.001, "b")])
    assert ranking(model, aggregation) == [("b", 1.0), ("a", 1.0)]


def hub_model(folder, size, rules):
    train = [(f"e{n}", "in", "hub") for n in range(size)] + [("e0", "r", "e1")]
    return hornbeam.build(folder / "model", train=train, rules=rules, settings=PLAIN)


def test_the_work_limit_cuts_an_answer_short_and_says_so(tmp_path):
    rules = [Rule(Atom("r", X, Y), [Atom("in", X, A), Atom("in", Y, A)], confidence=0.5)]
    model = hub_model(
        tmp_path, 1000, [*rules, Rule(Atom("r", X, Y), [Atom("in", X, "hub"), Atom("in", Y, "hub")], confidence=0.4)]
    )
    (whole,) = model.predict([("e5", "r", None)], top_k=2000)
    (cut,) = model.predict([("e5", "r", None)], top_k=2000, work_limit=100)
    assert (len(whole.candidates), whole.truncated, cut.truncated) == (1000, False, True)
    assert model.predict([("e5", "r", None)], top_k=2000) == [whole]


def test_firings_beyond_the_first_buffer_are_all_counted(tmp_path):
    size, count = 30_000, 200
    train = [(f"e{n}", "in", "hub") for n in range(size)] + [("q", f"to{n}", "hub") for n in range(count)]
    rules = [Rule(Atom("in", X, Y), [Atom(f"to{n}", X, A), Atom("in", Y, A)], confidence=0.01) for n in range(count)]
    model = hornbeam.build(tmp_path / "model", train=train, rules=rules)
    (answer,) = model.predict([("q", "in", None)], aggregation="noisy-or", top_k=size + 5)
    assert not answer.truncated
    assert [candidate.score for candidate in answer.candidates] == pytest.approx([1 - 0.99**count] * size)


def test_a_path_longer_than_the_trie_is_deep(tmp_path):
    terms = [X, *(Variable(f"V{n}") for n in range(19)), Y]
    body = [Atom("next", terms[n], terms[n + 1]) for n in range(20)]
    train = [(str(n), "next", str(n + 1)) for n in range(30)]
    model = hornbeam.build(tmp_path / "model", train=train, rules=[Rule(Atom("next", X, Y), body, confidence=0.5)])
    answers = model.predict([("3", "next", None), (None, "next", "29"), ("11", "next", None)])
    assert [[candidate.entity for candidate in answer.candidates] for answer in answers] == [["23"], ["9"], []]


def test_cancelling_stops_a_kernel_in_mid_query(tmp_path):
    """Fifteen distinct neighbours among fourteen: the search is factorial, and fails only at its end."""
    body = [Atom("in", X, Y), *(Atom("in", Variable(f"V{n}"), Y) for n in range(14))]
    model = hub_model(tmp_path, 14, [Rule(Atom("r", X, Y), body, confidence=0.5, object_identity=True)])
    assert model.predict([("e0", "r", None)], work_limit=10**6)[0].truncated
    monitor = hornbeam.Monitor()
    threading.Timer(0.05, monitor.cancel).start()
    with pytest.raises(hornbeam.CancelledError):
        model.predict([("e0", "r", None)], work_limit=2**31, monitor=monitor)
