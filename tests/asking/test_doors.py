"""The commands, here and against a server, and the clients."""

import asyncio
import json

import pytest

from hornbeam_client import AsyncClient
from tests.compatibility.answers import plain
from tests.service.harness import refused


@pytest.fixture(params=["here", "server"])
def run(request, cli, serve, clinic_folder):
    where = ["--server", serve(clinic_folder).address] if request.param == "server" else []
    return lambda name, *arguments: cli(name, "clinic" if where else clinic_folder, *arguments, *where)


def names(output):
    return [candidate["entity"] for candidate in output["candidates"]]


def test_looking_around(run):
    assert [one["name"] for one in run("search", "diabets", "mel", "--json").json["matches"]] == ["D1"]
    assert "S1    Headache  entity  Side effect, Symptom" in run("search", "head", "--type", "symptom").out
    assert run("types", "--json").json["types"][0] == {"name": "Compound", "label": None, "entities": 3}
    page = run("facts", "metformin", "--limit", 2).out
    assert "Facts: 3, of which 1 to 2 follow. For more, add --offset 2." in page
    assert [fact["tail"] for fact in run("facts", "C1", "--offset", 2, "--json").json["facts"]] == ["D1"]
    assert [one["relation"] for one in run("suggest", "Metformin", "--json").json["answers"]] == ["treats", "causes"]


def test_labels_stand_for_names(run, tmp_path):
    asked = "--head", "Metformin", "--relation", "is a treatment for"
    assert names(run("predict", *asked, "--json").json) == ["D2", "S1"]
    assert run("explain", "Aspirin", "treats", "type 2 diabetes mellitus", "--json").json["triple"]["tail"] == "D1"
    several, unknown = run("facts", "Headache"), run("predict", "--head", "Metfromin", "--relation", "treats")
    assert (several.status, unknown.status) == (1, 1)
    assert "'D2' (Headache, Disease), 'S1'" in several.err
    assert "did you mean 'C1' (Metformin, Compound)?" in unknown.err

    (tmp_path / "facts.tsv").write_text("metformin\tbinds\tIL-6\n")
    new = run(
        "predict", "--head", "metformin", "--relation", "treats", "--facts", tmp_path / "facts.tsv", "--json"
    ).json
    assert (new["head"], names(new)) == ("metformin", ["D1", "D2"])

    (tmp_path / "queries.tsv").write_text("Aspirin\ttreats\t?\nAsprin\ttreats\t?\n")
    first, second = map(json.loads, run("predict", "--queries", tmp_path / "queries.tsv").out.splitlines())
    assert (first["head"], names(first), "did you mean 'C2'" in second["error"]) == ("C2", ["D1"], True)


def test_lists_of_names(run, tmp_path):
    def predict(option, text):
        (tmp_path / "list.csv").write_text(text)
        return run("predict", "--head", "C1", "--relation", "treats", option, tmp_path / "list.csv", "--json")

    saved = predict("--among", '\ufeffid,\r\n"S1"\r\n\r\n# drugs\r\nAspirin,\r\nC3\tmethadone\r\n')
    assert (names(saved.json), saved.err) == (["S1"], "")
    partly = predict("--except", "D2\nAsprin\n")
    assert names(partly.json) == ["S1"]
    assert "skipped 1 of 2 names" in partly.err
    for text, cause in ("", "holds no names"), ("zebra\n", "line 1: unknown entity"), ("S1\nHeadache", "line 2: more"):
        failed = predict("--among", text)
        assert (failed.status, cause in failed.err) == (1, True)


def test_which_relation(run):
    output = run("predict", "--head", "Metformin", "--tail", "D2").out
    assert "1  is a treatment for (treats)  0.5000" in output
    assert "because Metformin  binds  IL-6;  Headache  involves  IL-6" in output
    assert run("predict", "--head", "C1", "--tail", "D2", "--type", "Gene").status == 2


def test_a_rule_by_id_or_text(run):
    [rule] = run("rule", "--relation", "treats", "--json").json["rules"]
    found = run("rule", rule["id"], "--json").json
    assert found == run("rule", rule["text"], "--json").json
    assert (found["inferred"]["total"], [one["tail"] for one in found["supporting"]["triples"]]) == (4, ["D1", "D2"])


def test_complete_restricts_the_end_that_it_names(run):
    def pairs(*arguments):
        found = run("complete", "--relation", "is a treatment for", "--aggregation", "max", *arguments, "--json")
        return sorted((one["head"], one["tail"]) for one in found.json["discoveries"])

    assert pairs("--type", "symptom") == [("C1", "S1"), ("C3", "S1")]
    assert pairs("--type", "Symptom", "--end", "head") == []


def test_the_clients_agree_with_the_model(serve, fitted, tmp_path, cli):
    folder = fitted._snapshot.folder
    server, rule = serve(folder), fitted.rules()[5].id
    calls = [
        ("search", "search", ["e1"], {"types": ["t1"], "limit": 3}),
        ("entity", "get_entity", ["e1"], {}),
        ("facts", "list_facts", ["e1", "r1"], {"direction": "head", "offset": 1}),
        ("types", "list_types", [], {}),
        ("rule_triples", "rule_triples", [rule], {"known": True, "offset": 2, "limit": 3}),
        ("rank_relations", "rank_relations", ["e0", "e8"], {"aggregation": "learned", "top_k": 2, "max_rules": 1}),
    ]

    async def awaited(name, arguments, options):
        async with AsyncClient(server.address) as client:
            return await getattr(client, name)("fitted", *arguments, **options)

    for own, name, arguments, options in calls:
        expected = plain(getattr(fitted, own)(*arguments, **options))
        assert plain(getattr(server.client, name)("fitted", *arguments, **options)) == expected
        assert plain(asyncio.run(awaited(name, arguments, options))) == expected

    def listed(answers):
        return [(one.query[:3], [(each.entity, each.probability) for each in one.candidates]) for one in answers]

    options = {"aggregation": "learned", "min_probability": 0.02, "types": ["t0"], "max_queries": 4}
    expected = listed(fitted.suggest_facts("e0", **options))
    assert listed(server.client.suggest_facts("fitted", "e0", **options)) == expected != []
    asked = "predict", folder, "--head", "e0", "--relation", "r0", "--aggregation", "learned", "--json"
    every = cli(*asked).json["candidates"]
    assert cli(*asked, "--min-probability", every[1]["probability"]).json["candidates"] == every[:2]


def test_calls_that_take_names_stay_exact(serve, clinic_folder):
    client = serve(clinic_folder).client
    with refused("NOT_FOUND", "ENTITY_NOT_FOUND", "did you mean 'C1'"):
        client.get_entity("clinic", "Metformin")
    with refused("NOT_FOUND", "TYPE_NOT_FOUND"):
        client.predict("clinic", [("C1", "treats", None)], types=["disease"])
    with pytest.raises(ValueError, match="among is empty"):
        client.predict("clinic", [("C1", "treats", None)], among=[])


def test_an_upload_takes_types(serve, files, tmp_path):
    client = serve(store=tmp_path).client
    client.create_model("typed", train=files["train"], rules=files["rules"], types=b"e1\todd\ne3\todd\n")
    assert [(one.name, one.entities) for one in client.list_types("typed")] == [("odd", 2)]
