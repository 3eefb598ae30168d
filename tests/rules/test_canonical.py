from itertools import combinations, permutations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hornbeam.errors import InvalidArgumentError, LimitError
from hornbeam.rules.canonical import canonicalize, canonicalize_with_faults
from hornbeam.rules.table import DIFFERENT, SELF, RuleType, X, Y

from .helpers import counted, load, rules_of, table_of

VARIABLES = [-2, -3, -4, -5, -6, -7]
variables = st.sampled_from(VARIABLES)
terms = st.one_of(variables, variables, variables, st.sampled_from([SELF, 0, 1]))
atoms = st.tuples(st.sampled_from([0, 0, 0, 1]), terms, terms)
inequalities = st.tuples(st.just(DIFFERENT), variables, terms)


@st.composite
def rules(draw):
    body = draw(st.lists(atoms, max_size=6))
    bound = st.sampled_from([term for atom in body for term in atom[1:]] or [X, 0])
    head = draw(st.tuples(st.just(0), bound, bound) | atoms)
    return [head, *body, *draw(st.lists(st.tuples(st.just(DIFFERENT), bound, bound) | inequalities, max_size=1))]


def plain(atom, in_body):
    relation, subject, object_ = atom
    if relation == DIFFERENT:
        return relation, *sorted((subject, object_))
    if SELF in atom[1:] and max(subject, object_) >= 0:
        return relation, max(subject, object_), max(subject, object_)
    return (relation, object_, subject) if in_body and subject == SELF else atom


def meaning(rule):
    """The least spelling over all renamings."""
    used = sorted({term for atom in rule for term in atom[1:] if term < SELF})
    spellings = []
    for names in permutations(VARIABLES[: len(used)]):
        new = dict(zip(used, names, strict=True))
        head, *body = [(relation, new.get(s, s), new.get(o, o)) for relation, s, o in rule]
        spellings.append((plain(head, False), sorted({plain(atom, True) for atom in body})))
    return min(spellings)


def usable(rule):
    head, *body = rule
    bound = {term for atom in body if atom[0] != DIFFERENT for term in atom[1:] if term < SELF}
    for relation, *sides in rule:
        free = {term for term in sides if term < SELF}
        if relation == DIFFERENT and (not free or not free <= bound or SELF in sides or sides[0] == sides[1]):
            return False
        if sides == [SELF, SELF]:
            return False
    return {term for term in head[1:] if term < SELF} <= bound if body else max(head[1:]) >= SELF


def scrambled(rule, random):
    used = sorted({term for atom in rule for term in atom[1:] if term < SELF})
    new = dict(zip(used, random.sample(range(-500, SELF), len(used)), strict=True))
    head, *body = [(relation, new.get(s, s), new.get(o, o)) for relation, s, o in rule]
    body = [
        (r, o, s) if (r == DIFFERENT or SELF in (s, o)) and random.random() < 0.5 else (r, s, o) for r, s, o in body
    ]
    return [head, *random.sample(body, len(body))]


@settings(max_examples=max(400, settings().max_examples))
@given(rules(), st.randoms(use_true_random=True))
def test_form_keeps_the_meaning_and_forgets_the_spelling(rule, random):
    table, faults = canonicalize_with_faults(table_of([rule, *(scrambled(rule, random) for _ in range(5))]))
    assert (faults == 0).tolist() == [usable(rule)] * 6
    assume(usable(rule))
    first, *others = rules_of(table)
    assert meaning(first) == meaning(rule)
    assert others == [first] * 5
    assert rules_of(canonicalize(table))[0] == first

    (_, subject, object_), *body = first
    assert subject == X or subject >= SELF
    assert object_ >= SELF or object_ == (X if rule[0][1] == rule[0][2] else Y)
    later = list(dict.fromkeys(term for atom in body for term in atom[1:] if term < Y))
    assert later == list(range(-4, -4 - len(later), -1))
    assert [atom[0] == DIFFERENT for atom in body] == sorted(atom[0] == DIFFERENT for atom in body)
    assert all(atom[1] != SELF for atom in body)
    in_head, in_body = max(subject, object_) >= SELF, any(max(atom[1:]) >= SELF for atom in body)
    wanted = "zero" if not body else "C" if not in_head else "AC1" if in_body else "AC2"
    assert RuleType(table.type[0]).label == wanted


