"""Updates, versions and refreshes, through each client."""

import pytest

from hornbeam_client import Batch, ServiceError
from tests.client.drivers import NodeDriver
from tests.service.harness import refused
from tests.updates.facts import fact, facts_of


def as_message(add=(), remove=()):
    def triples(facts):
        return [dict(zip(("head", "relation", "tail"), each, strict=True)) for each in facts]

    return {"add": triples(add), "remove": triples(remove)}


def test_update_refresh_and_roll_back(connect, serve, folder):
    client, before = connect(serve(folder).address), facts_of(folder)
    if isinstance(client, NodeDriver):
        version = client.invoke("update", "toy", as_message([fact(1)]))["version"]
        assert client.invoke("refresh", {"model": "toy"})["drift"] is None
        kept = [each["version"] for each in client.invoke("call", "ListVersions", {"model": "toy"})["versions"]]
        client.invoke("call", "RollBackModel", {"model": "toy"})
    else:
        version = client.update("toy", [fact(1)]).version
        with refused("ABORTED", "CONFLICT"):
            client.update("toy", [fact(2)], if_version="other")
        assert client.refresh("toy").drift is None
        kept = [each.version for each in client.list_versions("toy")]
        assert client.roll_back("toy").drift.added == 1
    assert kept[1] == version == client.get_model("toy").version
    assert facts_of(folder) == before | {fact(1)}


def test_a_stream_that_breaks_applies_each_batch_once(connect, serve, folder, monkeypatch):
    server, before, calls = serve(folder), facts_of(folder), []
    update = server._resources.catalog.update

    def breaking(name, batches):
        """The first write is stored, and its caller never hears of it."""
        outcomes = update(name, batches)
        if not calls:
            calls.extend(server._gate._open)
            calls[0].hang_up()
        return outcomes

    monkeypatch.setattr(server._resources.catalog, "update", breaking)
    client, changes = connect(server.address), [([fact(n)], [fact(n - 1)]) for n in range(20)]
    if isinstance(client, NodeDriver):
        stream = client.invoke("streamUpdates", "toy", [as_message(*change) for change in changes])
        steps = [client._node.run("invoke", stream, "next", []) for _ in range(21)]
        added = [step["value"]["result"]["added"] for step in steps if not step["done"]]
    else:
        added = [result.added for result in client.stream_updates("toy", [Batch(*change) for change in changes])]
        with pytest.raises(ZeroDivisionError):
            client.stream_updates("toy", (Batch() for number in (1, 0) if 1 / number))
        with pytest.raises(ServiceError, match="nil"):
            client.stream_updates("nil", [Batch()])
    assert (added, facts_of(folder)) == ([1] * 20, before | {fact(19)})
