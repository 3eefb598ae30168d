import numpy as np
import pytest

from hornbeam.errors import CancelledError, InputError, InvalidArgumentError
from hornbeam.graph.graph import build_graph
from hornbeam.graph.triples import Triples
from hornbeam.plugin import SELF, Atom, Different, Rule, RuleBatch, Variable
from hornbeam.rules.loading import load_rules
from hornbeam.rules.merging import rank_rules

from .helpers import Recorder, counted, file_of, graph_with, load

GRAPH = graph_with(["c"], "rs")
GOOD = counted("r(X,Y) <= s(Y,X)")


def test_files_of_different_formats_feed_one_table(tmp_path):
    (tmp_path / "a").write_text(GOOD + counted("r(X,c) <= "))
    (tmp_path / "b").write_text("?b  s  ?a   => ?a  r  ?b\t0.1\t0.25\t0.4\t10\t40\t25\t?a\n")
    table, reports = load_rules([tmp_path / "a", str(tmp_path / "b")], GRAPH, options={"body_size": "standard"})
    assert [(report.format, report.rules) for report in reports] == [("anyburl", 2), ("amie", 1)]
    assert (table.source.tolist(), table.object_identity.tolist()) == ([0, 0, 1], [True, True, False])
    ranked, repeats = rank_rules(table, unseen=5, ac2_weight=0.1, zero_weight=0.01)
    assert (ranked.predicted.tolist(), repeats.tolist()) == ([40, 10], [1, 0])


def test_rules_and_batches_as_objects():
    p, q = Variable("p"), Variable("q")
    batch = RuleBatch(
        entities=["c"], relations=["s", "r"], offsets=[0, 2], atoms=[[1, 0, -9], [0, -9, -1]], confidence=0.5
    )
    rule = Rule(Atom("r", q, p), [Different(p, q), Atom("s", p, q), Atom("s", SELF, q)], predicted=4, correct=1)
    loaded = load([rule, batch], GRAPH)
    assert loaded.texts == ["r(X,Y) <= s(Y,X), s(X,me_myself_i), X!=Y", "r(c,Y) <= s(Y,me_myself_i)"]
    assert loaded.numbers == [(4, 1, None), (None, None, 0.5)]


@pytest.mark.parametrize("item", ["r(X,Y) <= s(X,Y)", Rule(Atom("r", 1, 2)), Rule(("r", "c"))])
def test_objects_that_are_not_rules(item):
    with pytest.raises(InvalidArgumentError, match="rules given as objects"):
        load([item], GRAPH)


def test_foreign_names_are_skipped_counted_and_reported():
    loaded = load(GOOD + counted("r(X,d) <= s(X,e)", "t(X,d) <= s(X,A)", "r(X,Y) <= s(X,A), u(A,Y)"), GRAPH)
    assert (loaded.report.rules, loaded.table.line.tolist()) == (1, [1])
    assert loaded.report.skipped == {"relation not in the graph": 2, "entity not in the graph": 1}
    (warning,) = loaded.warnings
    assert "relation not in the graph: 2 (first: line 3, 't')" in warning
    assert "entity not in the graph: 1 (first: line 2, 'd')" in warning


def test_a_rule_cannot_name_what_only_the_test_triples_have():
    train, valid, test = (Triples.of([("a", "r", tail)]) for tail in ("b", "in_valid", "in_test"))
    loaded = load(counted("r(X,in_valid) <= ", "r(X,in_test) <= "), build_graph(train, valid, test))
    assert loaded.texts == ["r(X,in_valid) <="]


def test_all_rules_skipped_is_an_error():
    with pytest.raises(InputError, match=r"no rule fits the graph.*rules\.txt: all was skipped.*'t'"):
        load(counted("t(X,Y) <= s(X,Y)"), GRAPH)


@pytest.mark.parametrize("format", [None, "anyburl", "amie"])
@pytest.mark.parametrize("text", ["", "\n \n", "# nothing\n"])
def test_an_empty_file(text, format):
    with pytest.raises(InputError, match=r"rules\.txt: holds no rules"):
        load(text, format=format)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a\tr\tb\n", "looks like a graph"),
        ("Dear reader\n", "no rule format recognises this file.*Installed: amie, anyburl"),
        ("a r b\nHeads: a\t0.5\t\nTails: b\t0.5\t\n", "is a prediction file"),
    ],
)
def test_other_files_are_named_for_what_they_are(text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"gone\.txt: no such file"):
        load(tmp_path / "gone.txt")


def test_unknown_format_and_option():
    with pytest.raises(InvalidArgumentError, match=r"unknown rule format 'cobol'\. Installed: amie, anyburl"):
        load(GOOD, format="cobol")
    with pytest.raises(
        InvalidArgumentError, match="'body_size': these rule files take default_confidence, safe_prefix"
    ):
        load(GOOD, body_size="pca")


def test_rules_without_numbers():
    text = GOOD + "r(X,Y) <= s(X,Y)\n"
    with pytest.raises(InputError, match=r"line 2: .*--rescore.*--option default_confidence="):
        load(text, need_confidence=True)
    assert load(text, need_confidence=True, default_confidence="0.3").numbers == [(10, 1, 0.1), (None, None, 0.3)]
    assert np.isnan(load(text).table.confidence[1])
    for value in "2", "nan", "some":
        with pytest.raises(InvalidArgumentError, match="from 0 to 1"):
            load(text, default_confidence=value)


def test_reading_can_be_cancelled():
    monitor = Recorder()
    monitor.cancel()
    with pytest.raises(CancelledError):
        load_rules([file_of(GOOD)], GRAPH, monitor=monitor)
