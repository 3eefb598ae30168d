import itertools
import os
import shutil
import socket
import threading
from pathlib import Path

import numpy as np
import pytest

import hornbeam
from hornbeam import (
    CancelledError,
    InvalidArgumentError,
    NotFoundError,
    PreconditionError,
    StorageError,
    build,
)
from hornbeam.api import runners
from hornbeam.api.model import snapshot_of
from hornbeam.api.runners import runner_for
from hornbeam.arrays import frozen
from hornbeam.distributed import job
from hornbeam.distributed.runner import MAX_UNITS_PER_TASK, TASKS_PER_THREAD
from tests.batch import town
from tests.distributed import units
from tests.distributed.conftest import IMPORTS, wait_for_workers
from tests.distributed.launch import wait_until
from tests.worlds import Quiet


@pytest.fixture
def snapshot(model):
    return snapshot_of(model)


@pytest.fixture
def sent(monkeypatch):
    """The files that the client sends, which it now does in many chunks."""
    names, chunks = [], runners._chunks
    monkeypatch.setattr(job, "CHUNK_BYTES", 50_001)
    monkeypatch.setattr(runners, "_chunks", lambda entry, *rest: names.append(entry["file"]) or chunks(entry, *rest))
    return names


def places(client, snapshot, monitor=None):
    """The name of the worker of each unit. They never run out, since a worker may take any time to start."""
    for position, result in runner_for(None, client).map(
        units.describe, snapshot, itertools.count(), monitor or Quiet()
    ):
        assert result[1:] == (snapshot.version, snapshot.graph.triple_count, position)
        yield result[0]


def visit(client, snapshot, *names):
    for name in names:
        assert name in places(client, snapshot)


def test_each_file_is_sent_once_and_needs_no_shared_folder(cluster, client, tmp_path, sent):
    (tmp_path / "rules").write_text("10\t5\t0.5\tknows(X,Y) <= knows(Y,X)\n")
    model = build(tmp_path / "m", train=town.triples(), holdout=(0.2, 0.2), rules=tmp_path / "rules")
    packs = {path.name for path in tmp_path.glob("m/*.bin")}
    first = snapshot_of(model)
    model.fit("vs")
    fit = {path.name for path in tmp_path.glob("m/*.bin")} - packs
    assert fit
    shutil.rmtree(tmp_path / "m")
    for snapshot, new in (first, packs), (snapshot_of(model), fit), (first, set()):
        new = new - (cluster.cached("a") & cluster.cached("b"))
        sent.clear()
        visit(client, snapshot, "a", "b")
        assert sorted(sent) == sorted(new)
    assert packs | fit <= cluster.cached("a") & cluster.cached("b")


def test_a_restarted_worker_is_sent_only_what_is_damaged(cluster, client, snapshot, sent):
    visit(client, snapshot, "a", "b")
    cluster.kill("b")
    name = snapshot.manifest.parts["index"]["file"]
    (path,) = cluster.folder.glob(f"b/*/hornbeam/{name}")
    path.write_bytes(path.read_bytes()[::-1])
    sent.clear()
    cluster.start_worker("b")
    visit(client, snapshot, "b")
    assert sent == [name]


def test_workers_may_come_late_and_come_back_under_the_same_address(cluster, client, snapshot):
    cluster.kill("a")
    cluster.kill("b")
    wait_for_workers(client)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    monitor = Quiet()
    monitor.warn = lambda message: (monitor.warnings.append(message), cluster.start_worker("c", "--worker-port", port))
    names = places(client, snapshot, monitor)
    assert next(names) == "c"
    assert monitor.warnings == ["the Dask cluster has no workers: waiting for one"]
    monitor.warn = monitor.warnings.append
    cluster.start_worker("a")
    assert "a" in names
    cluster.kill("c")
    cluster.start_worker("d", "--worker-port", port)
    assert "d" in names
    names.close()


def test_a_worker_that_has_forgotten_a_job_is_given_it_again(client, snapshot):
    def forget():
        from hornbeam.distributed import worker

        worker._jobs.clear()

    names = places(client, snapshot)
    next(names)
    client.run(forget)
    assert len(list(itertools.islice(names, 30))) == 30
    names.close()


