import re
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hornbeam
from hornbeam.errors import InvalidArgumentError, NotFoundError, PreconditionError
from hornbeam.mining.builtin.goal import Goal
from hornbeam.mining.builtin.heads import all_heads
from hornbeam.mining.builtin.novelty import novelty_of
from hornbeam.mining.builtin.pool import Backlog
from hornbeam.mining.builtin.products import Limits, rules_for_heads
from hornbeam.mining.constant_counts import Loops
from hornbeam.mining.paths import END, VARIABLE, PathRules
from hornbeam.records import MiningOptions
from hornbeam.rules.canonical import canonicalize
from hornbeam.rules.table import SELF, RuleType
from tests.mining.naive import atoms_of, graph_of, graphs, mined, naive_count, random_graph, texts_of


def counted_rules(graph, table):
    counts = zip(table.predicted, table.correct, strict=True)
    return {meaning(graph, atoms_of(table, rule)): count for rule, count in enumerate(counts)}


def mined_or_nothing(graph, **options):
    try:
        return mined(graph, **options).table
    except PreconditionError:
        return PathRules.joined([]).to_table()


def all_short_rules(graph):
    directed, entities = range(2 * len(graph.relations)), range(len(graph.entities))
    bodies = [[first, second] for first in directed for second in (END, *directed)]
    rows = [(head, VARIABLE, body, VARIABLE) for head, body in product(directed, bodies)]
    rows += [(head, constant, [END, END], VARIABLE) for head, constant in product(directed, entities)]
    constants = product(directed, (SELF, *entities), directed, (VARIABLE, SELF, *entities))
    rows += [(head, constant, [first, END], end) for head, constant, first, end in constants]
    return PathRules.uncounted(*map(np.array, zip(*rows, strict=True))).to_table()


def is_mirrored(graph, relation):
    pairs = {(h, t) for h, r, t in graph.triples.tolist() if r == relation}
    return pairs == {(t, h) for h, t in pairs} and any(h != t for h, t in pairs)


def meaning(graph, atoms):
    """The same for rules that differ only in the way that they take mirrored relations in their bodies."""
    head, *body = atoms
    return str([head, *([r, *sorted(ends)] if is_mirrored(graph, r) else [r, *ends] for r, *ends in body)])


def with_r0_mirrored(graph):
    return graph_of([*graph.triples.tolist(), *((t, r, h) for h, r, t in graph.triples.tolist() if r == 0)])


def says_nothing(graph, atoms):
    head, *body = ([r, o if s == SELF else s, s if o == SELF else o] for r, s, o in atoms)
    return body == [head] or (is_mirrored(graph, head[0]) and body == [[head[0], head[2], head[1]]])


@settings(max_examples=40)
@given(graphs(entities=5) | graphs(entities=5).map(with_r0_mirrored), st.integers(1, 2), st.sampled_from([0, 0.5]))
def test_short_rules_are_all_found_once_with_their_true_counts(graph, support, confidence):
    options = {"min_support": support, "min_confidence": confidence}
    table = mined_or_nothing(graph, samples=1, max_length=2, max_constant_length=1, **options)
    candidates, expected = all_short_rules(graph), {}
    for rule in range(len(candidates)):
        atoms = atoms_of(candidates, rule)
        predicted, correct = naive_count(graph, atoms, True)
        if correct >= support and correct >= confidence * predicted and not says_nothing(graph, atoms):
            expected[meaning(graph, atoms)] = predicted, correct
    assert counted_rules(graph, table) == expected
    assert len(table) == len(expected)


@settings(max_examples=30)
@given(graphs(least=12) | graphs(least=12).map(with_r0_mirrored), st.integers(0, 9))
def test_long_rules_are_canonical_and_have_their_true_counts(graph, seed):
    table = mined_or_nothing(graph, samples=4000, seed=seed, max_length=4, max_constant_length=3)
    assert canonicalize(table).atoms.tolist() == table.atoms.tolist()
    assert len(counted_rules(graph, table)) == len(table)
    long = np.flatnonzero(table.body_lengths > 1)
    for rule in np.random.default_rng(seed).permutation(long)[:25]:
        assert (table.predicted[rule], table.correct[rule]) == naive_count(graph, atoms_of(table, rule), True)


@settings(max_examples=40)
@example(graph_of([(0, 0, 1), (2, 0, 1), (0, 1, 3), (2, 1, 3), *((0, 1, n) for n in range(4, 60))]), 8)
@given(graphs(least=12), st.integers(2, 8))
def test_hubs_bring_up_no_rule_but_are_counted_in_all(graph, hub_degree):
    assert rules_by_product(graph, hub_degree).items() <= rules_by_product(graph).items()


