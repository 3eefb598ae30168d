"""What every client does: each test runs with the blocking, the asyncio and the Node client, against a real server.

No test waits for a set time. Slow work lasts until it is stopped, and a long timeout only bounds a failure.
"""

import itertools
import os
import queue
import shutil
import signal
import socket
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import grpc
import pytest

import hornbeam
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from hornbeam_api.v1 import model_pb2, model_pb2_grpc
from hornbeam_client import Client, ServiceError, Tls
from tests.client.proxy import proxy_to
from tests.service.harness import QUERIES, SLOW_QUERIES, eventually, listed, read_metric, refused, write_certificates

METRICS = {"metrics": "127.0.0.1:0"}
ENDLESS = {"work_limit": 2**31}
FEW = QUERIES[:20]


@pytest.fixture
def client(connect, server):
    return connect(server.address)


@pytest.fixture
def toy(originals):
    return originals / "toy"


@pytest.fixture
def nobody():
    """An address that refuses connections, and that no one else can take meanwhile."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


@pytest.fixture
def silent():
    """An address that accepts connections and says nothing, as a frozen server does."""
    with socket.create_server(("127.0.0.1", 0)) as held:
        yield f"127.0.0.1:{held.getsockname()[1]}"


def calls(server, method, code="OK"):
    return read_metric(server.metrics_address, "hornbeam_calls_total", method=method, code=code)


def in_use(server, limit):
    return read_metric(server.metrics_address, "hornbeam_in_use", limit=limit)


def answers_at_last(client):
    with suppress(ServiceError):
        return client.get_model("toy")


@contextmanager
def in_background(function, *arguments, **options):
    pool = ThreadPoolExecutor(1)
    try:
        yield pool.submit(function, *arguments, **options)
    finally:
        pool.shutdown(wait=False)


# Calls


@pytest.fixture(scope="module")
def fitted(files, tmp_path_factory):
    model = hornbeam.build(tmp_path_factory.mktemp("fitted") / "toy", **files)
    return model, model.fit("grid", steps=4)


def test_the_whole_life_of_a_model(client, files, fitted):
    name, (local, fit) = uuid.uuid4().hex, fitted
    assert client.create_model(name, **files).name == name
    assert client.fit(name, "grid", steps=4).validation_mrr == fit.validation_mrr
    assert client.evaluate(name, aggregation="nrno").mrr == local.evaluate(aggregation="nrno").mrr
    answers = client.predict(name, FEW, aggregation="nrno", top_k=3)
    assert listed(answers) == listed(local.predict(FEW, aggregation="nrno", top_k=3))
    best = answers[0].candidates[0]
    assert client.explain(name, *FEW[0][:2], best.entity, aggregation="nrno").score == best.score
    client.delete_model(name)
    with refused("NOT_FOUND", "MODEL_NOT_FOUND", name) as caught:
        client.get_model(name)
    assert caught.value.request_id


def test_a_mistake_is_never_taken_for_another_question(client):
    with pytest.raises((ValueError, RuntimeError), match=r"(?i)sum. is not a valid Aggregation: choose from \w*max"):
        client.predict("toy", FEW, aggregation="sum")
    for answers in client.predict, client.stream_predict:
        both, sound = answers("toy", [("e0", "r0", "e1"), FEW[0]])
        assert (both.error.reason, sound.error) == ("INVALID_ARGUMENT", None)


def test_a_fit_reports_its_progress(connect, serve, slow):
    server, progress = serve(store=slow.parent, limits=ENDLESS), []

    def cancel(report):
        progress.append(report)
        server.client.cancel_fit("slow", "endless")

    with refused("CANCELLED", "JOB_CANCELLED"):
        connect(server.address).fit("slow", "vs", job="endless", on_progress=cancel)
    assert progress[0].stage


def test_a_timeout_ends_the_servers_work(connect, serve, originals):
    server = serve(originals / "exploding", limits=ENDLESS, **METRICS)
    client = connect(server.address)
    with refused("DEADLINE_EXCEEDED"):
        client.predict("exploding", SLOW_QUERIES, timeout=0.1)
    with refused("DEADLINE_EXCEEDED"):
        client.evaluate("exploding", timeout=0.1)
    with refused("DEADLINE_EXCEEDED"):
        list(client.stream_predict("exploding", SLOW_QUERIES, timeout=0.1))
    eventually(lambda: read_metric(server.metrics_address, "hornbeam_in_use") == 0)


def test_tls_and_a_token_hold_for_every_replica(connect, serve, toy, tmp_path):
    write_certificates(tmp_path)
    (tmp_path / "tokens").write_text("read-only a-token-0123456789\n")
    secure = {"tls_cert": tmp_path / "server.pem", "tls_key": tmp_path / "server.key", "tokens": tmp_path / "tokens"}
    # The certificate names 127.0.0.1 and localhost alone.
    first, second = (serve(toy, listen=f"127.0.0.{number}:0", **secure, **METRICS) for number in (1, 2))
    tls, token = Tls(ca=tmp_path / "ca.pem"), "a-token-0123456789\n"
    client = connect([first.address, second.address], tls=tls, token=token)
    eventually(lambda: client.get_model("toy") and calls(first, "GetModel") and calls(second, "GetModel"))
    assert connect(second.address, tls=Tls(ca=tls.ca, server_name="localhost"), token=token).get_model("toy")
    with refused("UNAVAILABLE"):
        connect(second.address, tls=tls, token=token, retry_seconds=0).get_model("toy")
    with refused("UNAUTHENTICATED", "UNAUTHENTICATED"):
        connect(first.address, tls=tls, token="another").get_model("toy")


def test_an_overloaded_upload_is_sent_again(connect, serve, files, tmp_path):
    server, leave = serve(store=tmp_path / "store", limits={"max_tasks": 1}, **METRICS), threading.Event()

    def stalled():
        yield model_pb2.CreateModelRequest(header={"model": "stalled"})
        leave.wait()

    with grpc.insecure_channel(server.address) as channel:
        upload = model_pb2_grpc.ModelServiceStub(channel).CreateModel(stalled())
        eventually(lambda: in_use(server, "uploads"))
        with refused("RESOURCE_EXHAUSTED", "OVERLOADED"):
            connect(server.address, retry_seconds=0).create_model("new", **files)
        with in_background(connect(server.address, retry_seconds=300).create_model, "new", **files) as created:
            eventually(lambda: calls(server, "CreateModel", "RESOURCE_EXHAUSTED") > 1)
            upload.cancel()
            leave.set()
            assert created.result().name == "new"


# Streams


def test_an_answer_comes_before_the_next_query_is_known(client, model):
    asked = queue.SimpleQueue()
    answers = client.stream_predict("toy", iter(asked.get, None))
    for query in QUERIES[:3]:
        asked.put(query)
        assert listed([next(answers)]) == listed(model.predict([query]))
    asked.put(None)
    assert list(answers) == []


def test_an_endless_source_is_read_only_a_little_ahead(client, model):
    drawn = itertools.count()
    answers = client.stream_predict("toy", (FEW[number % 20] for number in drawn), batch_size=10)
    assert listed(itertools.islice(answers, 200)) == listed(model.predict(FEW)) * 10
    answers.close()
    eventually(lambda: not any(thread.name == "hornbeam-queries" for thread in threading.enumerate()))
    assert next(drawn) <= 200 + 9 * 10 + 1


def test_a_failure_of_the_source_follows_the_answers_before_it(client):
    answers = client.stream_predict("toy", [*FEW, "e1 r1 ?"])
    assert len(list(itertools.islice(answers, len(FEW)))) == len(FEW)
    with pytest.raises((ValueError, RuntimeError), match=r"a query is .*e1 r1"):
        next(answers)


def test_queries_with_many_facts_fit_the_message_limit_at_the_first_try(connect, serve, toy, model):
    server, new = serve(toy, **METRICS), "x" * 500
    query = (new, "r0", None, [(new, "r1", f"e{number}") for number in range(20)])
    answers = connect(server.address).stream_predict("toy", [query] * 600)
    assert listed(answers) == listed(model.predict([query])) * 600
    eventually(lambda: calls(server, "StreamPredict"))
    assert read_metric(server.metrics_address, "hornbeam_calls_total") == 1


@pytest.mark.parametrize("limits", [{"max_queries": 7}, {"max_message_bytes": 300}], ids=["queries", "bytes"])
def test_a_stream_keeps_within_low_limits(connect, serve, toy, model, limits):
    client = connect(serve(toy, limits=limits).address, retry_seconds=0)
    assert listed(client.stream_predict("toy", QUERIES[:200])) == listed(model.predict(QUERIES[:200]))


def test_what_no_smaller_batch_mends_is_an_error(client):
    with refused("INVALID_ARGUMENT", "LIMIT_EXCEEDED", "top_k"):
        list(client.stream_predict("toy", QUERIES, top_k=10**6))
    with refused("RESOURCE_EXHAUSTED"):
        list(client.stream_predict("toy", [FEW[0], ("x" * (5 << 20), "r0", None)]))


def test_a_stream_resumes_when_its_server_is_back(connect, serve, toy, model):
    asked = queue.SimpleQueue()
    with Server(Config(models=[toy], listen="127.0.0.1:0", drain_seconds=0)) as first:
        stream = connect(first.address, retry_seconds=300).stream_predict("toy", iter(asked.get, None), batch_size=16)
        for query in QUERIES[:300]:
            asked.put(query)
        answers = list(itertools.islice(stream, 100))
    for query in [*QUERIES[300:], None]:
        asked.put(query)
    with in_background(list, stream) as rest:
        serve(toy, listen=first.address)
        assert listed(answers + rest.result()) == listed(model.predict(QUERIES))


def test_an_idle_stream_is_opened_again_for_the_next_query(connect, serve, toy, model):
    server = serve(toy, limits={"max_idle_seconds": 0.1}, **METRICS)
    client = connect(server.address, retry_seconds=0)

    def ended():
        return read_metric(server.metrics_address, "hornbeam_calls_total")

    def queries():
        for query in FEW[:3]:
            before = ended()
            yield query
            eventually(lambda before=before: ended() > before)

    def answers():
        try:
            return list(client.stream_predict("toy", queries()))
        except ServiceError as error:
            # With so little patience, a server on a busy machine may take its own slowness for the caller's.
            if error.code is not grpc.StatusCode.CANCELLED:
                raise

    assert listed(eventually(answers)) == listed(model.predict(FEW[:3]))


def test_a_caller_that_stops_reading_for_long_loses_no_answer(connect, serve, toy, model):
    server, queries = serve(toy, limits={"max_idle_seconds": 0.1}, **METRICS), QUERIES * 2
    stream = connect(server.address, retry_seconds=300).stream_predict("toy", queries, top_k=1, batch_size=64)
    answers = [next(stream)]
    eventually(lambda: not in_use(server, "streams"))
    assert listed([*answers, *stream]) == listed(model.predict(queries, top_k=1))


def test_an_idle_stream_keeps_its_timeout_and_ends_with_its_client(connect, serve, toy):
    server, never = serve(toy, limits={"max_idle_seconds": 0.05}, **METRICS), queue.SimpleQueue()
    client = connect(server.address)
    with in_background(list, client.stream_predict("toy", iter(never.get, None))) as left:
        eventually(lambda: calls(server, "StreamPredict", "UNAVAILABLE"))
        with refused("DEADLINE_EXCEEDED"):
            list(client.stream_predict("toy", iter(never.get, None), timeout=0.3))
        client.close()
        with pytest.raises((ValueError, RuntimeError), match="closed"):
            left.result()
    never.put(None)
    never.put(None)


# Replicas that hold a model damaged


@pytest.fixture
def damaged_store(folder):
    largest = max((path for path in folder.rglob("*") if path.is_file()), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[:-8])
    return folder.parent


def test_a_replica_with_a_damaged_model_costs_no_call(connect, serve, toy, damaged_store, originals, model):
    damaged = serve(originals / "exploding", store=damaged_store, **METRICS)
    sound = serve(toy, originals / "exploding")
    client, expected = connect([damaged.address, sound.address], retry_seconds=0), listed(model.predict(FEW))

    def ask_until_refused(client, method, ask):
        def is_refused():
            assert listed(ask(client)) == expected
            return calls(damaged, method, "DATA_LOSS")

        eventually(is_refused)

    ask_until_refused(client, "Predict", lambda client: client.predict("toy", FEW))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: listed(client.predict("toy", FEW)), range(20))) == [expected] * 20
    # It still gets its share of the calls for other models.
    eventually(lambda: client.get_model("exploding") and calls(damaged, "GetModel"))
    another = connect([damaged.address, sound.address], retry_seconds=0)
    ask_until_refused(another, "StreamPredict", lambda client: client.stream_predict("toy", FEW))


def test_a_token_finds_the_replica_that_serves_a_model(connect, serve, toy, damaged_store, originals, tmp_path):
    (tokens := tmp_path / "tokens").write_text("read-only a-token-0123456789\n")
    damaged = serve(originals / "exploding", store=damaged_store, tokens=tokens, **METRICS)
    client = connect([damaged.address, serve(toy, tokens=tokens).address], token="a-token-0123456789", retry_seconds=0)
    eventually(lambda: client.predict("toy", FEW) and calls(damaged, "Predict", "DATA_LOSS"))


def test_each_server_behind_a_name_is_asked_for_a_model(serve, toy, damaged_store, originals, monkeypatch):
    port = serve(originals / "exploding", store=damaged_store).address.split(":")[1]
    serve(toy, listen=f"127.0.0.2:{port}")
    resolve = socket.getaddrinfo
    monkeypatch.setattr(
        socket, "getaddrinfo", lambda _, *rest, **kind: [resolve(f"127.0.0.{n}", *rest, **kind)[0] for n in (1, 2)]
    )
    monkeypatch.setenv("no_proxy", "127.0.0.2")
    with Client(f"localhost:{port}", retry_seconds=0) as client:
        assert client.get_model("toy").name == "toy"


def test_a_model_that_every_replica_holds_damaged_is_an_error_until_it_is_mended(
    connect, serve, originals, damaged_store, files
):
    servers = [serve(originals / "exploding", store=damaged_store, read_only=True) for _ in range(2)]
    client = connect([server.address for server in servers], retry_seconds=0)
    for asker in client, connect(servers[0].address, retry_seconds=3600):
        with refused("DATA_LOSS", "MODEL_DAMAGED"):
            asker.predict("toy", FEW)
        with refused("DATA_LOSS", "MODEL_DAMAGED"):
            list(asker.stream_predict("toy", FEW))
    shutil.rmtree(damaged_store / "toy")
    hornbeam.build(damaged_store / "toy", **files)
    eventually(lambda: answers_at_last(client))


# Servers that are away


def test_retries_end(connect, nobody, files):
    client = connect(nobody, retry_seconds=0.1)
    with refused("UNAVAILABLE"):
        client.get_model("toy")
    with refused("UNAVAILABLE"):
        list(client.stream_predict("toy", QUERIES))
    with refused("UNAVAILABLE"):
        client.create_model("new", **files)


def test_a_frozen_server_is_given_up(connect, server):
    client = connect(server.address, retry_seconds=0, keepalive_seconds=0.2)
    eventually(lambda: answers_at_last(client))
    server.process.send_signal(signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, server.process.pid, os.WSTOPPED)
        with refused("UNAVAILABLE"):
            client.get_model("toy", timeout=40)
    finally:
        server.process.send_signal(signal.SIGCONT)


def test_a_server_that_never_greets_is_given_up(connect, silent):
    with refused("UNAVAILABLE"):
        connect(silent, retry_seconds=0, keepalive_seconds=0.2).get_model("toy", timeout=15)
    with refused("DEADLINE_EXCEEDED"):
        connect([silent, silent], keepalive_seconds=300).get_model("toy", timeout=0.1)


def test_replicas_that_are_away_cost_no_call(connect, server, nobody, silent, files):
    client = connect(f"{nobody}, {silent}, {server.address}", retry_seconds=0, keepalive_seconds=3600)
    name = uuid.uuid4().hex
    assert client.create_model(name, **files).name == name
    assert all(client.get_model(name, timeout=60) for _ in range(6))
    client.delete_model(name)


def test_replicas_share_the_calls_as_they_go_and_come(connect, serve, toy):
    staying = serve(toy, **METRICS)
    with Server(Config(models=[toy], listen="127.0.0.1:0", drain_seconds=0, **METRICS)) as leaving:
        client = connect([leaving.address, staying.address], retry_seconds=0)
        eventually(lambda: client.get_model("toy") and calls(leaving, "GetModel") and calls(staying, "GetModel"))
    assert all(client.get_model("toy") for _ in range(6))
    back = serve(toy, listen=leaving.address, **METRICS)
    eventually(lambda: client.get_model("toy") and calls(back, "GetModel"))


def test_each_replica_follows_the_proxy_settings(connect, serve, toy, monkeypatch):
    far, near = (serve(toy, listen=f"127.0.0.{number}:0", **METRICS) for number in (2, 3))
    with proxy_to({far.address: far.address}) as (url, asked):
        monkeypatch.delenv("no_grpc_proxy", raising=False)
        monkeypatch.setenv("grpc_proxy", url)
        monkeypatch.setenv("no_proxy", "127.0.0.3")
        client = connect([far.address, near.address])
        eventually(lambda: client.get_model("toy") and calls(far, "GetModel") and calls(near, "GetModel"))
        assert set(asked) == {far.address}
