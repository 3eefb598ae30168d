"""What comes through the server is what the Python API gives."""

import csv
import itertools
import json
import shlex
from dataclasses import asdict

import pytest

import hornbeam
from hornbeam_client import MiningOptions, Query, RelationThresholds, Settings, Thresholds
from tests.service.harness import QUERIES, SLOW_QUERIES, listed, refused

TRIPLES = [(f"e{number}", "r1", f"e{(number * 7 + 1) % 60}") for number in range(20)]


@pytest.mark.parametrize(
    "options",
    [{}, {"aggregation": "noisy-or", "top_k": 3}, {"aggregation": "top-h", "top_h": 2, "include_known": True}],
    ids=str,
)
def test_predictions(client, model, options):
    expected = listed(model.predict(QUERIES, **options))
    assert listed(client.predict("toy", QUERIES, **options)) == expected
    answers = list(client.stream_predict("toy", QUERIES, **options))
    assert listed(answers) == expected
    assert [answer.query[:3] for answer in answers] == QUERIES
    assert {answer.aggregation for answer in answers} == {options.get("aggregation", "max")}
    assert {answer.model_version for answer in answers} == {model.info().version}


def test_rules_are_attached_on_request(client, model):
    def rules(answers):
        return [asdict(rule) for answer in answers for candidate in answer.candidates for rule in candidate.rules]

    expected = rules(model.predict(QUERIES[:50], rules=2))
    assert {rule["type"] for rule in expected} == {"C", "AC1", "AC2", "zero"}
    assert rules(client.stream_predict("toy", QUERIES[:50], rules=2)) == expected
    assert rules(client.predict("toy", QUERIES[:50])) == []


def test_a_bad_query_gets_its_own_error(client, model):
    too_many = Query("e1", "r0", facts=[("e1", "r1", "e2")] * 101)
    bad = [("nil", "r0", None), ("e1", "nil", None), ("e1", "r0", "e2"), (None, "r0", None), too_many]
    answers = list(client.stream_predict("toy", [*bad, QUERIES[0]]))
    assert [answer.error and answer.error.reason for answer in answers] == [
        *("ENTITY_NOT_FOUND", "RELATION_NOT_FOUND", "INVALID_ARGUMENT", "INVALID_ARGUMENT", "LIMIT_EXCEEDED"),
        None,
    ]
    assert listed(answers[-1:]) == listed(model.predict(QUERIES[:1]))


def test_facts_hold_for_their_query_alone(client, model):
    query = Query("newcomer", "r0", facts=[("newcomer", "r1", "e3")])
    with_facts, without = client.predict("toy", [query, query[:3]], top_k=60)
    assert "e3" in [candidate.entity for candidate in with_facts.candidates]
    assert listed([with_facts]) == listed(model.predict([query], top_k=60))
    assert without.error.reason == "ENTITY_NOT_FOUND"


def test_exploding_rules_meet_the_work_limit_and_the_answer_says_so(serve, originals):
    client = serve(originals / "exploding", limits={"work_limit": 100_000}).client
    assert [answer.truncated for answer in client.predict("exploding", [SLOW_QUERIES[0], ("u", "near")])] == [
        True,
        False,
    ]
    assert client.score("exploding", [("n0", "far", "n5")])[0].truncated
    assert client.evaluate("exploding").truncated > 0


def test_scores(client, model):
    *scores, bad = client.score("toy", [*TRIPLES, ("e1", "r1", "nil")], aggregation="noisy-or")
    assert scores == model.score(TRIPLES, aggregation="noisy-or")
    assert bad.error.reason == "ENTITY_NOT_FOUND"


@pytest.mark.parametrize(
    ("triples", "options"),
    [
        ("test", {}),
        ("valid", {"aggregation": "top-h", "top_h": 2, "ties": "random", "seed": 3, "filtered": False}),
        (TRIPLES, {"cutoff": 2, "hits": (2, 5), "ties": "bottom"}),
    ],
)
def test_evaluation(client, model, triples, options):
    streamed = []
    found, expected = (
        asdict(client.evaluate("toy", triples, on_relation=streamed.append, **options)),
        asdict(model.evaluate(triples, **options)),
    )
    assert sorted(map(asdict, streamed), key=lambda one: one["relation"]) == found["relations"]
    expected["relations"] = sorted(expected["relations"], key=lambda one: one["relation"])
    del found["seconds"], expected["seconds"], expected["ranks"]
    assert found == {**expected, "ranks": None}


def test_explanations(client, model):
    def plain(record):
        return json.loads(json.dumps(asdict(record)))

    options = {"aggregation": "noisy-or", "max_parts": 2, "max_groundings": 1}
    for query in QUERIES[0], Query(None, "r0", "newcomer", [("e3", "r1", "newcomer")]):
        expected = model.explain_query(query, top_k=3, **options)
        assert expected.candidates[0].parts
        assert plain(client.explain_query("toy", query, top_k=3, **options)) == plain(expected)
    seen = []
    for number, direction in itertools.product(range(20), ("tail", "head")):
        seen.append(client.explain("toy", "e0", "r1", f"e{number}", direction=direction, max_rules=0))
        assert plain(seen[-1]) == plain(model.explain("e0", "r1", f"e{number}", direction=direction, max_rules=0))
    assert any(one.near_misses for one in seen)
    with refused("NOT_FOUND", "ENTITY_NOT_FOUND"):
        client.explain("toy", "e0", "r1", "nil")
    with refused("INVALID_ARGUMENT", match="max_parts"):
        client.explain_query("toy", QUERIES[0], max_parts=-1)


