"""Health by model, readiness, `hornbeam health`, and certificates that change."""

import json
import shutil
import signal

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from hornbeam.cli.main import run
from hornbeam.errors import InvalidArgumentError
from hornbeam_client import Client, Tls
from tests.service.harness import QUERIES, ServerProcess, eventually, refused, write_certificates
from tests.service.raw import PREDICT, OpenCall, asking, health_of


def damage(folder):
    largest = max((path for path in folder.rglob("*") if path.is_file()), key=lambda path: path.stat().st_size)
    largest.write_bytes(largest.read_bytes()[:-8])


def put_in_place(source, target):
    """In one step, so that the server never sees half of it."""
    shutil.copytree(source, target.with_name(".aside")).rename(target)


def test_a_replica_is_ready_only_while_it_serves_what_it_must(folder, originals, capsys):
    damage(folder)
    store, status = folder.parent, health_pb2.HealthCheckResponse
    with (
        ServerProcess("--store", store, "--read-only", "--refresh-seconds", 0.02) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        found = [health_of(server.address, name) for name in ("", "models/toy", "models/sound")]
        assert found == ["NOT_SERVING", "NOT_SERVING", "NOT_FOUND"]
        assert OpenCall(channel, PREDICT, asking("toy", QUERIES[:1])).ending() == ("DATA_LOSS", "MODEL_DAMAGED")
        assert server.metric("hornbeam_models", state="damaged") == 1
        assert run(["health", server.address]) == 1

        watch = health_pb2_grpc.HealthStub(channel).Watch
        whole, sound = (watch(health_pb2.HealthCheckRequest(service=name)) for name in ("", "models/sound"))
        assert (next(whole).status, next(sound).status) == (status.NOT_SERVING, status.SERVICE_UNKNOWN)
        put_in_place(originals / "toy", store / "sound")
        assert (next(whole).status, next(sound).status) == (status.SERVING, status.SERVING)
        assert run(["health", server.address, "--model", "sound"]) == 0
        capsys.readouterr()
        assert run(["health", server.address, "--model", "sound", "--model", "toy", "--json"]) == 1
        assert json.loads(capsys.readouterr().out) == {
            "ready": False,
            "server": "SERVING",
            "models": {"sound": "SERVING", "toy": "NOT_SERVING"},
        }
    assert run(["health", server.address]) == 1
    assert "does not answer" in capsys.readouterr().err


def test_readiness_needs_the_models_that_were_named(folder, originals, tmp_path):
    store = tmp_path / "empty"
    store.mkdir()
    with ServerProcess(folder, "--store", store, "--require", "late", "--refresh-seconds", 0.02) as server:
        assert [health_of(server.address, name) for name in ("", "models/late")] == ["NOT_SERVING"] * 2
        assert server.metric("hornbeam_models", state="missing") == 1
        put_in_place(originals / "toy", store / "late")
        eventually(lambda: health_of(server.address) == "SERVING")
        folder.rename(tmp_path / "gone")
        eventually(lambda: health_of(server.address) == "NOT_SERVING")


def test_a_required_model_needs_a_store_to_come_from(serve, folder):
    with pytest.raises(InvalidArgumentError, match="no --store"):
        serve(folder, require=["other"])


def test_a_writable_server_stays_ready_so_that_its_damaged_model_can_be_replaced(serve, folder):
    damage(folder)
    server = serve(store=folder.parent)
    assert [health_of(server.address, name) for name in ("", "models/toy")] == ["SERVING", "NOT_SERVING"]
    server.client.delete_model("toy")


def test_a_model_that_fails_to_load_in_any_way_sends_callers_elsewhere(serve, folder, monkeypatch):
    monkeypatch.setattr("hornbeam.Model.warm_up", lambda _: 1 / 0)
    with grpc.insecure_channel(serve(store=folder.parent).address) as channel:
        assert OpenCall(channel, PREDICT, asking("toy", QUERIES[:1])).ending() == ("INTERNAL", "MODEL_DAMAGED")


def test_under_mutual_tls_callers_are_named_probed_and_given_new_certificates(folder, tmp_path, monkeypatch):
    old, new, live = (tmp_path / name for name in ("old", "new", "live"))
    for keys in old, new:
        keys.mkdir()
        write_certificates(keys)
    shutil.copytree(old, live)
    for name, file in ("CERT", "server.pem"), ("KEY", "server.key"), ("CLIENT_CA", "ca.pem"):
        monkeypatch.setenv(f"HORNBEAM_TLS_{name}", str(live / file))

    def connect(keys):
        tls = Tls(ca=keys / "ca.pem", cert=keys / "client.pem", key=keys / "client.key")
        return Client(server.address, tls=tls, retry_seconds=0)

    def probe(keys):
        files = {"--tls-ca": "ca.pem", "--tls-cert": "client.pem", "--tls-key": "client.key"}
        return run(["health", server.address, "--timeout=90", *(f"{flag}={keys / one}" for flag, one in files.items())])

    with ServerProcess(folder, "--refresh-seconds", 86400) as server, connect(old) as early:
        assert early.get_model("toy")
        assert server.await_event("call")["caller"] == "client"
        assert (probe(old), probe(new), run(["health", server.address])) == (0, 1, 1)
        monkeypatch.setenv("HORNBEAM_LISTEN", server.address)
        assert run(["health", "--timeout=90"]) == 0

        shutil.copy(new / "server.pem", live)
        server.process.send_signal(signal.SIGHUP)
        assert "server.pem" in server.await_event("refresh failed")["error"]
        assert probe(old) == 0

        shutil.copytree(new, live, dirs_exist_ok=True)
        server.process.send_signal(signal.SIGHUP)
        server.await_event("certificates loaded")
        with connect(new) as late, connect(old) as stale:
            assert late.get_model("toy") == early.get_model("toy")
            with refused("UNAVAILABLE"):
                stale.get_model("toy")
