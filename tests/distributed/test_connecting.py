import gc
import socket
import threading

import dask
import pytest
from distributed.utils import LoopRunner

from hornbeam import HornbeamError, InvalidArgumentError
from hornbeam.api.model import snapshot_of
from hornbeam.api.runners import runner_for
from hornbeam.distributed import connect
from tests.distributed import units
from tests.distributed.conftest import IMPORTS
from tests.distributed.launch import Cluster
from tests.service.harness import write_certificates
from tests.worlds import Quiet

IMPATIENT = {"distributed.comm.timeouts.connect": "1s"}


def tls_settings(folder, client="client"):
    settings = {"require-encryption": True, "tls.ca-file": folder / "ca.pem"}
    for role, name in ("scheduler", "server"), ("worker", "server"), ("client", client):
        settings |= {f"tls.{role}.cert": folder / f"{name}.pem", f"tls.{role}.key": folder / f"{name}.key"}
    return {f"distributed.comm.{key}": value if value is True else str(value) for key, value in settings.items()}


def as_environment(settings):
    return {f"DASK_{key.upper().replace('.', '__').replace('-', '_')}": str(value) for key, value in settings.items()}


def test_tls_comes_from_dasks_configuration(model, tmp_path):
    write_certificates(tmp_path)
    with Cluster(tmp_path, as_environment(tls_settings(tmp_path)), "tls") as cluster:
        assert cluster.address.startswith("tls://")
        cluster.start_worker("a")
        with dask.config.set(tls_settings(tmp_path)), connect(cluster.address) as client:
            assert model.evaluate(client=client, monitor=Quiet()).ranks.tolist() == model.evaluate().ranks.tolist()
        with pytest.raises(HornbeamError, match=r"set distributed\.comm\.tls"):
            connect(cluster.address)
        with (
            dask.config.set(tls_settings(tmp_path, "stranger") | IMPATIENT),
            pytest.raises(HornbeamError, match="cannot"),
        ):
            connect(cluster.address)
        with dask.config.set(tls_settings(tmp_path)), pytest.raises(HornbeamError, match="encryption required"):
            connect(cluster.address.replace("tls", "tcp"))


def test_a_unit_that_kills_workers_and_a_lost_scheduler_are_errors(model, tmp_path):
    snapshot = snapshot_of(model)
    settings = IMPORTS | as_environment({"distributed.scheduler.allowed-failures": 0})
    with Cluster(tmp_path, settings) as cluster, connect(cluster.address) as client:
        cluster.start_worker("a")
        cluster.start_worker("b")
        runner = runner_for(None, client)
        with pytest.raises(HornbeamError, match="died"):
            list(runner.map(units.die, snapshot, [0], Quiet()))
        results = runner.map(units.describe, snapshot, range(100), Quiet())
        next(results)
        cluster.kill("scheduler")
        with pytest.raises(HornbeamError, match="lost the connection"):
            list(results)


def test_an_address_without_a_scheduler_is_an_error():
    with socket.socket() as silent, dask.config.set(IMPATIENT):
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(HornbeamError, match=r"cannot connect to the Dask scheduler at 127\.0\.0\.1"):
            connect(f"127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize("scheme", ["tcp", "tls", "pigeon"])
def test_a_failed_connection_leaves_no_thread_and_nothing_that_could_deadlock_the_next(scheme, monkeypatch):
    gc.collect()
    threads, stops = set(threading.enumerate()), []
    with socket.socket() as silent, dask.config.set(IMPATIENT):
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(HornbeamError) as failure:
            connect(f"{scheme}://127.0.0.1:{silent.getsockname()[1]}")
    assert [thread for thread in set(threading.enumerate()) - threads if thread.name == "IO loop"] == []
    # `stop` takes the lock that a starting client holds, and the collector may run at any moment.
    monkeypatch.setattr(LoopRunner, "stop", stops.append)
    del failure
    gc.collect()
    assert stops == []


@pytest.mark.parametrize("address", ["", " ", "127.0.0.1", "127.0.0.1:port", "pigeon://127.0.0.1:0"])
def test_a_malformed_address_is_refused(address):
    with dask.config.set(IMPATIENT), pytest.raises(InvalidArgumentError):
        connect(address)
