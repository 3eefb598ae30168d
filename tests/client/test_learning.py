"""Training, completing and choosing a default, through each client."""

import pytest

import hornbeam
from tests.client.drivers import NodeDriver
from tests.service.harness import refused
from tests.worlds import Quiet


def test_training_gives_the_model_of_the_python_api(connect, server, files, tmp_path):
    client, name, facts = connect(server.address), tmp_path.name, [files["train"], files["test"]]
    local = hornbeam.train(tmp_path / name, facts, rules=files["rules"], methods=["vs"], seed=3, monitor=Quiet()).info()
    if isinstance(client, NodeDriver):
        header = {"model": name, "options": {"methods": ["FIT_METHOD_VS"], "seed": 3}}
        trained = client.invoke("train", header, {"train": facts, "rules": files["rules"]})
        found = trained["trainTriples"], trained["training"]["accuracy"]["mrr"]
        client.invoke("call", "SetDefaultAggregation", {"model": name, "aggregation": "AGGREGATION_TOP_H"})
    else:
        trained = client.train(name, facts, rules=files["rules"], methods=["vs"], seed=3)
        found = trained.train_triples, trained.training.accuracy.mrr
        assert [(job.state, job.result) for job in client.list_trainings(name)] == [("succeeded", trained)]
        client.set_default_aggregation(name, "top-h")
    assert found == (local.train_triples, local.training.accuracy.mrr)
    assert server.client.predict(name, [("e1", "r0", None)])[0].aggregation == "top-h"
    assert server.client.set_default_aggregation(name, None).default_aggregation == local.default_aggregation
    with refused("FAILED_PRECONDITION", match="no learned"):
        server.client.set_default_aggregation(name, "learned")
    assert not list(server.store.glob(f"{name}/.training-jobs/*.inputs"))
    server.client.delete_model(name)


def test_completing_gives_the_discoveries_of_the_python_api(connect, server, model):
    client, asked = connect(server.address), {"top": 30, "relations": ["r1", "r2"], "proofs": True}
    local = model.discover(**asked, direction="head", aggregation="noisy-or")
    if isinstance(client, NodeDriver):
        request = {"model": "toy", **asked, "direction": "DIRECTION_HEAD", "aggregation": "AGGREGATION_NOISY_OR"}
        found = [
            (d["head"], d["tail"], d["score"], d["proof"]["rule"]["text"]) for d in client.invoke("complete", request)
        ]
    else:
        remote = client.complete("toy", **asked, direction="head", aggregation="noisy-or")
        assert [each.held_out for each in remote] == [each.held_out for each in local]
        found = [(each.head, each.tail, each.score, each.proof.rule.text) for each in remote]
    assert found == [(each.head, each.tail, pytest.approx(each.score), each.proof.rule.text) for each in local]


def test_auditing_gives_the_suspects_of_the_python_api(connect, server, model):
    client, fields = connect(server.address), ("head", "tail", "suspicion")
    if isinstance(client, NodeDriver):
        found = client.invoke("audit", {"model": "toy", "top": 5})
    else:
        found = [{name: getattr(each, name) for name in fields} for each in client.audit("toy", top=5)]
    assert [[each[name] for name in fields] for each in found] == [
        [getattr(each, name) for name in fields] for each in model.audit(top=5)
    ]
