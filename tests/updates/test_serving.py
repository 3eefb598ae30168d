"""Updates, versions and refreshes through a server."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import hornbeam
from hornbeam_api.v1.model_pb2 import ListRulesRequest
from hornbeam_client import Batch
from tests.batch import town
from tests.service.harness import QUERIES, listed, refused
from tests.updates.facts import fact, facts_of


@pytest.mark.usefixtures("short_log")
def test_concurrent_writers_on_two_servers_lose_nothing_and_every_replica_shows_each_at_once(serve, folder):
    settings, before = {"refresh_seconds": 600}, facts_of(folder)
    servers, replica = [serve(folder, **settings) for _ in range(2)], serve(folder, read_only=True, **settings).client

    def write(number):
        version = servers[number % 2].client.update("toy", [fact(number)]).version
        for client in replica, *(server.client for server in servers):
            assert client.score("toy", [fact(number)])[0].known
        return version

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(write, range(32)))) == 32
    assert facts_of(folder) == before | set(map(fact, range(32)))
    assert listed(replica.predict("toy", QUERIES)) == listed(hornbeam.Model.open(folder).predict(QUERIES))
    with refused("FAILED_PRECONDITION", "READ_ONLY"):
        replica.update("toy", [fact(99)])


def test_a_stream_keeps_its_order_shares_writes_and_goes_on_after_a_refusal(serve, toy, folder):
    batches = [Batch([fact(number)], [fact(number - 1)]) for number in range(200)]
    batches[50:50] = [Batch([fact(-5)], if_version="other"), Batch([("a", "", "b")])]
    results = serve(folder).client.stream_updates("toy", iter(batches))
    assert [error.reason for error in results[50:52]] == ["CONFLICT", "INVALID_ARGUMENT"]
    assert facts_of(folder) == facts_of(toy) | {fact(199)}
    assert results[-1].version == hornbeam.Model.open(folder).version
    assert next(folder.glob("log-*")).read_text().count("\n") < 200


def test_a_named_fit_belongs_to_its_build(serve, folder, files):
    client = serve(store=folder.parent).client
    first = client.fit("toy", "vs", job="nightly")
    client.update("toy", [fact(1)])
    assert client.fit("toy", "vs", job="nightly") == first
    other = {**files, "valid": files["test"]}
    assert [
        fit.method for fit in client.create_model("toy", **other, replace=True, force=True, repeat_fits=True).fits
    ] == ["vs"]
    assert client.list_fits("toy") == []
    assert client.fit("toy", "vs", job="nightly").validation_mrr != first.validation_mrr


def test_a_list_of_rules_goes_on_across_an_update(serve, folder):
    client = serve(folder).client
    list_rules = client._replicas.all.replicas[0].methods["ListRules"]
    first = list_rules(ListRulesRequest(model="toy", page_size=5))
    client.update("toy", [fact(1)])
    assert list_rules(ListRulesRequest(model="toy", page_token=first.next_page_token)).rules[0].id == 5


def test_the_commands(cli, serve, toy, folder, tmp_path):
    there = "toy", "--server", serve(folder).address
    add, labels = (
        town.write_queries(tmp_path / "a.tsv", [fact(1)]),
        town.write_queries(tmp_path / "l.tsv", [("new1", "One")]),
    )
    result = cli("update", *there, "--add", add, "--labels", labels, "--json").json
    assert (result["added"], result["labels"]) == (1, 1)
    assert cli("versions", *there, "--json").json == cli("versions", folder, "--json").json
    assert "drift" in cli("rollback", *there, result["version"]).out
    assert cli("rollback", *there, "--json").json["version"] == toy.version
