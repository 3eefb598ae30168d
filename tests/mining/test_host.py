import itertools
import signal
from types import SimpleNamespace

import numpy as np
import pytest

from hornbeam import CancelledError, Monitor, PluginError
from hornbeam.mining.hooks import MINERS
from hornbeam.plugin import Atom, Miner, Rule, RuleBatch, Variable
from hornbeam.rules.host import Plugin
from tests.mining.naive import graph_of, mined, random_graph, texts_of

X, Y = Variable("X"), Variable("Y")
GRAPH = graph_of([(1, 0, 2), (2, 0, 1), (3, 0, 4), (1, 1, 2), (3, 1, 4)])


@pytest.fixture
def run(monkeypatch):
    def mine_with(function, **options):
        monkeypatch.setitem(vars(MINERS), "plugins", [Plugin("theirs", "package", "1", (Miner("new", function),))])
        return mined(GRAPH, miner="new", **options)

    return mine_with


def pairs(task):
    for head, body in itertools.product(task.relations, repeat=2):
        yield Rule(Atom(head, X, Y), [Atom(body, Y, X)])
        if head != body:
            yield Rule(Atom(head, X, Y), [Atom(body, X, Y)])


def test_rules_without_numbers_are_counted_filtered_and_ordered(run):
    table = run(pairs).table
    assert list(zip(texts_of(table, GRAPH), table.predicted, table.correct, strict=True)) == [
        ("r0(X,Y) <= r1(X,Y)", 2, 2),
        ("r0(X,Y) <= r0(Y,X)", 3, 2),
        ("r1(X,Y) <= r0(X,Y)", 3, 2),
    ]
    assert texts_of(run(pairs, max_rules=1).table, GRAPH) == ["r0(X,Y) <= r1(X,Y)"]
    assert texts_of(run(pairs, max_rules=2).table, GRAPH) == ["r0(X,Y) <= r1(X,Y)", "r1(X,Y) <= r0(X,Y)"]
    assert texts_of(run(pairs, relations=["r1"]).table, GRAPH) == ["r1(X,Y) <= r0(X,Y)"]


def test_a_miner_sees_the_triples_and_may_yield_arrays_with_its_own_counts(run):
    def arrays(task):
        assert ("e3", "r1", "e4") in set(task.triples())
        assert task.triple_ids.shape == (5, 3)
        atoms = [(1, -2, -3), (0, -3, -2)]
        yield RuleBatch(entities=[], relations=task.relations, offsets=[0, 2], atoms=atoms, predicted=9, correct=4)

    table = run(arrays).table
    assert (texts_of(table, GRAPH), table.predicted[0], table.correct[0]) == (["r1(X,Y) <= r0(Y,X)"], 9, 4)


@pytest.mark.parametrize("budget", [{"seconds": 0.05}, {"samples": 12_000}])
def test_an_endless_miner_is_stopped_by_the_budget_and_its_repeats_are_dropped(run, budget, monkeypatch):
    ticks = itertools.count(step=0.001)  # on the real clock, a busy machine could spend the budget on the first rule
    monkeypatch.setattr("hornbeam.mining.task.time", SimpleNamespace(monotonic=ticks.__next__))

    def endless(task):
        for rule in itertools.cycle(pairs(task)):
            task.count_samples()
            yield rule

    result = run(endless, max_rules=5, **budget)
    assert len(result.table) == 3
    assert result.samples == budget.get("samples", result.samples)


def test_rules_about_other_names_are_skipped_and_reported(run, caplog):
    run(lambda task: [*pairs(task), Rule(Atom("nope", X, Y), [Atom("r0", X, Y)])])
    assert "miner 'new': skipped relation not in the graph: 1" in caplog.text


@pytest.mark.parametrize(("function", "cause"), [(lambda _: 1 / 0, "ZeroDivisionError"), (lambda _: ["a"], "a str")])
def test_a_failing_miner_is_named(run, function, cause):
    with pytest.raises(PluginError, match=f"plugin 'theirs' failed while mining: .*{cause}"):
        run(function)


class Acting(Monitor):
    """Acts once the search has made some progress."""

    def __init__(self, action):
        super().__init__()
        self.action = action

    def advance(self, steps=1):
        action, self.action = self.action, lambda _: None
        action(self)


@pytest.fixture
def _usual_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.usefixtures("_usual_ctrl_c")
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_what_was_found_and_lets_the_work_go_on(threads):
    monitor = Acting(lambda _: signal.raise_signal(signal.SIGINT))
    result = mined(random_graph(500, 9, 3000), threads, monitor, samples=10**8)
    assert result.interrupted
    assert not monitor.cancelled
    assert result.samples < 10**6
    assert np.count_nonzero(result.table.body_lengths > 2) > 0


@pytest.mark.usefixtures("_usual_ctrl_c")
def test_a_second_ctrl_c_abandons_the_run(run):
    def deaf(_task):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        run(deaf)


def test_cancelling_raises():
    with pytest.raises(CancelledError):
        mined(random_graph(500, 9, 3000), 2, Acting(Monitor.cancel), samples=10**8)
