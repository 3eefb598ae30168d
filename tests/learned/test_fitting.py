"""Fitting the learned aggregation, through the API."""

import random

import numpy as np
import pytest
from scipy.special import expit, logit

import hornbeam
from hornbeam.aggregations.learned.calibration import fit_calibration
from hornbeam.aggregations.learned.fit import is_clear_gain
from hornbeam.aggregations.learned.probability import calibrate_scores
from hornbeam.arrays import frozen
from hornbeam.engine.batch import Batch
from hornbeam.engine.engine import new_results
from hornbeam.errors import CancelledError
from hornbeam.graph.adjacency import build_adjacency
from hornbeam.plugin import Atom, Rule
from tests.learned.scorers import few_hidden_triples
from tests.worlds import X, Y

RULES = [Rule(Atom("goal", X, Y), [Atom(body, X, Y)], confidence=c) for body, c in (("loud", 0.9), ("quiet", 0.3))]


class Recorder(hornbeam.Monitor):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.warnings, self.cancel_at = [], cancel_at

    def stage(self, name, total=None):
        if name == self.cancel_at:
            self.cancel()

    def warn(self, message):
        self.warnings.append(message)


def build(folder, valid=200, more_tests=()):
    """The more confident rule is right one time in five, and the other four times."""
    rng, train, held_out = random.Random(0), [("a", "goal", "b")], []
    for n in range(500):
        train += [(f"q{n}", "loud", f"l{n}"), (f"q{n}", "quiet", f"s{n}")]
        held_out.append((f"q{n}", "goal", f"s{n}" if rng.random() < 0.8 else f"l{n}"))
    return hornbeam.build(folder, train=train, valid=held_out[:valid], test=[*held_out[200:], *more_tests], rules=RULES)


def stored(model):
    return model._snapshot.manifest.parts["learned"]["checksum"]


def test_it_learns_which_rule_to_trust_and_how_often_it_is_right(tmp_path):
    model = build(tmp_path / "model")
    fit = model.fit("learned")
    assert fit.default_aggregation == "learned"
    assert model.evaluate().mrr == pytest.approx(0.95, abs=0.02)
    assert model.evaluate(aggregation="max").mrr == pytest.approx(0.8, abs=0.02)
    [answer] = model.predict([("q499", "goal", None)])
    assert [candidate.entity for candidate in answer.candidates[:2]] == ["s499", "l499"]
    assert [candidate.probability for candidate in answer.candidates[:2]] == pytest.approx([0.8, 0.2], abs=0.07)
    scored = model.score([("q499", "goal", "s499"), ("q499", "goal", "s0")])
    assert (scored[0].tail_score, scored[0].tail_probability) == (
        answer.candidates[0].score,
        answer.candidates[0].probability,
    )
    assert (scored[1].tail_score, scored[1].tail_probability) == (0, 0)


@pytest.mark.parametrize("valid", [1, 4])
def test_with_a_handful_of_validation_triples_it_ranks_as_max(tmp_path, valid):
    model, monitor = build(tmp_path / "model", valid), Recorder()
    assert model.fit("learned", monitor=monitor).default_aggregation == "max"
    assert "rank as max" in monitor.warnings[0]
    assert (model.evaluate(aggregation="learned").ranks == model.evaluate(aggregation="max").ranks).all()
    query = hornbeam.Query("q9", "goal", facts=[("q9", "goal", "s9")])
    new, known = model.predict([query], aggregation="learned", include_known=True)[0].candidates
    assert 0 < new.probability < known.probability == 1


def test_without_validation_triples_it_learns_from_the_training_triples(tmp_path):
    rng, train, test = random.Random(0), [], []
    for n in range(600):
        train += [(f"q{n}", "loud", f"l{n}"), (f"q{n}", "quiet", f"s{n}")]
        (train if n < 400 else test).append((f"q{n}", "goal", f"s{n}" if rng.random() < 0.8 else f"l{n}"))
    model = hornbeam.build(tmp_path / "model", train=train, test=test, rules=RULES)
    assert model.fit("learned").default_aggregation == "learned"
    assert model.evaluate().mrr > model.evaluate(aggregation="max").mrr + 0.1


def test_a_fit_depends_on_its_seed_but_not_on_threads_test_triples_or_interruptions(tmp_path):
    model = build(tmp_path / "model")
    model.fit("learned", seed=1, threads=1)
    other = build(tmp_path / "other", more_tests=[(f"new{n}", f"unseen{n}", "q0") for n in range(600)])
    with pytest.raises(CancelledError):
        other.fit("learned", seed=1, threads=3, monitor=Recorder("Cross-validating the ranking"))
    monitor = Recorder()
    other.fit("learned", seed=1, threads=2, monitor=monitor)
    assert any("resuming" in warning for warning in monitor.warnings)
    assert stored(other) == stored(model)
    assert other.evaluate().tasks == 1800
    other.fit("learned", seed=2)
    assert stored(other) != stored(model)


def test_a_gain_must_be_beyond_chance():
    assert is_clear_gain(np.full(12, 0.5))
    assert not is_clear_gain(np.full(3, 0.5))
    assert not is_clear_gain(np.r_[np.full(52, 0.5), np.full(48, -0.5)])


def probabilities(calibration, shares):
    """What the engine makes of shares, here as the scores of candidates that are not known."""
    graph, _ = build_adjacency(np.array([[1, 0, 1]]), 2, 1)
    results = new_results(1, 0, len(shares), 0)
    results.found[0], results.score[0] = len(shares), shares
    batch = Batch(*(frozen(ids, np.int64) for ids in ([0], [0], [0, 0], [], [0, 0], [])), True, False, 1)
    calibrate_scores(graph, calibration, np.ones(1, np.float32), batch, results)
    return results.probability[0]


def test_calibration_recovers_a_curve_and_never_falls():
    rng = np.random.default_rng(0)
    shares, contexts = np.sort(rng.random(20_000)), np.ones((20_000, 1))
    chances = expit(2 * logit(shares) - 1)
    outcomes = rng.random(20_000) < chances
    assert probabilities(fit_calibration(shares, contexts, outcomes), shares) == pytest.approx(chances, abs=0.03)
    assert np.diff(probabilities(fit_calibration(shares, contexts, ~outcomes), shares)).min() >= -1e-15


@pytest.mark.parametrize(
    ("graph", "rules", "least_gain"),
    [("wn18rr", "anyburl.txt.gz", 0.045), ("wn18rr", "amie.txt", 0.14), ("umls", "amie.txt", 0.28)],
)
def test_real_graphs_gain_over_max(shared, tmp_path, graph, rules, least_gain):
    data = shared / "data" / graph
    model = hornbeam.build(tmp_path / "model", data=data, rules=data / rules)
    with few_hidden_triples():
        fit = model.fit("learned")
    assert model.evaluate(aggregation="learned").mrr >= model.evaluate(aggregation="max").mrr + least_gain
    assert fit.default_aggregation == "learned"
    assert fit.validation_mrr < model.evaluate("valid").mrr