def test_units_are_drawn_as_results_are_taken(client, snapshot):
    endless = itertools.count()
    results = runner_for(None, client).map(units.describe, snapshot, endless, Quiet())
    assert len(dict(itertools.islice(results, 20))) == 20
    results.close()
    assert next(endless) <= 20 + 2 * TASKS_PER_THREAD * MAX_UNITS_PER_TASK
    wait_until(lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)), "no tasks")


def test_quick_units_share_tasks_and_keep_their_positions(client, snapshot):
    def tasks():
        return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    before, work = tasks(), [(np.zeros(1), np.full(1, number)) for number in range(500)]
    results = runner_for(None, client).map(units.inspect_arrays, snapshot, work, Quiet())
    assert sorted(results) == [(number, (True, number)) for number in range(500)]
    assert tasks() - before < 250


def test_an_array_that_units_share_arrives_as_it_is(client, snapshot, monkeypatch):
    monkeypatch.setattr(job, "CHUNK_BYTES", 300_000)
    common = frozen(np.arange(100_000))
    work = [(common, np.full(10_000, number)) for number in range(12)]
    results = dict(runner_for(None, client).map(units.inspect_arrays, snapshot.graph, work, Quiet()))
    assert results == {number: (False, common.sum() + 10_000 * number) for number in range(12)}


def test_cancellation_reaches_running_units(client, snapshot, tmp_path):
    markers, monitor = [tmp_path / str(number) for number in range(6)], Quiet()

    def cancel_once_running():
        wait_until(lambda: any(marker.exists() for marker in markers), "a unit")
        monitor.cancel()

    threading.Thread(target=cancel_once_running).start()
    with pytest.raises(CancelledError):
        list(runner_for(None, client).map(units.wait_for_cancellation, snapshot, markers, monitor))
    wait_until(
        lambda: all(marker.read_text() not in ("", "running") for marker in markers if marker.exists()), "the end"
    )
    assert [marker.read_text() for marker in markers if marker.exists()] in (["cancelled"], ["cancelled"] * 2)


def test_a_units_error_arrives_as_it_is(client, snapshot):
    with pytest.raises(NotFoundError, match="unknown entity 'x'"):
        list(runner_for(None, client).map(units.fail, snapshot, ["x"], Quiet()))


def test_a_worker_of_another_version_is_named(cluster, client, snapshot, tmp_path):
    (tmp_path / "hornbeam-0.0.1.dist-info").mkdir()
    (tmp_path / "hornbeam-0.0.1.dist-info/METADATA").write_text(
        "Metadata-Version: 2.1\nName: hornbeam\nVersion: 0.0.1\n"
    )
    cluster.start_worker("old", PYTHONPATH=f"{tmp_path}{os.pathsep}{IMPORTS['PYTHONPATH']}")
    with pytest.raises(PreconditionError, match=r"worker tcp://127.0.0.1:\d+ has Hornbeam 0.0.1, and this is Hornbeam"):
        assert "old" not in places(client, snapshot)


def test_a_worker_that_was_upgraded_on_disk_and_not_restarted_is_named(cluster, client, snapshot, tmp_path):
    copy = shutil.copytree(Path(hornbeam.__file__).parent, tmp_path / "hornbeam")
    cluster.start_worker("upgraded", PYTHONPATH=f"{tmp_path}{os.pathsep}{IMPORTS['PYTHONPATH']}")
    visit(client, snapshot, "upgraded")
    (copy / "new_feature.py").write_text("NEW = 1")
    with pytest.raises(PreconditionError, match=r"worker tcp://127.0.0.1:\d+ still runs .* restart it"):
        list(places(client, snapshot))


def test_a_worker_that_cannot_store_files_is_named(cluster, client, snapshot):
    (cluster.folder / "blocked/dask-scratch-space").mkdir(parents=True)
    (cluster.folder / "blocked/dask-scratch-space/hornbeam").touch()
    cluster.start_worker("blocked")
    with pytest.raises(StorageError, match=r"worker tcp://127.0.0.1:\d+ cannot use .*hornbeam"):
        list(places(client, snapshot))


def test_bad_clients_are_refused(client, model):
    with pytest.raises(InvalidArgumentError, match=r"distributed\.Client"):
        model.evaluate(client="127.0.0.1:0")
    with pytest.raises(InvalidArgumentError, match="threads or a cluster"):
        model.evaluate(client=client, threads=2)
