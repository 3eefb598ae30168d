"""Creating, replacing and deleting models, with callers that send anything."""

import gzip
import json

import grpc
import pytest

import hornbeam
from hornbeam_api.v1 import model_pb2, model_pb2_grpc
from hornbeam_client import GraphOptions, MiningOptions, Settings
from tests.service.harness import QUERIES, eventually, listed, refused, write_graph

TRAIN, RULES = b"a\tp\tb\nb\tq\tc\n", b"4\t2\t0.5\tq(X,Y) <= p(X,Y)\n"


def test_a_model_is_created_replaced_and_deleted(client, server, files, model, tmp_path):
    created = client.create_model("cycle", **files)
    assert listed(client.predict("cycle", QUERIES)) == listed(model.predict(QUERIES))
    assert [source.file for source in created.sources] == ["rules.txt"]
    with refused("ALREADY_EXISTS"):
        client.create_model("cycle", **files)

    in_flight = client.stream_predict("cycle", QUERIES * 20, batch_size=16)
    next(in_flight)
    other = write_graph(tmp_path, seed=1)
    replaced = client.create_model("cycle", **other, replace=True)
    assert client.predict("cycle", QUERIES[:1])[0].model_version == replaced.version != created.version
    assert listed(client.predict("cycle", QUERIES)) == listed(hornbeam.build(tmp_path / "m", **other).predict(QUERIES))
    client.delete_model("cycle")
    assert listed(in_flight) == (listed(model.predict(QUERIES)) * 20)[1:]

    assert not (server.store / "cycle").exists()
    with refused("NOT_FOUND"):
        client.get_model("cycle")
    with refused("NOT_FOUND"):
        client.delete_model("cycle")


def test_every_option_of_an_upload_takes_effect(client):
    warnings = []
    created = client.create_model(
        "options",
        train=(
            "graph.gz",
            gzip.compress("".join(f"é{n},é{n + 1},{r}\n" for n in range(50) for r in "pq").encode("cp1252")),
        ),
        graph_options=GraphOptions(format="csv", columns="htr", encoding="cp1252", header=False),
        holdout=(0.1, 0.2),
        rules=[("same.txt", RULES), ("same.txt", b"4\t2\t0.5\tp(X,Y) <= q(X,Y)\n4\t2\t0.5\tp(X,Y) <= nil(X,Y)\n")],
        format="anyburl",
        labels="é1\tOne\n".encode(),
        settings=Settings(unseen=0, zero_weight=0, object_identity="off"),
        on_warning=warnings.append,
    )
    assert (created.train_triples, created.valid_triples, created.test_triples) == (70, 10, 20)
    assert created.settings == Settings(unseen=0, ac2_weight=0.1, zero_weight=0, object_identity="off")
    assert [rule.file for rule in client.list_rules("options")] == ["same.txt"] * 2
    assert any(warning.startswith("same.txt") for warning in warnings)
    answers = client.predict("options", [("é0", "p"), ("é0", "q")], include_known=True)
    assert {candidate.label for answer in answers for candidate in answer.candidates} == {"One"}


def test_a_failed_upload_names_the_line_and_leaves_the_model_as_it_was(serve, folder):
    client = serve(store=folder.parent).client
    before = client.get_model("toy")
    for name in "toy", "new":
        with refused("INVALID_ARGUMENT", "INVALID_FILE", r"^my rules\.txt, line 2: "):
            client.create_model(
                name, train=TRAIN, rules=("my rules.txt", RULES + b"4\t2\t0.5\tq(X,Y <=\n"), replace=True
            )
    assert client.list_models() == [before]
    assert [path.name for path in folder.parent.iterdir()] == ["toy"]


@pytest.mark.parametrize(
    "name", ["", ".", "..", "../out", "a/b", "/root", ".hidden", "-x", "a\0", "a\n", "é", "a" * 101]
)
def test_names_cannot_become_paths(client, name):
    with refused("INVALID_ARGUMENT", match="model name"):
        client.create_model(name, train=TRAIN, rules=RULES)
    with refused("INVALID_ARGUMENT", match="job name"):
        client.get_fit("toy", name)
    with refused("NOT_FOUND"):
        client.delete_model(name)


@pytest.mark.parametrize("name", ["..", "../train.txt", "/train.txt", "a\0", "a" * 201])
def test_file_names_cannot_become_paths(client, name):
    with refused("INVALID_ARGUMENT", match="no folder"):
        client.create_model("escape", train=(name, TRAIN), rules=RULES)


def test_only_the_store_can_be_changed(client, serve, folder):
    with refused("FAILED_PRECONDITION", "NOT_IN_STORE"):
        client.delete_model("toy")
    with refused("FAILED_PRECONDITION", "NOT_IN_STORE"):
        client.create_model("toy", train=TRAIN, rules=RULES, replace=True)
    with refused("FAILED_PRECONDITION", "NO_STORE"):
        serve(folder).client.create_model("new", train=TRAIN, rules=RULES)


HEADER, FILE = {"header": {"model": "partial"}}, {"file": {"role": "FILE_ROLE_TRAIN"}}


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([], "begins with its header"),
        ([FILE], "begins with its header"),
        ([HEADER, {"chunk": TRAIN}], "each file followed by its chunks"),
        ([HEADER, HEADER], "one header"),
        ([HEADER, {"file": {}}], "role is required"),
        ([HEADER, FILE, FILE], "one train file at most"),
        ([HEADER, {"finish": {}}], "needs a train file"),
        ([HEADER, FILE, {"chunk": TRAIN}], "without its finish message"),
    ],
)
def test_an_upload_out_of_order_builds_nothing(server, messages, cause):
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as caught:
        list(model_pb2_grpc.ModelServiceStub(channel).CreateModel(model_pb2.CreateModelRequest(**m) for m in messages))
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert cause in caught.value.details()
    assert not [*server.store.glob("partial"), *server.store.glob(".upload*")]


def test_the_limits_of_uploads(serve, folder):
    client = serve(store=folder.parent, limits={"max_upload_bytes": 10_000, "max_models": 1}).client
    with refused("RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED", "1 models"):
        client.create_model("second", train=TRAIN, rules=RULES)
    with refused("RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED", "upload is larger"):
        client.create_model("toy", train=TRAIN * 1_000_000, rules=RULES, replace=True)
    with refused("RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED", r"^bomb\.gz: .* 10,000 bytes"):
        client.create_model("toy", train=TRAIN, rules=("bomb.gz", gzip.compress(RULES * 50_000)), replace=True)
    with refused("INVALID_ARGUMENT", "LIMIT_EXCEEDED", "mining budget"):
        client.create_model("toy", train=TRAIN, mine=MiningOptions(seconds=1e6), replace=True)


def test_a_build_is_stopped_at_its_time_limit(serve, tmp_path, files):
    client = serve(store=tmp_path, limits={"max_build_seconds": 1}).client
    with refused("RESOURCE_EXHAUSTED", "LIMIT_EXCEEDED", "longer than"):
        client.create_model("endless", train=files["train"], mine=MiningOptions(samples=10**15, max_length=10))
    assert list(tmp_path.iterdir()) == []


def test_a_callers_text_cannot_forge_a_log_line(client, server):
    forged = '"}\n{"event": "forged"}\r\x1b[2J\u2028' + "é" * 20_000
    with refused("NOT_FOUND") as caught:
        client.get_model(forged)
    eventually(lambda: any(entry["request_id"] == caught.value.request_id for entry in server.events("call")))
    assert all(line.isascii() and line[:-1].isprintable() and json.loads(line) for line in list(server.lines))
    assert server.events("forged") == []
