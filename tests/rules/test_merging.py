from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.errors import InvalidArgumentError
from hornbeam.rules.canonical import canonicalize
from hornbeam.rules.merging import concatenate, rank_rules
from hornbeam.rules.table import X, Y

from .helpers import counted, load, rules_of, table_of

DEFAULTS = {"unseen": 5, "ac2_weight": 0.1, "zero_weight": 0.01}
SHAPES = [
    (Fraction(1), lambda r, b: [(r, X, Y), (b, X, Y)]),
    (Fraction(1), lambda r, b: [(r, X, 0), (b, X, 1)]),
    (Fraction(1, 10), lambda r, b: [(r, X, 0), (b, X, -4)]),
    (Fraction(1, 100), lambda r, b: [(r, X, b)]),
]
small = st.integers(0, 2)
entries = st.tuples(st.sampled_from(SHAPES), small, small, st.integers(0, 6), st.integers(0, 6), small)


@given(st.lists(entries, max_size=60))
def test_ranking_matches_exact_fractions(entries):
    rules = [shape(relation, body) for (_, shape), relation, body, *_ in entries]
    correct, wrong, sources = ([entry[column] for entry in entries] for column in (3, 4, 5))
    table = canonicalize(table_of(rules, correct=correct, predicted=np.add(correct, wrong), source=sources))
    exact = [entry[0][0] * Fraction(entry[3], entry[3] + entry[4] + 5) for entry in entries]
    order = sorted(range(len(rules)), key=lambda i: (rules[i][0][0], -exact[i], i))
    kept = [i for position, i in enumerate(order) if rules[i] not in [rules[j] for j in order[:position]]]

    ranked, repeats = rank_rules(table, **DEFAULTS)

    assert rules_of(ranked) == [rules[i] for i in kept]
    assert ranked.line.tolist() == [i + 1 for i in kept]
    assert ranked.confidence.tolist() == [float(round(exact[i], 12)) for i in kept]
    dropped = [sources[i] for i in order if i not in kept]
    assert repeats.tolist() == [dropped.count(source) for source in range(max(sources, default=0) + 1)]


def test_a_bare_confidence_is_used_as_it_is():
    table = load("0.5\tr(X,c) <= b(X,A)\n1e-30\tr(X,d) <= b(X,A)\n0\t0\t0.25\tr(X,e) <= \n0\t0\tNaN\tr(X,f) <= ").table
    assert rank_rules(table, **DEFAULTS)[0].confidence.tolist() == [0.5, 0.25, 1e-12, 0]


def test_confidence_never_leaves_the_unit_interval():
    table = load("10\t10\t1.0\tr(X,c) <= b(X,A)\n0\t0\t0\tr(X,Y) <= b(X,Y)").table
    assert rank_rules(table, unseen=0, ac2_weight=7, zero_weight=0)[0].confidence.tolist() == [1, 0]


@pytest.mark.parametrize("setting", DEFAULTS)
@pytest.mark.parametrize("value", [-1, float("nan"), float("inf")])
def test_impossible_settings_are_refused(setting, value):
    with pytest.raises(InvalidArgumentError, match="from 0 up"):
        rank_rules(load(counted("r(X,Y) <= b(X,Y)")).table, **DEFAULTS | {setting: value})


def test_concatenation_keeps_order_and_types():
    first, second = [[(0, X, 1)]], [[(1, X, Y), (0, Y, X)], [(0, 2, Y)]]
    joined = concatenate([table_of(first), table_of([]), table_of(second)])
    assert rules_of(joined) == first + second
    assert joined.line.tolist() == [1, 1, 2]
    for name, column in concatenate([]).to_arrays().items():
        assert column.dtype == getattr(table_of(first), name).dtype
