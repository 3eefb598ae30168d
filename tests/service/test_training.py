"""Training as a job, and completing within a server's limits."""

import pytest

from hornbeam.service.config import Config
from hornbeam.service.server import Server
from hornbeam.service.servicers import discovery
from hornbeam_client import Client, MiningOptions
from tests.cli.conftest import cli  # noqa: F401
from tests.service.harness import refused


def test_a_training_outlives_its_server_with_its_files(serve, files, tmp_path):
    with (
        Server(Config(store=tmp_path, listen="127.0.0.1:0", drain_seconds=0)) as first,
        Client(first.address) as client,
    ):
        endless = client.start_training("other", files["train"], mine=MiningOptions(seconds=600))
        job = client.start_training("new", files["train"], rules=files["rules"], methods=["vs"])
    client = serve(store=tmp_path).client
    assert client.cancel_training("other", endless.name).state == "cancelled"
    assert client.watch_training("new", job.name).version == client.get_model("new").version
    assert [model.name for model in client.list_models()] == ["new"]
    assert not list(tmp_path.glob("*/*/*.inputs"))
    with refused("ALREADY_EXISTS", "MODEL_EXISTS"):
        client.train("new", files["train"])


def test_a_bad_file_is_named_as_it_was_sent(serve, tmp_path):
    client = serve(store=tmp_path).client
    with refused("INVALID_ARGUMENT", "INVALID_FILE", match=r"(?<!/)facts\.tsv, line 3"):
        client.train("new", ("facts.tsv", b"a\tp\tb\nb\tp\tc\nc\tp\n"))
    with refused("NOT_FOUND", "MODEL_NOT_FOUND"):
        client.watch_training("nil", "job")


def test_completing_keeps_to_the_limit_and_spans_messages(serve, folder, model, monkeypatch):
    monkeypatch.setattr(discovery, "_MESSAGE_BYTES", 200)
    client, best = serve(folder, limits={"max_results": 40}).client, model.discover(top=40, aggregation="max")
    assert [each.score for each in client.complete("toy")] == pytest.approx([each.score for each in best])
    with refused("INVALID_ARGUMENT", "LIMIT_EXCEEDED"):
        client.complete("toy", top=41)
    with refused("RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED", match="raise the minimum"):
        client.complete("toy", min_score=0.0)
    assert client.complete("toy", min_score=1.0) == []


def test_the_command_completes_alike_here_and_there(cli, server, originals, tmp_path):  # noqa: F811
    asked = "--top", 7, "--proofs", "--aggregation", "top-h", "--top-h", 2
    here, there = ["complete", originals / "toy", *asked], ["complete", "toy", "--server", server.address, *asked]
    assert cli(*there).out == cli(*here).out
    assert cli(*there, "--json").json == cli(*here, "--json").json
    assert cli(*here, "--out", tmp_path / "a.tsv").status == cli(*there, "--out", tmp_path / "b.tsv").status == 0
    assert (tmp_path / "a.tsv").read_text() == (tmp_path / "b.tsv").read_text()
    assert cli(*there, "--out", tmp_path / "parquet").status == 2
