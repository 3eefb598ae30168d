"""Fits as named jobs."""

import shutil

import grpc
import psutil
import pytest

import hornbeam
from hornbeam_api.v1 import clustering_pb2, clustering_pb2_grpc, fit_pb2
from tests.service.harness import QUERIES, ServerProcess, eventually, listed, refused


def thresholds_of(entries):
    return {(entry.relation, entry.direction): (tuple(entry.thresholds), entry.validation_mrr) for entry in entries}


def test_a_job_outlives_its_caller_and_is_watched_again(serve, folder, tmp_path):
    local = hornbeam.Model.open(shutil.copytree(folder, tmp_path / "local"))
    client, settings = serve(folder).client, {"seed": 5, "steps": 4, "trials": 50, "top_k": 3, "shrink": True}
    before = client.stream_predict("toy", QUERIES * 5, batch_size=8)
    old = next(before).model_version
    assert client.start_fit("toy", "random", job="nightly", **settings).state in ("queued", "running")

    result = client.watch_fit("toy", "nightly")
    assert result.validation_mrr == local.fit("random", **settings).validation_mrr
    assert thresholds_of(client.get_thresholds("toy")) == thresholds_of(local.thresholds())
    assert listed(client.predict("toy", QUERIES, aggregation="nrno")) == listed(
        local.predict(QUERIES, aggregation="nrno")
    )
    assert {answer.model_version for answer in before} == {old} != {client.get_model("toy").version}

    assert client.fit("toy", "random", job="nightly", **settings) == result
    with refused("ALREADY_EXISTS", "JOB_EXISTS"):
        client.fit("toy", "grid", job="nightly")
    with refused("NOT_FOUND", "JOB_NOT_FOUND"):
        client.watch_fit("toy", "nil")
    assert [(job.name, job.state, job.result) for job in serve(folder).client.list_fits("toy")] == [
        ("nightly", "succeeded", result)
    ]


def test_learn_thresholds_streams_a_grid_search(serve, folder):
    with grpc.insecure_channel(serve(folder).address) as channel:
        learn = clustering_pb2_grpc.ClusteringServiceStub(channel).LearnThresholds
        *earlier, last = [response.job for response in learn(clustering_pb2.LearnThresholdsRequest(model="toy"))]
        assert {job.state for job in earlier} <= {fit_pb2.JOB_STATE_QUEUED, fit_pb2.JOB_STATE_RUNNING}
        assert (last.state, last.result.method) == (fit_pb2.JOB_STATE_SUCCEEDED, fit_pb2.FIT_METHOD_GRID)
        wrong = learn(clustering_pb2.LearnThresholdsRequest(model="toy", options={"method": "FIT_METHOD_VS"}))
        assert wrong.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_learn_thresholds_reports_progress(serve, slow):
    with grpc.insecure_channel(serve(slow).address) as channel:
        learn = clustering_pb2_grpc.ClusteringServiceStub(channel).LearnThresholds
        assert any(
            response.job.progress.stage for response in learn(clustering_pb2.LearnThresholdsRequest(model="slow"))
        )


def test_jobs_queue_up_to_a_limit_and_can_be_cancelled(serve, slow):
    client, others = serve(slow, limits={"max_fits": 2}).client, psutil.Process().children()
    version = client.get_model("slow").version
    for name in "first", "second":
        client.start_fit("slow", "random", job=name)
    with refused("RESOURCE_EXHAUSTED", "OVERLOADED"):
        client.start_fit("slow", "vs")
    eventually(lambda: client.get_fit("slow", "first").progress)
    assert [job.state for job in client.list_fits("slow")] == ["running", "queued"]
    with refused("ABORTED", match="another server"):
        serve(slow).client.cancel_fit("slow", "first")

    assert [client.cancel_fit("slow", name).state for name in ("second", "first", "first")] == ["cancelled"] * 3
    with refused("CANCELLED", "JOB_CANCELLED"):
        client.watch_fit("slow", "first")
    assert client.get_model("slow").version == version
    assert set(psutil.Process().children()) <= set(others)


def test_deleting_a_model_ends_its_jobs(serve, slow):
    client = serve(store=slow.parent).client
    client.start_fit("slow", "random")
    client.delete_model("slow")
    assert list(slow.parent.iterdir()) == []


def test_a_worker_that_keeps_dying_fails_its_job_alone(slow):
    with ServerProcess(slow) as server:
        server.client.start_fit("slow", "random", job="doomed")
        killed = []
        for _ in range(2):
            (worker,) = eventually(lambda: set(psutil.Process(server.process.pid).children()) - set(killed))
            worker.kill()
            killed.append(worker)
        with refused("INTERNAL", "WORKER_DIED"):
            server.client.watch_fit("slow", "doomed")
        assert server.client.predict("slow", [("u", "near")])[0].candidates
        logged = server.await_event("fit failed")
        assert (logged["level"], logged["job"], logged["reason"]) == ("error", "doomed", "WORKER_DIED")
        counts = [server.metric("hornbeam_jobs_total", kind="fit", state=state) for state in ("failed", "succeeded")]
        assert counts == [1, 0]


def test_a_fit_is_handed_to_a_scheduler(serve, folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = hornbeam.Model.open(shutil.copytree(folder, tmp_path / "local"))
    settings = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "local_directory": tmp_path}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **settings) as cluster:
        client = serve(folder, scheduler=cluster.scheduler_address).client
        assert client.fit("toy", "grid").validation_mrr == local.fit("grid").validation_mrr
        assert cluster.workers[0].state.executed_count > 0
    assert thresholds_of(client.get_thresholds("toy")) == thresholds_of(local.thresholds())