def test_descriptions(client, model):
    def plain(record):
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(record).items()}

    assert plain(client.get_model("toy")) == plain(model.info())
    assert list(map(asdict, client.list_relations("toy"))) == list(map(asdict, model.relations()))
    assert list(map(asdict, client.list_rules("toy"))) == list(map(asdict, model.rules()))
    assert list(map(asdict, client.list_rules("toy", "r2", limit=7))) == list(map(asdict, model.rules("r2", limit=7)))
    assert {source.name for source in client.list_rule_sources()} >= {"anyburl", "amie"}


def test_unknown_names_and_missing_fits(client):
    with refused("NOT_FOUND", "MODEL_NOT_FOUND"):
        list(client.stream_predict("nil", []))
    with refused("NOT_FOUND", "RELATION_NOT_FOUND"):
        client.list_rules("toy", "nil")
    with refused("FAILED_PRECONDITION", match="nrno"):
        client.predict("toy", QUERIES[:1], aggregation="nrno")
    with refused("INVALID_ARGUMENT", match="trials"):
        client.fit("toy", "random", trials=10**9)


def test_thresholds_can_be_set_and_their_clusters_listed(serve, folder, model):
    client = serve(folder).client
    apart = RelationThresholds("r0", "tail", Thresholds(1, 1, 1, 1, 1, 1))
    assert client.set_thresholds("toy", [apart]) == client.get_model("toy").version != model.info().version
    assert apart in client.get_thresholds("toy", "r0")
    queries = [query for query in QUERIES if query[1:] == ("r0", None)]
    assert listed(client.predict("toy", queries, aggregation="nrno")) == listed(
        model.predict(queries, aggregation="noisy-or")
    )
    clusters = client.list_clusters("toy", "r0", "tail")
    assert [cluster.rules[0].id for cluster in clusters.clusters] == [rule.id for rule in model.rules("r0")]
    assert (clusters.sizes.count, clusters.sizes.max) == (len(clusters.clusters), 1)
    with refused("INVALID_ARGUMENT"):
        client.set_thresholds("toy", [RelationThresholds("r0", "tail", Thresholds(2, 0, 0, 0, 0, float("nan")))])


def test_learned_scores_come_with_probabilities(serve, folder):
    client = serve(folder).client
    assert client.fit("toy", "learned").aggregation == "learned"
    answers = client.predict("toy", QUERIES, aggregation="learned")
    assert listed(answers) == listed(hornbeam.Model.open(folder).predict(QUERIES, aggregation="learned"))
    assert all(0 <= candidate.probability <= 1 for answer in answers for candidate in answer.candidates)
    assert any(score.tail_probability for score in client.score("toy", TRIPLES, aggregation="learned"))


def test_an_upload_can_be_mined_in_the_same_call(client, files, tmp_path):
    stages, budget = [], {"samples": 2000, "seed": 4, "max_length": 2, "relations": ["r0"]}
    created = client.create_model(
        "mined", train=files["train"], mine=MiningOptions(**budget), on_progress=stages.append
    )
    local = hornbeam.build(tmp_path / "mined", train=files["train"], mine=hornbeam.MiningOptions(**budget))
    assert created.rules > 0
    assert [rule.text for rule in client.list_rules("mined")] == [rule.text for rule in local.rules("r0")]
    assert stages


def test_an_upload_can_be_rescored_in_the_same_call(client, tmp_path):
    train, rules = b"a\tp\tb\nc\tp\td\na\tq\tb\n", b"9\t9\t1.0\tq(X,Y) <= p(X,Y)\n"
    client.create_model("rescored", train=train, rules=rules, rescore=True)
    assert [(rule.predicted, rule.correct) for rule in client.list_rules("rescored")] == [(2, 1)]
    with refused("FAILED_PRECONDITION", match="validation"):
        client.fit("rescored", "grid")


@pytest.mark.parametrize("graph", ["wn18rr", "umls"])
def test_the_expected_figures_through_a_server(client, shared, graph):
    with (shared / "data" / "expected.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["graph"] == graph]
    assert rows
    data, built = shared / "data" / graph, None
    splits = {name: next(data.glob(f"{name}.*")) for name in ("train", "valid", "test")}
    for row in rows:
        if built != (built := (row["rules"], row["flags"])):
            words = shlex.split(row["flags"])
            weights = {flag[2:].replace("-", "_"): float(n) for flag, n in zip(words[::2], words[1::2], strict=True)}
            client.create_model(graph, **splits, rules=data / row["rules"], settings=Settings(**weights), replace=True)
        found = client.evaluate(graph, aggregation=row["aggregation"])
        expected = [float(row[column]) for column in ("mrr", "hits1", "hits3", "hits10")]
        assert [found.mrr, *found.hits.values()] == pytest.approx(expected, abs=0.002), row
    client.delete_model(graph)
