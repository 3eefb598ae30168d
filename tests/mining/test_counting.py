from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hornbeam.graph.graph import build_graph
from hornbeam.mining.builtin.probes import probes_of
from hornbeam.mining.closed_counts import PROBES, count_bodies
from hornbeam.mining.host import relation_sizes
from hornbeam.mining.paths import END, VARIABLE, PathRules, path_rules_of
from hornbeam.mining.rescoring import count_rules, rescore
from hornbeam.monitor import Monitor
from hornbeam.plugin import RuleBatch
from hornbeam.readers.reading import read_triples
from hornbeam.rules.binding import table_of
from hornbeam.rules.canonical import canonicalize, canonicalize_with_faults
from hornbeam.rules.loading import load_rules
from hornbeam.rules.table import DIFFERENT, SELF, RuleType, X, Y
from hornbeam.work import LocalRunner
from tests.mining.naive import atoms_of, graph_of, graphs, naive_count, random_graph


def table_with(graph, atoms, identity):
    names = {"entities": graph.entities.texts, "relations": graph.relations.texts}
    return table_of(RuleBatch(**names, offsets=[0, len(atoms)], atoms=atoms, object_identity=identity), 0)


def counts_of(table, graph, **limit):
    return count_rules(table, graph, LocalRunner(1), Monitor(), **limit)


@st.composite
def path_rules(draw, graph):
    relation, entity = st.integers(0, 2 * len(graph.relations) - 1), st.integers(0, len(graph.entities) - 1)
    constant = draw(st.sampled_from([VARIABLE, VARIABLE, SELF, draw(entity), draw(entity)]))
    body = draw(st.lists(relation, min_size=constant == VARIABLE, max_size=4))
    ends = [VARIABLE, draw(entity), SELF if len(body) == 1 else VARIABLE]
    end = draw(st.sampled_from(ends)) if body and constant != VARIABLE else VARIABLE
    columns = [draw(relation)], [constant], [body + [END] * (4 - len(body))], [end]
    return PathRules.uncounted(*map(np.array, columns))


@settings(max_examples=max(settings().max_examples, 600))
@given(st.data(), graphs(), st.booleans())
def test_path_rules_are_counted_as_by_trying_every_binding(data, graph, identity):
    table = data.draw(path_rules(graph)).to_table()
    table = replace(table, object_identity=np.array([identity]))
    canonical = canonicalize(table)
    assert (canonical.atoms.tolist(), canonical.type.tolist()) == (table.atoms.tolist(), table.type.tolist())
    assert path_rules_of(table)[0].tolist() == [0]
    predicted, correct, sampled = counts_of(table, graph)
    assert (predicted[0], correct[0], sampled[0]) == (*naive_count(graph, atoms_of(table, 0), identity), False)


@settings(max_examples=max(settings().max_examples, 600))
@given(st.data(), graphs(entities=5), st.booleans())
def test_rules_of_any_shape_are_counted_as_by_trying_every_binding(data, graph, identity):
    entity, relation = st.integers(0, len(graph.entities) - 1), st.integers(0, len(graph.relations) - 1)
    term = st.sampled_from([X, X, Y, Y, -4, -4, -5, SELF, data.draw(entity)])
    heads = [(X, Y), (X, Y), (X, X), (X, SELF), (SELF, Y), (X, data.draw(entity)), (data.draw(entity), Y)]
    heads += [(data.draw(entity), data.draw(entity)), (data.draw(entity), SELF), (SELF, data.draw(entity))]
    body = st.lists(st.tuples(st.one_of(relation, relation, st.just(DIFFERENT)), term, term), min_size=1, max_size=4)
    atoms = [(data.draw(relation), *data.draw(st.sampled_from(heads))), *data.draw(body)]
    table, faults = canonicalize_with_faults(table_with(graph, atoms, identity))
    assume(not faults.any())
    predicted, correct, sampled = counts_of(table, graph)
    assert (predicted[0], correct[0], sampled[0]) == (*naive_count(graph, atoms_of(table, 0), identity), False)


