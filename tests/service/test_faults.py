"""Server processes that are killed, stopped, or out of disk."""

import contextlib
import itertools
import os
import random
import resource
import shutil
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import psutil
import pytest
from filelock import FileLock
from grpc_health.v1 import health_pb2, health_pb2_grpc

import hornbeam
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from hornbeam_client import Client
from tests.service.harness import QUERIES, ServerProcess, eventually, listed, refused, write_graph
from tests.service.raw import PREDICT, OpenCall, asking, health_of

LONG_FIT = {"trials": 500, "steps": 100}


def kill_with_workers(server):
    """As a power cut would: no worker gets to tidy up."""
    server.process.send_signal(signal.SIGSTOP)
    for worker in psutil.Process(server.process.pid).children():
        worker.kill()
    server.kill()


def test_a_job_resumes_after_a_kill_and_its_caller_follows(folder, tmp_path):
    local = hornbeam.Model.open(shutil.copytree(folder, tmp_path / "local"))
    with (
        ServerProcess(folder, "--threads", 1) as first,
        ThreadPoolExecutor(1) as pool,
        Client(first.address, retry_seconds=300) as client,
    ):
        with FileLock(folder / ".lock"):  # so that the fit cannot be stored before the kill
            result = pool.submit(client.fit, "toy", "random", job="long", **LONG_FIT)
            eventually(lambda: list(folder.rglob("trials-*.npz")))
            kill_with_workers(first)
        assert "nrno" not in hornbeam.Model.open(folder).info().aggregations
        with ServerProcess(folder, listen=first.address) as second:
            assert result.result().validation_mrr == local.fit("random", **LONG_FIT).validation_mrr
            (job,) = second.client.list_fits("toy")
    assert (job.name, job.state) == ("long", "succeeded")
    assert any("trials were already done" in warning for warning in job.warnings)
    assert hornbeam.Model.open(folder).thresholds() == local.thresholds()


def test_a_worker_ends_with_its_server(slow):
    with ServerProcess(slow) as server:
        job = server.client.start_fit("slow", "grid")
        eventually(lambda: server.client.get_fit("slow", job.name).progress)
        (worker,) = psutil.Process(server.process.pid).children()
    with contextlib.suppress(psutil.NoSuchProcess):
        eventually(lambda: worker.status() == psutil.STATUS_ZOMBIE)


def test_kills_during_uploads_and_fits_leave_only_whole_models(tmp_path, files, model):
    graphs = [files, write_graph(tmp_path / "other", seed=1)]
    answers = [listed(one.predict(QUERIES)) for one in (model, hornbeam.build(tmp_path / "local", **graphs[1]))]
    store, draw = tmp_path / "store", random.Random(0)
    allowed = {}  # by name, the graphs that the model may be of; None if it may be missing

    def change(client, name, graph):
        allowed[name] = {*allowed.get(name, {None}), graph}
        client.create_model(name, **graphs[graph], replace=True)
        allowed[name] = {graph}
        client.fit(name, "vs")

    def check(client):
        served = {one.name for one in client.list_models()}
        assert served <= set(allowed)
        for name, graphs in allowed.items():
            found = answers.index(listed(client.predict(name, QUERIES, aggregation="max"))) if name in served else None
            assert found in graphs
        assert not list(store.glob(".upload*"))

    def listing(watched):
        return {(top, name) for path in store.glob(watched) for top, _, names in os.walk(path) for name in names}

    # Each kill follows some changes on disk, so that it falls among the writes and not in a worker's start-up.
    for name, graph, watched, changes in [
        ("a", 0, "a", 1000),
        ("a", 1, ".upload*", 1),
        ("b", 0, "b", draw.randint(1, 2)),
        ("a", 1, "a", draw.randint(1, 3)),
        ("a", 0, "a", draw.randint(4, 8)),
    ]:
        with ServerProcess("--store", store) as server, Client(server.address, retry_seconds=0) as client:
            check(client)
            for job in [(one.name, job.name) for one in client.list_models() for job in client.list_fits(one.name)]:
                client.cancel_fit(*job)
            with ThreadPoolExecutor(1) as pool:
                changing, seen = pool.submit(change, client, name, graph), listing(watched)
                for _ in range(changes):
                    while seen == (seen := listing(watched)) and not changing.done():
                        time.sleep(draw.random() / 200)
                kill_with_workers(server)
                assert changing.exception() is None or changing.exception().code == grpc.StatusCode.UNAVAILABLE
    with ServerProcess("--store", store) as server:
        check(server.client)
        assert None not in allowed["a"]


def test_a_full_disk_fails_the_change_and_nothing_else(folder, files, model):
    """The limit on file size makes writes fail midway as a full disk does, and needs no privilege."""
    with ServerProcess("--store", folder.parent) as server:
        client, unlimited = server.client, resource.RLIM_INFINITY
        before, largest = client.list_models(), max(path.stat().st_size for path in files["train"].parent.iterdir())
        for room, change in [
            (100, lambda: client.create_model("toy", **files, replace=True)),
            (largest, lambda: client.create_model("toy", **files, replace=True)),
            (largest, lambda: client.create_model("new", **files)),
            (10, lambda: client.fit("toy", "grid")),
            (200, lambda: client.fit("toy", "grid", job="cramped")),
        ]:
            resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (room, unlimited))
            with refused("RESOURCE_EXHAUSTED", "STORAGE_FAILED") as caught:
                change()
            assert "/" not in caught.value.message
            assert client.list_models() == before
            assert listed(hornbeam.Model.open(folder).predict(QUERIES)) == listed(model.predict(QUERIES))
        assert [(job.name, job.state) for job in client.list_fits("toy")] == [("cramped", "failed")]
        assert [path.name for path in folder.parent.iterdir()] == ["toy"]
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
        assert client.fit("toy", "grid").aggregation == "nrno"


