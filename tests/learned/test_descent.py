"""The descent against the loss that it is meant to lower."""

import numpy as np
import pytest

from hornbeam.aggregations.learned import descent
from hornbeam.aggregations.learned.descent import Progress, Schedule, Shapes, descend
from hornbeam.aggregations.learned.examples import Examples
from hornbeam.aggregations.learned.network import Weights
from hornbeam.evidence.source import PROFILE_TOKENS, TOKENS
from hornbeam.monitor import Monitor
from tests.learned import naive
from tests.learned.scorers import arbitrary_network

RIVALS = np.array([0, 1, 2.5, 0, 1, 1, 4], np.float32)


def loss(network, examples):
    values = (examples.values.astype(np.uint32) << 16).view(np.float32)
    odds = np.exp(naive.scores(network, 1, examples.summary[0], values, examples.query_tokens[0], examples.tokens))
    shares = odds[RIVALS == 0] / (odds[RIVALS == 0] + odds @ RIVALS)
    return np.sum(1 - shares**descent._INDIFFERENCE) / descent._INDIFFERENCE


def test_a_step_follows_the_gradient_of_the_loss(monkeypatch):
    # So damped that the step is the gradient itself.
    monkeypatch.setattr(descent, "_PACES", np.tile(np.float32([1e4, 1e8, 0]), (len(descent._PACES), 1)))
    random, network = np.random.default_rng(0), arbitrary_network(naive.LINEUP, Shapes(3, 4, 9), 0, 0.02)
    halves = (random.random((len(RIVALS), naive.LINEUP.width), np.float32).view(np.uint32) >> 16).astype(np.uint16)
    query = (
        random.random((1, len(network.weights.summary)), np.float32),
        random.integers(5, size=(1, PROFILE_TOKENS), dtype=np.uint16),
    )
    rows = halves, random.integers(9, size=(len(RIVALS), TOKENS), dtype=np.uint16), RIVALS
    examples = Examples(np.array([0]), np.array([1]), *query, np.array([len(RIVALS)]), *rows)
    start = Progress(network, Weights(*map(np.zeros_like, network.weights)))
    after = descend(start, examples, Schedule(np.array([0]), 1, 1.0, 0.0, 0), Monitor()).network.weights
    for name, table in network.weights._asdict().items():
        way = random.normal(0, 1e-6, table.shape)
        way[0] *= "tokens" not in name  # the row of no token is never changed
        ahead, behind = (
            network._replace(weights=network.weights._replace(**{name: table + way * sign})) for sign in (1, -1)
        )
        slope = (loss(ahead, examples) - loss(behind, examples)) / 2
        assert np.sum((table - getattr(after, name)) * way) == pytest.approx(slope, rel=0.01), name
    assert not after.tokens[0].any()
