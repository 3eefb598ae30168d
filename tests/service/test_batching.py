"""Small calls that wait together share a batch only if they ask the same model in the same way."""

from concurrent.futures import ThreadPoolExecutor

import hornbeam
from tests.compatibility.answers import plain
from tests.service.harness import QUERIES, eventually, read_metric, write_graph
from tests.service.test_load import occupy

BASE = {"aggregation": "top-h", "top_k": 60}
OPTIONS = [{}, {"aggregation": "max"}, {"top_k": 3}, {"top_h": 1}, {"include_known": True}, {"rules": 1}]


def summary(answers):
    return plain([answer.candidates for answer in answers])


def test_calls_for_other_models_or_options_are_not_merged(serve, originals, model, tmp_path):
    models = {"toy": model, "twin": hornbeam.build(tmp_path / "twin", **write_graph(tmp_path, seed=1))}
    folders = originals / "toy", tmp_path / "twin", originals / "exploding"
    server = serve(*folders, threads=1, limits={"work_limit": 2**31}, metrics="127.0.0.1:0")
    server.metric = lambda name, **labels: read_metric(server.metrics_address, f"hornbeam_{name}", **labels)
    calls = [(name, BASE | options) for name in models for options in OPTIONS]
    expected = [summary(models[name].predict(QUERIES[:4], **options)) for name, options in calls]
    assert all(expected.count(one) == 1 for one in expected)

    blocker = occupy(server, "quick")
    with ThreadPoolExecutor(len(calls)) as pool:
        waiting = [pool.submit(server.client.predict, name, QUERIES[:4], **options) for name, options in calls]
        eventually(lambda: server.metric("queue_depth", lane="quick") == 4 * len(calls))
        blocker.cancel()
    assert [summary(call.result()) for call in waiting] == expected