@given(st.lists(st.tuples(st.integers(0, 1), st.booleans()), min_size=1, max_size=10), st.data())
def test_a_path_is_listed_along_it(steps, data):
    head, start, end = data.draw(st.sampled_from([((0, X, Y), X, Y), ((0, X, 5), X, 7), ((0, 5, Y), Y, None)]))
    nodes = [start, *range(-4, -3 - len(steps), -1), -3 - len(steps) if end is None else end]
    path = [(r, *nodes[i : i + 2][:: 1 if forward else -1]) for i, (r, forward) in enumerate(steps)]
    mixed = scrambled([head, *path], data.draw(st.randoms()))
    assert rules_of(canonicalize(table_of([mixed]))) == [[head, *path]]


def cycles(*lengths):
    starts = [-10 * (position + 1) for position in range(len(lengths))]
    return [(0, start - i, start - (i + 1) % n) for start, n in zip(starts, lengths, strict=True) for i in range(n)]


LEAVES = range(-4, -11, -1)
SYMMETRIC = {
    "star": [(0, X, -4 - i) for i in range(32)],
    "spider": [atom for i in range(16) for atom in ((0, X, -4 - i), (0, -4 - i, -40 - i))],
    "clique": [*((0, X, leaf) for leaf in LEAVES), *((DIFFERENT, a, b) for a, b in combinations(LEAVES, 2))],
    "one cycle": [(1, X, X), *cycles(6)],
    "two cycles": [(1, X, X), *cycles(3, 3)],
    "tied cycles": [*cycles(3, 6, 3), *((1, X, atom[1]) for atom in cycles(3, 6, 3))],
}


@settings(max_examples=10)
@given(st.randoms(use_true_random=True))
def test_symmetric_bodies_are_equal_only_to_themselves(random):
    originals = [[(0, X, 0), *body] for body in SYMMETRIC.values()]
    forms = rules_of(canonicalize(table_of(originals)))
    assert rules_of(canonicalize(table_of([scrambled(rule, random) for rule in originals]))) == forms
    assert list(map(len, forms)) == list(map(len, originals))
    assert len(set(map(tuple, forms))) == len(forms)


def test_self_loops_are_symmetric_in_the_body_but_not_in_the_head():
    loaded = load(
        counted(
            "r(X,c) <= b(me_myself_i,X)",
            "r(X,me_myself_i) <= b(X,A)",
            "r(me_myself_i,Y) <= b(Y,A)",
            "r(Y,Y) <= b(Y,c)",
        )
    )
    assert loaded.texts == [
        "r(X,c) <= b(X,me_myself_i)",
        "r(X,me_myself_i) <= b(X,A)",
        "r(me_myself_i,Y) <= b(Y,A)",
        "r(X,X) <= b(X,c)",
    ]
    assert loaded.types == ["AC1", "AC2", "AC2", "C"]


def test_unusable_rules_are_skipped_with_their_reasons():
    loaded = load(counted("r(c,d) <= a(c,A)", "r(X,Y) <= a(X,A)", "r(X,Y) <= ", "r(X,Y) <= a(X,Y), X!=B"))
    assert loaded.texts == ["r(c,d) <= a(c,A)"]
    assert loaded.report.first_skipped == {
        "head variable not bound by the body": "line 2",
        "no body and no constant": "line 3",
        "inequality that does not restrict a bound variable": "line 4",
    }


def test_canonicalize_refuses_what_the_engine_cannot_take():
    with pytest.raises(InvalidArgumentError, match="not bound"):
        canonicalize(table_of([[(0, X, Y), (0, X, X)]]))
    with pytest.raises(LimitError, match="32 body atoms"):
        canonicalize(table_of([[(0, X, Y)] * 34]))
    assert len(canonicalize(table_of([]))) == 0