def test_a_damaged_model_is_reported_by_name_and_the_others_are_served(serve, folder):
    damaged = shutil.copytree(folder, folder.with_name("damaged"))
    largest = max((path for path in damaged.rglob("*") if path.is_file()), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[:-8])
    client = serve(store=folder.parent).client
    with refused("DATA_LOSS", "MODEL_DAMAGED", largest.name) as caught:
        client.predict("damaged", QUERIES[:1])
    assert str(folder.parent) not in caught.value.message
    assert [one.name for one in client.list_models()] == ["toy"]
    with pytest.raises(hornbeam.DamagedModelError, match=largest.name):
        serve(damaged)
    client.delete_model("damaged")
    assert not damaged.exists()


def test_sigterm_drains_and_puts_jobs_off(folder, slow, model, serve):
    more = threading.Event()

    def queries():
        yield QUERIES[0]
        more.wait()
        yield from QUERIES[1:]

    with (
        ServerProcess(folder, slow, "--drain-seconds", 600) as server,
        grpc.insecure_channel(server.address) as channel,
        Client(server.address, retry_seconds=0) as client,
    ):
        health = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest())
        assert next(health).status == health_pb2.HealthCheckResponse.SERVING
        client.start_fit("slow", "random", job="put-off")
        stream = client.stream_predict("toy", queries())
        first = next(stream)
        for number in signal.SIGSTOP, signal.SIGTERM, signal.SIGCONT:
            server.process.send_signal(number)
        assert next(health).status == health_pb2.HealthCheckResponse.NOT_SERVING
        assert [health_of(server.address, name) for name in ("", "models/toy")] == ["NOT_SERVING"] * 2
        assert OpenCall(channel, PREDICT, asking("toy", QUERIES[:1])).ending() == ("UNAVAILABLE", "NOT_READY")
        more.set()
        assert listed([first, *stream]) == listed(model.predict(QUERIES))
        assert server.process.wait(60) == 0
    assert serve(slow, read_only=True).client.get_fit("slow", "put-off").state == "queued"


def test_sigterm_stops_the_server_whichever_thread_takes_it(folder):
    """Linux hands a signal that is sent to a thread's id to that thread. After SIGCONT, any may be first to wake."""
    with ServerProcess(folder) as server:
        server.process.send_signal(signal.SIGSTOP)
        process = psutil.Process(server.process.pid)
        eventually(lambda: process.status() == psutil.STATUS_STOPPED)
        server.process.send_signal(signal.SIGHUP)
        server.process.send_signal(signal.SIGCONT)
        server.await_event("reloaded")
        os.kill(sorted(thread.id for thread in process.threads() if thread.id != process.pid)[0], signal.SIGTERM)
        assert server.process.wait(90) == 0


def test_callers_that_leave_during_a_stop_do_not_hold_it_up(folder):
    for _ in range(10):
        with ThreadPoolExecutor(1) as pool, Server(Config(models=[folder], listen="127.0.0.1:0")) as server:
            clients = [Client(server.address) for _ in range(8)]
            assert all(client.get_model("toy") for client in clients)
            pool.map(Client.close, clients)


def test_killing_one_of_two_replicas_in_mid_stream_loses_no_answer(folder, model):
    with (
        ServerProcess(folder, "--read-only") as one,
        ServerProcess(folder, "--read-only") as other,
        Client([one.address, other.address], retry_seconds=60) as client,
    ):
        eventually(lambda: client.get_model("toy") and one.events("call") and other.events("call"))
        stream = client.stream_predict("toy", iter(QUERIES * 20), batch_size=32)
        answers = list(itertools.islice(stream, 1000))
        victim, survivor = (one, other) if one.metric("hornbeam_in_use", limit="streams") else (other, one)
        victim.kill()
        answers += stream
        assert [answer.query[:3] for answer in answers] == QUERIES * 20
        assert listed(answers) == listed(model.predict(QUERIES)) * 20
        assert survivor.metric("hornbeam_batch_queries_sum") > 0


def test_replicas_follow_the_store(serve, folder, files):
    client = serve(store=folder.parent, read_only=True).client
    fitted = hornbeam.Model.open(folder)
    fitted.fit("vs")
    eventually(lambda: client.get_model("toy").version == fitted.info().version)
    assert listed(client.predict("toy", QUERIES, aggregation="vs")) == listed(fitted.predict(QUERIES, aggregation="vs"))
    hornbeam.build(folder.with_name("new"), **files)
    shutil.rmtree(folder)
    eventually(lambda: [one.name for one in client.list_models()] == ["new"])
