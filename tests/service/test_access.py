"""TLS, tokens, roles, and what the server refuses to start with."""

import contextlib
import importlib
import os
import pkgutil
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

from hornbeam.cli.main import run
from hornbeam.errors import HornbeamError, InputError, InvalidArgumentError
from hornbeam.service.admission.exposure import check_exposure
from hornbeam.service.admission.tokens import Tokens
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure
from hornbeam_api import v1
from hornbeam_client import Client, ServiceError, Tls
from tests.service.harness import QUERIES, ServerProcess, eventually, refused, write_certificates

READER, ADMIN = "reader-token-0123456789", "admin-token-0123456789"
METHODS = [
    method
    for file in pkgutil.iter_modules(v1.__path__)
    if file.name.endswith("_pb2")
    for service in importlib.import_module(f"{v1.__name__}.{file.name}").DESCRIPTOR.services_by_name.values()
    for method in service.methods
]
CHANGES = {"CreateModel", "DeleteModel", "FitModel", "CancelFit", "LearnThresholds", "SetThresholds"}
CHANGES |= {"SetDefaultAggregation", "TrainModel", "RefreshModel", "CancelTraining"}
CHANGES |= {"UpdateModel", "StreamUpdates", "RollBackModel"}


@pytest.fixture
def keys(tmp_path):
    write_certificates(tmp_path)
    (tmp_path / "tokens").write_text(f"# who may call\r\nread-only {READER} search team\r\n\r\nadmin\t{ADMIN}\r\n")
    return tmp_path


def methods_that_end_with(code, address, token=None):
    """Every RPC of the API is tried with an empty request."""
    metadata, found = [("authorization", f"Bearer {token}")] if token else [], set()
    with grpc.insecure_channel(address) as channel:
        for method in METHODS:
            path = f"/{method.containing_service.full_name}/{method.name}"
            call = channel.stream_stream(path)(iter([b""]), metadata=metadata)
            with contextlib.suppress(grpc.RpcError):
                list(call)
            if call.code().name == code:
                found.add(method.name)
    return found


def test_every_call_needs_a_token_and_every_change_an_admin(serve, folder, keys):
    address, everything = serve(folder, tokens=keys / "tokens").address, {method.name for method in METHODS}
    for token in None, "wrong", READER[:-1], READER + "x":
        assert methods_that_end_with("UNAUTHENTICATED", address, token) == everything
    assert methods_that_end_with("UNAUTHENTICATED", address, READER) == set()
    assert methods_that_end_with("PERMISSION_DENIED", address, READER) == CHANGES
    assert methods_that_end_with("PERMISSION_DENIED", address, ADMIN) == set()
    with grpc.insecure_channel(address) as channel:
        status = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest()).status
    assert status == health_pb2.HealthCheckResponse.SERVING


def test_a_replica_refuses_every_change(serve, folder):
    assert methods_that_end_with("FAILED_PRECONDITION", serve(folder, read_only=True).address) == CHANGES


def test_a_token_is_revoked_without_a_restart(serve, folder, keys):
    address = serve(folder, tokens=keys / "tokens").address
    (keys / "tokens").write_text(f"admin {ADMIN}\n")
    eventually(lambda: "GetModel" in methods_that_end_with("UNAUTHENTICATED", address, READER))
    eventually(lambda: not methods_that_end_with("UNAUTHENTICATED", address, ADMIN))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nobody\n", "holds no token"),
        (f"{READER}\n", "line 1: expected ROLE TOKEN"),
        ("admin short\n", "line 1: a token is at least 16"),
        (f"admin {READER}\nread-only {READER}\n", "line 2: repeats"),
    ],
)
def test_a_bad_token_file_is_named_but_never_quoted(tmp_path, text, cause):
    (tmp_path / "tokens").write_text(text)
    with pytest.raises(InputError, match=cause) as caught:
        Tokens(tmp_path / "tokens")
    assert READER not in str(caught.value)


@pytest.mark.parametrize(
    ("line", "role"),
    [
        (b"admni someone-else-0123456789", None),
        (b"admin short", None),
        (b"\xff\x00 caf\xe9", None),
        (f"read-only {READER}".encode(), None),
        (f"readonly {ADMIN}".encode(), None),
        (f"admin {ADMIN}\nread-only {ADMIN}".encode(), "read-only"),
        (f"read-only {ADMIN}\nadmin {ADMIN}".encode(), "read-only"),
    ],
)
def test_a_faulty_token_file_gives_only_what_its_sound_lines_do(keys, line, role):
    tokens, changes = Tokens(keys / "tokens"), []
    (keys / "tokens").write_bytes(f"read-only {READER}\n".encode() + line)
    with pytest.raises(InputError, match=r"line \d"):
        tokens.reload(lambda: changes.append(True))
    assert changes == [True]
    assert not tokens.identify(f"Bearer {READER}").is_admin
    if role:
        assert not tokens.identify(f"Bearer {ADMIN}").is_admin
    else:
        with pytest.raises(Failure, match="valid bearer token"):
            tokens.identify(f"Bearer {ADMIN}")