def rules_by_product(graph, hub_degree=1000, narrow=False):
    loops, goal = Loops.of(graph), Goal.of(graph, MiningOptions())
    heads = all_heads(graph, loops, goal)
    heads = heads._replace(narrow=(heads.constant != SELF) & narrow).take(slice(None))
    table = rules_for_heads(graph, loops, heads, Limits(2, 0.0, hub_degree, goal.mirrors.mirrored)).to_table()
    rules = (tuple(map(tuple, atoms_of(table, rule))) for rule in range(len(table)))
    return dict(zip(rules, zip(table.predicted, table.correct, strict=True), strict=True))


@settings(max_examples=60)
@given(graphs(least=12) | graphs(least=12).map(with_r0_mirrored))
def test_a_narrow_head_gets_exactly_the_rules_with_its_own_constant_or_relation(graph):
    def is_near(head, body):
        return SELF in head or (max(body[1:]) >= 0 and (body[0] == head[0] or max(body[1:]) == max(head[1:])))

    expected = {rule: counts for rule, counts in rules_by_product(graph).items() if is_near(*rule)}
    assert rules_by_product(graph, narrow=True) == expected


def test_novelty_discounts_what_is_known_and_what_better_rules_predict():
    members = {"c": "12", "a": "1234", "b": "145", "d": "46"}
    graph = graph_of([(member, 0, group) for group, listed in members.items() for member in listed])
    c, a, b, d = graph.entities.lookup(["ec", "ea", "eb", "ed"])
    rules = PathRules.uncounted(np.zeros(4), np.array([c, c, c, d]), np.zeros((4, 1)), np.array([a, b, d, b]))
    assert novelty_of(graph, Loops.of(graph), rules).tolist() == [1 + 1, 1 / 2 + 1, 1 / 5 + 1, 1 + 1]


def chains(count, length):
    links = [(f"{n}.{step}", step + 1, f"{n}.{step + 1}") for n in range(count) for step in range(length)]
    return links + [(f"{n}.0", 0, f"{n}.{length}") for n in range(count) if n % 4]


def test_a_sparse_graph_gets_long_paths_and_a_dense_one_does_not():
    graph = graph_of(chains(40, 5))
    table = mined(graph, samples=50_000).table
    rule = texts_of(table, graph).index("r0(X,Y) <= r1(X,A), r2(A,B), r3(B,C), r4(C,D), r5(D,Y)")
    assert (table.predicted[rule], table.correct[rule]) == (40, 30)
    assert mined(random_graph(60, 3, 1500), samples=20_000).table.body_lengths.max() == 3


def test_walks_are_generalised_into_every_type_of_rule():
    people = [(f"p{n}", 0, f"town{n % 6}") for n in range(30)] + [(f"town{n}", 1, f"land{n // 3}") for n in range(6)]
    people += [(f"p{n}", 2, f"land{n % 6 // 3}") for n in range(24)] + [(f"p{n}", 3, f"p{n}") for n in range(0, 30, 6)]
    graph = graph_of(people + [(f"p{n}", 4, "tongue") for n in range(24) if n % 6 < 3])
    assert {
        "r2(X,Y) <= r0(X,A), r1(A,Y)",
        "r2(X,eland0) <= r0(X,A), r1(A,eland0)",
        "r4(X,etongue) <= r0(X,A), r1(A,eland0)",
        "r4(X,etongue) <= r0(X,A), r1(A,B)",
        "r4(X,etongue) <=",
        "r3(X,me_myself_i) <= r0(X,etown0)",
        "r3(me_myself_i,Y) <= r0(Y,etown0)",
        "r4(X,etongue) <= r3(X,me_myself_i)",
    } <= set(texts_of(mined(graph, samples=100_000, max_constant_length=2).table, graph))
    # PyClause crashes on long AC2 rules, so a default run has none.
    table = mined(graph, samples=100_000).table
    assert table.body_lengths[table.type == RuleType.AC2].max() == 1


def test_a_budget_in_samples_repeats_exactly_on_any_number_of_threads():
    graph = random_graph(2000, 6, 9000)
    first, second, other = (
        mined(graph, threads, samples=300_001, seed=seed, max_rules=4000) for threads, seed in ((1, 5), (3, 5), (1, 6))
    )
    assert first.samples == second.samples == 300_001
    for name, column in first.table.to_arrays().items():
        assert np.array_equal(column, second.table.to_arrays()[name])
    assert texts_of(first.table, graph) != texts_of(other.table, graph)


