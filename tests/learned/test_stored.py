"""A stored fit is read by the names of its sources and measures."""

import random
from pathlib import Path

import numpy as np
import pytest
import xxhash

from hornbeam.aggregations.learned.released import measures as released
from hornbeam.aggregations.learned.stored import VERSION, arrays_of, scorer_of
from hornbeam.errors import PreconditionError
from hornbeam.monitor import Monitor
from hornbeam.plugin import Atom, Rule, Variable
from tests.learned.scorers import arbitrary_scorer, snapshot_of
from tests.worlds import World, X, Y

A = Variable("A")
RULES = [
    Rule(Atom("p", X, Y), [Atom("q", X, Y)], predicted=100, correct=40),
    Rule(Atom("p", X, Y), [Atom("q", X, A), Atom("r", A, Y)], predicted=100, correct=30),
    Rule(Atom("q", X, Y), [Atom("p", X, A), Atom("p", Variable("B"), A), Atom("q", Variable("B"), Y)], confidence=0.2),
    Rule(Atom("p", X, "e1"), [Atom("r", X, "e0")], predicted=50, correct=5),
]


def world():
    draw = random.Random(0)
    pairs = sorted({(f"e{int(400 * draw.random())}", f"e{int(400 * draw.random() ** 4)}") for _ in range(2500)})
    return World(
        [(head, relation, tail) for head, tail in pairs for relation in "pqr" if draw.random() < 0.6], [], [], RULES
    )


def ranked(snapshot, scorer):
    queries = [
        (snapshot.entity_id(f"e{n}"), snapshot.directed_relation("pq"[n % 2], ["tail", "head"][n // 2 % 2]))
        for n in range(40)
    ]
    return snapshot.engine.answer(scorer, snapshot.engine.batch(*np.array(queries).T), Monitor(), top_k=10)


@pytest.fixture(scope="module")
def snapshot():
    return snapshot_of(world())


@pytest.fixture(scope="module")
def version_3():
    """What commit c8e29a7 stored for `arbitrary_scorer` on this graph, and what it then `ranked`."""
    with np.load(Path(__file__).with_name("version_3.npz")) as arrays:
        return dict(arrays)


def test_a_fit_with_fixed_columns_ranks_as_it_did_and_is_stored_anew_by_name(snapshot, version_3):
    assert version_3["version"] == 3
    anew = arrays_of(scorer_of(version_3))
    assert anew["version"] == VERSION
    for arrays in version_3, anew:
        results = ranked(snapshot, scorer_of(arrays))
        # That release read further around hubs, which moves the scores of a few queries.
        assert results.score == pytest.approx(version_3["ranked_score"], abs=0.25)
        same = abs(results.score - version_3["ranked_score"]).max(axis=1) < 1e-4
        assert same.mean() > 0.8
        assert results.entity[same].tolist() == version_3["ranked_entity"][same].tolist()
        assert results.probability[same] == pytest.approx(version_3["ranked_probability"][same], rel=0.05)


def test_a_measure_that_a_fit_has_not_learned_gets_no_weight(snapshot):
    scorer = arbitrary_scorer(snapshot, 0)
    arrays, width = arrays_of(scorer), scorer.lineup.width
    arrays["measures"] = np.frombuffer("\n".join(scorer.lineup.keys[:-6]).encode(), np.uint8)
    results, before = ranked(snapshot, scorer_of(arrays)), ranked(snapshot, scorer)
    weights, lacking = scorer.fitted.network.weights, np.arange(len(scorer.lineup.keys))[-6:]
    terms = np.r_[lacking, width + lacking]
    weights.terms[terms] = weights.direct[:, terms] = weights.summary[lacking] = 0
    assert results.score == pytest.approx(ranked(snapshot, scorer).score, abs=1e-4)
    assert results.score != pytest.approx(before.score, abs=1e-2)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("version", [2], "which no release wrote: fit it again"),
        ("version", [VERSION + 1], "reads up to version 4: upgrade Hornbeam"),
        ("sources", np.frombuffer(b"rules\nomens", np.uint8), "source of evidence 'omens'.*upgrade Hornbeam"),
        ("measures", np.frombuffer(b"omens: birds", np.uint8), "measure 'omens: birds'.*upgrade Hornbeam"),
    ],
)
def test_a_fit_that_this_release_cannot_follow_is_refused(snapshot, name, value, message):
    with pytest.raises(PreconditionError, match=message):
        scorer_of({**arrays_of(arbitrary_scorer(snapshot, 0)), name: np.array(value)})


def test_the_first_release_keeps_its_measures_and_their_order():
    layout = [(measure.name, measure.knees) for measure in released.MEASURES]
    assert xxhash.xxh32_hexdigest(repr(layout).encode()) == "0a613cb3"
