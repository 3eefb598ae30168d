"""A fit on a sample of the validation triples, and the ranks under `max` that fits share."""

import random
from dataclasses import replace

import numpy as np
import pytest

from hornbeam.aggregations import validation as validating
from hornbeam.aggregations.validation import Validation
from hornbeam.options import FitPlan
from hornbeam.work import LocalRunner
from tests.worlds import Quiet, random_world


class Listener(Quiet):
    def __init__(self):
        super().__init__()
        self.said = []

    def stage(self, name, total=None):
        self.said.append(name)

    def note(self, message):
        self.said.append(message)


@pytest.fixture
def model(monkeypatch):
    monkeypatch.setattr(validating, "SAMPLED_QUERIES", 12)
    monkeypatch.setattr(validating, "_FEWEST_TO_CHOOSE", 2)
    world = next(w for seed in range(99) if len((w := random_world(seed, entities=12, longest=2)).entities) > 9)
    pairs = [(head, tail) for head in world.entities for tail in world.entities]
    valid = [(h, r, t) for r in world.relations[:2] for h, t in random.Random(0).sample(pairs, 30)]
    with replace(world, valid=valid, test=[]).built() as built:
        yield built


def test_samples_keep_whole_queries_and_their_figures_average_to_that_of_the_whole_set(model):
    snapshot = model._snapshot
    whole, estimates = Validation(snapshot, LocalRunner(1), Quiet()), []
    for seed in range(200):
        sample = Validation(snapshot, LocalRunner(1), Quiet(), FitPlan.of("vs", seed=seed))
        kept = sample.rows >= 0
        assert 12 <= len(sample.tasks) < len(whole.tasks)
        assert sample.sums(1) == pytest.approx(whole.sums(1))
        assert np.array_equal(sample.max_ranks[sample.rows[kept]], whole.max_ranks[whole.rows[kept]])
        estimates.append(sample.mrr(sample.max_ranks))
    assert np.std(estimates) > 0.01
    assert np.mean(estimates) == pytest.approx(whole.mrr(whole.max_ranks), abs=np.std(estimates) / 3)


def test_a_fit_says_that_it_samples_and_can_be_told_not_to(model):
    sampling, reading = Listener(), Listener()
    sampled = model.fit("vs", monitor=sampling)
    assert sampled.skipped_tasks > 0
    assert "--all-validation" in sampling.said[0]
    assert model.fit("vs").validation_mrr == sampled.validation_mrr
    whole = model.fit("vs", all_validation=True, monitor=reading)
    assert whole.skipped_tasks == 0
    assert not any("sampled" in line for line in reading.said)
    assert whole.validation_mrr == pytest.approx(model.evaluate("valid", aggregation="vs").mrr)


def test_learned_is_taught_by_more_queries_than_it_is_judged_on(model, monkeypatch):
    monkeypatch.setattr(validating, "_FEWEST_TO_SHARE", 1)
    sample = Validation(model._snapshot, LocalRunner(1), Quiet(), FitPlan.of("learned"))
    judged, more = (set(zip(each.entity, each.relation, strict=True)) for each in (sample.tasks, sample.more_tasks))
    assert len(more) > len(judged)
    assert not more & judged
    assert sample.skipped_tasks + len(sample.tasks.targets) + len(sample.more_tasks.targets) == 2 * 60


def test_max_ranks_only_a_few_queries_where_they_put_a_gain_beyond_doubt(model, monkeypatch):
    monkeypatch.setattr(validating, "_GLANCED_QUERIES", 20)
    monkeypatch.setattr(validating, "_PLAIN_ERRORS", 2)
    monkeypatch.setattr(validating, "SAMPLED_QUERIES", 1000)
    whole = Validation(model._snapshot, LocalRunner(1), Quiet())
    sample = Validation(model._snapshot, LocalRunner(1), Quiet(), FitPlan.of("learned"))
    perfect = np.ones(len(whole.max_ranks))
    assert sample.plain_gain(perfect) == pytest.approx(1 - whole.mrr(whole.max_ranks), abs=0.1)
    assert np.isnan(sample.new_parts()["max_ranks"]["ranks"]).any()
    assert sample.plain_gain(whole.max_ranks) is None
    assert whole.plain_gain(perfect) is None
    assert np.array_equal(sample.max_ranks, whole.max_ranks)


def test_only_the_first_fit_ranks_under_max(model):
    first, second = Listener(), Listener()
    results = [model.fit("vs", monitor=monitor) for monitor in (first, second)]
    assert "Validating max" in first.said
    assert "Validating max" not in second.said
    assert results[0].validation_mrr == results[1].validation_mrr