def test_a_token_file_that_cannot_be_read_gives_nothing(keys):
    tokens = Tokens(keys / "tokens")
    (keys / "tokens").unlink()
    (keys / "tokens").mkdir()
    with pytest.raises(InputError, match="cannot be read"):
        tokens.reload(lambda: None)
    with pytest.raises(Failure, match="valid bearer token"):
        tokens.identify(f"Bearer {ADMIN}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_token_file_may_come_from_windows(tmp_path, encoding):
    (tmp_path / "tokens").write_text(f"admin {ADMIN} José\r\n", encoding)
    assert Tokens(tmp_path / "tokens").identify(f"Bearer {ADMIN}").name == "José"


def test_only_a_token_tells_whether_a_model_exists(serve, folder, keys, monkeypatch, capsys):
    address = serve(folder, tokens=keys / "tokens").address

    def answers(token):
        metadata, found = [("authorization", f"Bearer {token}")] if token else [], []
        with grpc.insecure_channel(address) as channel:
            stub = health_pb2_grpc.HealthStub(channel)
            for name in "", "models/toy", "models/other":
                request = health_pb2.HealthCheckRequest(service=name)
                for ask in stub.Check, lambda *given: next(stub.Watch(*given)):
                    try:
                        found.append(
                            health_pb2.HealthCheckResponse.ServingStatus.Name(ask(request, 90, metadata).status)
                        )
                    except grpc.RpcError as error:
                        found.append(error.code().name)
        return found

    assert answers(None) == answers("wrong") == ["SERVING"] * 2 + ["UNAUTHENTICATED"] * 4
    assert answers(READER) == ["SERVING"] * 4 + ["NOT_FOUND", "SERVICE_UNKNOWN"]
    assert (run(["health", address]), run(["health", address, "--model", "toy"])) == (0, 1)
    assert "HORNBEAM_TOKEN" in capsys.readouterr().err
    monkeypatch.setenv("HORNBEAM_TOKEN", READER)
    assert run(["health", address, "--model", "toy"]) == 0


def test_tokens_from_a_pipe_outlast_a_reload():
    reader, writer = os.pipe()
    with open(reader, "rb"):
        with open(writer, "w") as pipe:
            pipe.write(f"admin {ADMIN}\n")
        tokens = Tokens(Path(f"/dev/fd/{reader}"))
        tokens.reload(lambda: pytest.fail("nothing has changed"))
    assert tokens.identify(f"Bearer {ADMIN}").is_admin


def test_mutual_tls_with_tokens(folder, keys):
    flags = ["--tls-cert", keys / "server.pem", "--tls-key", keys / "server.key", "--tls-client-ca", keys / "ca.pem"]
    with ServerProcess(folder, *flags, "--tokens", keys / "tokens") as server:

        def ask(token=READER, **names):
            tls = Tls(**{role: keys / name for role, name in names.items()}) if names else None
            with Client(server.address, token=token, tls=tls, retry_seconds=0) as client:
                return client.predict("toy", QUERIES[:1])

        known = {"cert": "client.pem", "key": "client.key"}
        assert ask(ca="ca.pem", **known)[0].candidates
        with refused("UNAUTHENTICATED"):
            ask(None, ca="ca.pem", **known)
        stranger = {"ca": "ca.pem", "cert": "stranger.pem", "key": "stranger.key"}
        for names in {}, {"ca": "ca.pem"}, stranger, {"ca": "stranger.pem", **known}:
            with refused("UNAVAILABLE"):
                ask(**names)
        eventually(lambda: [entry.get("caller") for entry in server.events("call")] == ["search team", None])
        assert {entry["certificate"] for entry in server.events("call")} == {"client"}
        assert all(line.startswith("{") and READER not in line for line in server.lines)


def test_tls_over_several_addresses_checks_the_name(serve, folder, keys):
    addresses = [serve(folder, tls_cert=keys / "server.pem", tls_key=keys / "server.key").address for _ in range(2)]
    for name in None, "localhost":
        with Client(addresses, tls=Tls(ca=keys / "ca.pem", server_name=name)) as client:
            assert client.get_model("toy").name == "toy"
    wrong = Tls(ca=keys / "ca.pem", server_name="other.invalid")
    with Client(addresses, tls=wrong, retry_seconds=0) as client, pytest.raises(ServiceError):
        client.get_model("toy")


def test_a_key_of_another_certificate_is_named(serve, folder, keys):
    with pytest.raises(InputError, match=r"server\.pem: is not a PEM certificate whose"):
        serve(folder, tls_cert=keys / "server.pem", tls_key=keys / "client.key")


def test_two_servers_cannot_share_a_port(serve, folder):
    with pytest.raises(HornbeamError, match="in use"):
        serve(folder, listen=serve(folder).address)


TLS = {"tls_cert": "cert", "tls_key": "key"}


@pytest.mark.parametrize(
    ("settings", "allowed"),
    [
        ({}, True),
        ({"listen": "localhost:1"}, True),
        ({"listen": "[::1]:1"}, True),
        ({"listen": "[::]:1"}, False),
        ({"listen": "localhost.invalid:1"}, False),
        ({"listen": "0.0.0.0:1"}, False),
        ({"listen": "0.0.0.0:1", "tokens": "tokens"}, False),
        ({"listen": "0.0.0.0:1", **TLS}, False),
        ({"listen": "0.0.0.0:1", **TLS, "tokens": "tokens"}, True),
        ({"listen": "0.0.0.0:1", **TLS, "tls_client_ca": "ca"}, True),
        ({"listen": "0.0.0.0:1", "insecure": True}, True),
        ({"metrics": "0.0.0.0:1"}, False),
        ({"metrics": "0.0.0.0:1", "public_metrics": True}, True),
        ({"listen": ":1"}, False),
        ({"tls_cert": "cert"}, False),
        ({"tls_client_ca": "ca"}, False),
    ],
    ids=str,
)
def test_exposure_is_judged_before_anything_listens(settings, allowed):
    if allowed:
        check_exposure(Config(**settings))
    else:
        with pytest.raises(InvalidArgumentError):
            check_exposure(Config(**settings))
