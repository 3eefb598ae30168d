"""What only the Python clients do. `test_scenarios.py` has what they share with the Node client."""

import asyncio
import inspect
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from google.protobuf import descriptor_pool

import hornbeam
import hornbeam_client
from hornbeam_client import AsyncClient, Client, records
from tests.service.harness import QUERIES, SLOW_QUERIES, eventually, listed, read_metric

both = pytest.mark.parametrize("connect", ["blocking", "asyncio"], indirect=True)


@both
def test_a_streamed_answer_has_its_query(connect, server):
    answers = connect(server.address).stream_predict("toy", QUERIES, batch_size=10)
    assert [answer.query[:3] for answer in answers] == QUERIES


@both
def test_mistakes_are_caught_before_anything_is_sent(connect, server, tmp_path):
    client = connect(server.address)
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

    def in_use():
        return read_metric(server.metrics_address, "hornbeam_in_use")

    async def main():
        async with AsyncClient(server.address) as client:
            for slow in client.predict("exploding", SLOW_QUERIES), client.evaluate("exploding"):
                task = asyncio.create_task(slow)
                await asyncio.to_thread(eventually, in_use)
                task.cancel()
                await asyncio.to_thread(eventually, lambda: not in_use())
                assert task.cancelled()

    asyncio.run(main())


def test_the_clients_have_the_same_methods():
    def methods(kind):
        return {name: list(inspect.signature(one).parameters) for name, one in vars(kind).items() if name[0] != "_"}

    assert methods(Client) == methods(AsyncClient)


def test_each_record_has_the_fields_of_its_message():
    messages = {"RuleSourceInfo": "RuleFile", "TypeInfo": "EntityType"}
    only_there = {"Answer": {"query", "aggregation", "model_version"}, "Evaluation": {"relations", "ranks"}}
    names = set(hornbeam_client.__all__) & set(vars(records)) - {"Clusters", "RuleTriples", "TrainingJob"}
    assert len(names) > 40
    for name in (name for name in names if not issubclass(getattr(records, name), records.Choice)):
        message = f"hornbeam_api.v1.{messages.get(name, name.removesuffix('Info'))}"
        fields = set(inspect.signature(getattr(records, name)).parameters) - only_there.get(name, set())
        assert fields == set(descriptor_pool.Default().FindMessageTypeByName(message).fields_by_name), name


def test_the_api_and_the_client_share_their_records():
    shared = set(hornbeam.__all__) & set(hornbeam_client.__all__)
    assert {"Answer", "Evaluation", "MiningOptions", "ModelInfo"} <= shared
    assert all(getattr(hornbeam, name) is getattr(hornbeam_client, name) for name in shared)


def test_a_fact_probability_is_a_field_like_any_other():
    plain, assessed = records.Candidate("ada", 1.0), records.Candidate("ada", 1.0, fact_probability=0.25)
    assert plain != assessed == plain._replace(fact_probability=0.25)
    assert "0.25" in repr(assessed)


def test_the_records_need_only_the_standard_library():
    script = "import sys, hornbeam_client.records; print(*{'grpc', 'google', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_the_two_distributions_agree():
    whole, alone = (
        tomllib.loads((Path(__file__).parents[2] / folder / "pyproject.toml").read_text())["project"]
        for folder in (".", "client")
    )
    assert set(alone["dependencies"]) <= set(whole["dependencies"])
    assert alone["requires-python"] == whole["requires-python"]


def test_the_client_imports_no_engine():
    script = "import sys, hornbeam_client; print(*{'hornbeam', 'numba', 'numpy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"
