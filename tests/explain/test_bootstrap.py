import numpy as np
import pytest
from scipy import stats

from hornbeam.evaluation.bootstrap import metric_intervals, mrr_gain


def random_ranks(count, seed=0):
    return np.random.default_rng(seed).choice([1, 2, 7.5, 40, np.inf], size=(count, 2))


def test_intervals_agree_with_scipy():
    ranks = random_ranks(800)
    found = metric_intervals(ranks, hits=(3,))
    for interval, values in ((found.mrr, 1 / ranks), (found.hits[3], ranks <= 3)):
        expected = stats.bootstrap((values.mean(axis=1),), np.mean, method="percentile", rng=1).confidence_interval
        assert interval.value == pytest.approx(values.mean())
        assert (interval.low, interval.high) == pytest.approx(expected, abs=0.003)


def test_the_two_tasks_of_a_triple_are_resampled_together():
    assert metric_intervals(np.array([[1, np.inf], [np.inf, 1]] * 20)).mrr == (0.5, 0.5, 0.5)


def test_the_seed_decides():
    ranks = random_ranks(50)
    assert metric_intervals(ranks, seed=1) == metric_intervals(ranks, seed=1) != metric_intervals(ranks, seed=2)


def test_a_paired_gain_is_clear_where_the_intervals_overlap():
    baseline = random_ranks(500)
    ranks = baseline.copy()
    ranks[:12] = 1
    assert metric_intervals(ranks).mrr.low < metric_intervals(baseline).mrr.high
    gain = mrr_gain(ranks, baseline)
    assert 0 < gain.low < gain.value < gain.high
    assert gain.value == pytest.approx((1 / ranks).mean() - (1 / baseline).mean())
