"""Commands that hand their work to a server or to Dask, on loopback."""

import pyarrow.parquet as pq
import pytest
from distributed import LocalCluster

from hornbeam.cli.demo import DATA
from hornbeam.service.config import Config
from hornbeam.service.server import Server
from tests.service.harness import write_certificates

TOKEN = "a-token-for-these-tests"
AUSTRIA = ["--relation", "language", "--head", "Austria"]


@pytest.fixture(scope="module")
def secrets(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    write_certificates(folder)
    (folder / "tokens").write_text(f"read-only {TOKEN}\n")
    (folder / "token").write_text(f"{TOKEN}\r\n")
    return folder


@pytest.fixture(scope="module")
def over_tls(built, secrets):
    """The options that reach a server with mutual TLS, which also wants a token."""
    files = {"tls_cert": "server.pem", "tls_key": "server.key", "tls_client_ca": "ca.pem", "tokens": "tokens"}
    config = Config(models=[built], listen="127.0.0.1:0", **{key: secrets / name for key, name in files.items()})
    with Server(config) as server:
        identity = ["--tls-cert", secrets / "client.pem", "--tls-key", secrets / "client.key"]
        yield ["--server", server.address, "--tls-ca", secrets / "ca.pem", *identity]


@pytest.fixture
def server(over_tls, secrets):
    return [*over_tls, "--token-file", secrets / "token"]


@pytest.fixture
def queries(tmp_path):
    (path := tmp_path / "q.tsv").write_text("Austria\tlanguage\t?\nAtlantis\tlanguage\t?\n\n?\tborders\tItaly\n" * 700)
    return path


def timeless(outcome):
    return {**outcome.json, "seconds": None}


def test_a_server_predicts_as_the_folder_does(cli, built, server, queries):
    one = [*AUSTRIA, "--rules", 2, "--json"]
    assert cli("predict", "countries", *one, *server).json == cli("predict", built, *one).json
    assert cli("predict", "countries", "--queries", queries, *server) == cli("predict", built, "--queries", queries)


@pytest.mark.parametrize("flags", [[], ["--triples", DATA / "valid.txt", "--ties", "bottom", "--raw"]])
def test_a_server_evaluates_as_the_folder_does(cli, built, server, flags):
    remote, local = cli("evaluate", "countries", *flags, *server, "--json"), cli("evaluate", built, *flags, "--json")
    assert timeless(remote) == timeless(local)


def test_the_token_may_be_in_the_environment(cli, over_tls, monkeypatch):
    refusal = cli("predict", "countries", *AUSTRIA, *over_tls)
    assert refusal.status == 1
    assert "token" in refusal.err
    monkeypatch.setenv("HORNBEAM_TOKEN", TOKEN)
    assert "Deutsch" in cli("predict", "countries", *AUSTRIA, *over_tls).out


def test_failures_on_either_side_are_reported(cli, server, queries):
    status, _, err = cli("evaluate", "atlas", *server)
    assert status == 1
    assert "unknown model 'atlas'" in err
    queries.write_text("Austria\tlanguage\t?\nbroken\n")
    status, out, err = cli("predict", "countries", "--queries", queries, *server)
    assert (status, out.count("\n")) == (1, 1)
    assert "q.tsv, line 2" in err


def test_a_scheduler_gives_the_local_results(cli, model, queries, tmp_path):
    queries.write_text("Austria\tlanguage\t?\n")
    here = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "worker"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", **here) as cluster:
        scheduler = ["--scheduler", cluster.scheduler_address]
        for command in (["fit", model, "--method", "vs", "--json"], ["evaluate", model, "--json"]):
            assert timeless(cli(*command, *scheduler)) == timeless(cli(*command))
        assert cli("predict", model, "--queries", queries, "--out", tmp_path / "parts", *scheduler).status == 0
    assert pq.read_table(tmp_path / "parts")["tail"][0].as_py() == "German"
