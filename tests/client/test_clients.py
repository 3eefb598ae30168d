"""Both Python clients, against a real server."""

import asyncio
import dataclasses
import inspect
import itertools
import os
import queue
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from google.protobuf import descriptor_pool

import hornbeam_client
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from hornbeam_client import AsyncClient, Client, explanations, records
from tests.service.harness import QUERIES, SLOW_QUERIES, eventually, listed, read_metric, refused


class Bridge:
    """An AsyncClient behind the methods of Client, so that one test serves both."""

    def __init__(self, *arguments, **settings):
        self._client, self._runner = AsyncClient(*arguments, **settings), asyncio.Runner()

    def __getattr__(self, name):
        return lambda *arguments, **options: self._runner.run(getattr(self._client, name)(*arguments, **options))

    def stream_predict(self, *arguments, **options):
        async def step(awaitable):
            return await awaitable

        answers = self._client.stream_predict(*arguments, **options)
        try:
            while answer := self._runner.run(step(anext(answers, None))):
                yield answer
        finally:
            self._runner.run(step(answers.aclose()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        self._runner.close()


@pytest.fixture(params=[Client, Bridge], ids=["blocking", "asyncio"])
def connect(request):
    return request.param


@pytest.fixture
def client(connect, server):
    with connect(server.address) as client:
        yield client


def test_the_whole_life_of_a_model(client, connect, files):
    name, progress = connect.__name__, []
    assert client.create_model(name, **files).aggregations == ["max", "noisy-or", "top-h"]
    assert client.fit(name, "grid", steps=4, on_progress=progress.append).method == "grid"
    assert progress
    assert client.evaluate(name, aggregation="nrno").tasks == 160
    (best,) = client.predict(name, QUERIES[:1], aggregation="nrno", top_k=1)[0].candidates
    explanation = client.explain(name, *QUERIES[0][:2], best.entity, aggregation="nrno")
    assert explanation.score == best.score
    client.delete_model(name)
    with refused("NOT_FOUND", "MODEL_NOT_FOUND") as caught:
        client.get_model(name)
    assert caught.value.request_id


def test_an_answer_comes_before_the_next_query_is_known(client, model):
    asked = queue.SimpleQueue()
    answers = client.stream_predict("toy", iter(asked.get, None))
    for query in QUERIES[:3]:
        asked.put(query)
        assert listed([next(answers)]) == listed(model.predict([query]))
    asked.put(None)
    assert list(answers) == []


def test_an_endless_source_is_read_only_a_little_ahead(client):
    drawn = itertools.count()
    answers = client.stream_predict("toy", (QUERIES[number % 100] for number in drawn), batch_size=10)
    assert [next(answers).query[:3] for _ in range(500)] == QUERIES[:100] * 5
    time.sleep(0.2)
    answers.close()
    eventually(lambda: not any(thread.name == "hornbeam-queries" for thread in threading.enumerate()))
    assert next(drawn) <= 500 + 9 * 10 + 1


def test_a_failure_of_the_source_follows_the_answers_before_it(client):
    answers = client.stream_predict("toy", [*QUERIES, "e1 r1 ?"])
    assert len(list(itertools.islice(answers, len(QUERIES)))) == len(QUERIES)
    with pytest.raises(TypeError, match="not the text"):
        next(answers)


def test_large_queries_are_split_to_fit_the_message_limit(client):
    answers = client.stream_predict("toy", [("x" * 100_000, "r0", None)] * 100)
    assert [answer.error.reason for answer in answers] == ["ENTITY_NOT_FOUND"] * 100


def test_a_stream_resumes_when_its_server_is_back(connect, originals, model, serve):
    config = Config(models=[originals / "toy"], listen="127.0.0.1:0", drain_seconds=0)
    with Server(config) as first:
        client = connect(first.address, retry_seconds=60)
        stream = client.stream_predict("toy", iter(QUERIES * 5), batch_size=16)
        answers = list(itertools.islice(stream, 100))
    with client, ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: (time.sleep(0.3), serve(originals / "toy", listen=first.address)))
        answers += stream
    assert listed(answers) == listed(model.predict(QUERIES)) * 5


def test_retries_end(connect, originals):
    with Server(Config(models=[originals / "toy"], listen="127.0.0.1:0")) as gone:
        pass
    with connect(gone.address, retry_seconds=0.2) as client:
        with refused("UNAVAILABLE"):
            client.list_models()
        with refused("UNAVAILABLE"):
            list(client.stream_predict("toy", QUERIES))


def test_mistakes_are_caught_before_anything_is_sent(client, tmp_path):
    with pytest.raises(ValueError, match="choose from max, noisy-or"):
        client.predict("toy", QUERIES, aggregation="sum")
    with pytest.raises(ValueError, match="top_k must be at least 1"):
        client.predict("toy", QUERIES, top_k=0)
    with pytest.raises(FileNotFoundError):
        client.create_model("new", train=tmp_path / "missing.txt")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(ValueError, match="is a pipe"):
        client.create_model("new", train=b"", rules=(tmp_path / "pipe", tmp_path / "pipe"))
    with pytest.raises(ValueError, match="HOST:PORT"):
        Client("http://localhost:1")


def test_asynchronous_sources_and_concurrent_calls(server, model):
    async def source():
        for query in QUERIES:
            yield query

    async def main():
        async with AsyncClient(server.address) as client:
            singles = await asyncio.gather(*(client.predict("toy", [query]) for query in QUERIES))
            return [answer for (answer,) in singles], [
                a async for a in client.stream_predict("toy", source(), batch_size=8)
            ]

    assert list(map(listed, asyncio.run(main()))) == [listed(model.predict(QUERIES))] * 2


def test_cancelling_a_task_cancels_its_call(serve, originals):
    server = serve(originals / "exploding", limits={"work_limit": 2**31}, metrics="127.0.0.1:0")

    async def main():
        async with AsyncClient(server.address) as client:
            for slow in client.predict("exploding", SLOW_QUERIES), client.evaluate("exploding"):
                with pytest.raises(TimeoutError):
                    await asyncio.wait_for(slow, 0.5)
                eventually(lambda: read_metric(server.metrics_address, "hornbeam_in_use") == 0, 5)

    asyncio.run(main())


def test_the_clients_have_the_same_methods():
    def methods(kind):
        return {name: list(inspect.signature(one).parameters) for name, one in vars(kind).items() if name[0] != "_"}

    assert methods(Client) == methods(AsyncClient)


def test_each_record_is_exported_and_has_the_fields_of_its_message():
    for name, kind in {**vars(records), **vars(explanations)}.items():
        if getattr(kind, "__module__", "") not in (records.__name__, explanations.__name__):
            continue
        assert name in hornbeam_client.__all__
        if name not in ("Answer", "Clusters", "Evaluation"):
            fields = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
            message = descriptor_pool.Default().FindMessageTypeByName(f"hornbeam_api.v1.{name}")
            assert set(fields) == set(message.fields_by_name), name


def test_the_client_imports_no_engine():
    script = "import sys, hornbeam_client; print(*{'hornbeam', 'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