def test_the_options_bound_what_is_kept():
    graph = random_graph(40, 3, 400)
    options = {"min_support": 3, "min_confidence": 0.08, "max_length": 2, "max_constant_length": 1}
    table = mined(graph, samples=1000, relations=["r1"], **options).table
    assert set(table.heads[:, 0].tolist()) == {graph.relations.ids["r1"]}
    assert (table.correct.min(), table.body_lengths.max()) == (3, 2)
    assert table.confidence.min() >= 0.08
    assert table.body_lengths[table.type != RuleType.C].max() == 1
    assert set(mined(graph, samples=1000, max_constant_length=0).table.type.tolist()) == {RuleType.C}
    assert RuleType.C not in mined(graph, samples=1000, max_length=0).table.type


@pytest.mark.parametrize("cap", [1, 7, 300])
def test_the_cap_is_met_and_keeps_the_strongest_rule(cap):
    graph = random_graph(40, 3, 400)
    graph = graph_of([*graph.triples.tolist(), *((t, 9, h) for h, r, t in graph.triples.tolist() if r == 0)])
    table = mined(graph, samples=20_000, max_rules=cap).table
    assert len(table) == cap
    assert texts_of(table, graph)[0] in {"r0(X,Y) <= r9(Y,X)", "r9(X,Y) <= r0(Y,X)"}


def test_a_build_says_how_many_counts_are_sampled_and_names_no_line(tmp_path, caplog):
    train = [(f"e{n}", *rest) for n in range(60_000) for rest in (("r0", "hub"), ("r1", f"e{n + 1}"))]
    mining = hornbeam.MiningOptions(samples=20_000, min_confidence=0, max_length=3)
    rules = hornbeam.build(tmp_path / "model", train=train, mine=mining).info().rules
    (warning,) = caplog.messages
    assert re.fullmatch(rf"[\d,]+ of {rules:,} mined rules were counted on a sample of their predictions", warning)


def test_a_hub_gets_sampled_counts_which_come_last():
    spokes = 60_000
    graph = graph_of([(n, 0, "hub") for n in range(spokes)] + [(n, 1, n + 1) for n in range(spokes - 1)])
    result = mined(graph, samples=20_000, min_confidence=0, max_length=3)
    texts = texts_of(result.table, graph)
    assert "r1(X,Y) <= r0(X,A), r0(Y,A)" in texts[-result.sampled :]
    rule = texts.index("r0(X,Y) <= r1(X,A), r0(A,Y)")
    assert rule < len(texts) - result.sampled
    assert result.table.correct[rule] == spokes - 1


def test_a_small_graph_ends_the_search_long_before_a_large_budget():
    assert mined(graph_of(chains(8, 3)), samples=10**12).samples < 10**7


def test_more_time_changes_nothing_once_a_round_adds_little():
    graph = random_graph(300, 2, 600)
    first, *others = (mined(graph, **budget) for budget in ({"samples": 10**8}, {"seconds": 100}, {"seconds": 600}))
    assert first.samples < 10**7
    assert all(texts_of(each.table, graph) == texts_of(first.table, graph) for each in others)


def test_the_shortest_budget_gives_every_relation_its_zero_rules_and_says_what_is_missing(caplog):
    graph = random_graph(40, 3, 400)
    result = mined(graph, seconds=1e-9)
    assert (set(result.table.type.tolist()), result.without_rules) == ({RuleType.ZERO}, [])
    assert "too short to count all short rules with constants" in caplog.text
    with pytest.raises(PreconditionError, match="allow more time"):
        mined(graph, seconds=1e-9, max_constant_length=0)


def test_unknown_names_are_refused():
    graph = graph_of(chains(8, 3))
    with pytest.raises(NotFoundError, match="unknown relation 'likes'"):
        mined(graph, relations=["likes"])
    with pytest.raises(InvalidArgumentError, match=r"unknown miner 'gold'\. Installed: paths"):
        mined(graph, miner="gold")


@pytest.mark.parametrize(
    "options",
    [
        {"seconds": 1, "samples": 1},
        {"seconds": 0},
        {"seconds": float("nan")},
        {"seconds": float("inf")},
        {"samples": 0},
        {"samples": 1.5},
        {"seed": -1},
        {"seed": None},
        {"max_length": 11},
        {"min_support": 0},
        {"min_confidence": 1.1},
        {"relations": "likes"},
        {"max_rules": 0},
    ],
)
def test_impossible_options_are_refused_by_name(options):
    with pytest.raises(InvalidArgumentError, match=next(iter(options))):
        MiningOptions(**options)


def test_the_backlog_gives_each_body_once_and_the_most_met_first():
    backlog = Backlog(2, capacity=10)
    backlog.add(np.array([[0, END], [0, 0], [1, 0]]), np.array([3, 2, 1]))
    backlog.add(np.array([[0, 0]]), np.array([2]))
    assert backlog.take(2).tolist() == [[0, 0], [0, END]]
    backlog.add(np.array([[0, 0]]), np.array([9]))
    assert backlog.take(2).tolist() == [[1, 0]]