@settings(max_examples=max(settings().max_examples, 200))
@given(graphs(entities=9, relations=1, least=8, most=20), st.lists(st.integers(0, 1), min_size=4, max_size=7))
def test_long_paths_reach_what_all_simple_paths_reach(graph, body):
    edges = [(h, 0, t) for h, _, t in graph.triples.tolist()] + [(t, 1, h) for h, _, t in graph.triples.tolist()]
    paths = [(entity,) for entity in range(len(graph.entities))]
    for relation in body:
        paths = [(*path, t) for path in paths for h, r, t in edges if (h, r) == (path[-1], relation) and t not in path]
    pairs = {(path[0], path[-1]) for path in paths}
    counts = count_bodies(graph, np.array([body], np.int32), True, 10**6)
    assert counts.predicted.tolist() == [len(pairs)]
    assert counts.correct[0].tolist() == [sum((h, t) in pairs for h, r, t in edges if r == head) for head in (0, 1)]


@given(graphs(), st.lists(st.integers(0, 1), min_size=1, max_size=3))
def test_a_count_notes_the_probes_that_it_predicts(graph, body):
    triples = graph.triples.tolist()
    edges = [(h, 0, t) for h, r, t in triples if r == 0] + [(t, 1, h) for h, r, t in triples if r == 0]
    paths = [(entity,) for entity in range(len(graph.entities))]
    for relation in body:
        paths = [(*path, t) for path in paths for h, r, t in edges if (h, r) == (path[-1], relation) and t not in path]
    pairs = {(path[0], path[-1]) for path in paths}
    counts = count_bodies(graph, np.array([body], np.int32), True, 10**6, 0, probes_of(graph, relation_sizes(graph), 0))
    for head, words in enumerate(counts.probes[0].tolist()):
        own = [(t, h) if head & 1 else (h, t) for h, r, t in triples if r == head >> 1]
        assert words == [sum(1 << probe for probe, pair in enumerate(own) if pair in pairs)] + [0] * (len(words) - 1)


def test_a_large_relation_has_each_probe_once_in_each_direction():
    graph = random_graph(100, 1, 3000)
    probe_of = probes_of(graph, relation_sizes(graph), 0)
    for way in range(2):
        assert sorted(probe_of[(probe_of >= 0) & (graph.links.relation == way)]) == list(range(PROBES))


@pytest.mark.parametrize(
    "atoms",
    [
        [(0, X, Y), (0, X, -4), (1, -4, Y)],
        [(0, X, Y), (0, X, -4), (1, -4, Y), (1, X, -5)],
        [(0, X, 3), (0, X, -4), (1, -4, -5)],
    ],
)
def test_a_count_past_the_limit_is_a_marked_sample_of_about_the_same_confidence(atoms):
    graph = random_graph(300, 2, 40_000)
    table = canonicalize(table_with(graph, atoms, True))
    predicted, correct, sampled = counts_of(table, graph, limit=10**9)
    few, few_correct, few_sampled = counts_of(table, graph, limit=1000 if atoms[0][2] == 3 else 300_000)
    assert (sampled[0], few_sampled[0]) == (False, True)
    assert 0 < few[0] < predicted[0]
    assert few_correct[0] / few[0] == pytest.approx(correct[0] / predicted[0], abs=0.06)


def test_rescoring_names_the_lines_whose_counts_are_sampled(caplog):
    graph = graph_of([(n, 0, "hub") for n in range(20_000)] + [(1, 1, 2)])
    table = canonicalize(table_with(graph, [(1, X, Y), (0, X, -4), (0, Y, -4)], True))
    rescore(replace(table, line=np.array([7])), graph, LocalRunner(1), Monitor())
    assert "1 of 1 rules were counted on a sample of their predictions (lines 7)" in caplog.text


def test_rescoring_gives_the_counts_that_anyburl_and_amie_found(shared):
    graph = build_graph(read_triples(shared / "data" / "wn18rr" / "train.txt"))
    table, _ = load_rules([shared / "data" / "wn18rr" / "anyburl.txt.gz"], graph)
    # AnyBURL samples large counts, and treats object identity loosely in AC2 rules.
    table = table.take(np.flatnonzero(np.isin(table.type, [RuleType.AC1, RuleType.ZERO])))
    fresh = rescore(table, graph, LocalRunner(2), Monitor())
    assert np.mean((fresh.predicted == table.predicted) & (fresh.correct == table.correct)) > 0.995

    graph = build_graph(read_triples(shared / "data" / "umls" / "train.txt"))
    table, _ = load_rules([shared / "data" / "umls" / "amie.txt"], graph)
    assert rescore(table, graph, LocalRunner(2), Monitor()).correct.tolist() == table.correct.tolist()
