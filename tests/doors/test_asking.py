"""Every option of a query, through the API, the command line, a server, and the command line with a server."""

from functools import partial

import pyarrow.parquet
import pytest

import hornbeam
from tests.compatibility.answers import plain
from tests.doors.cases import flags, idle_options, ids, untested_options, write_rows
from tests.service.harness import QUERIES

TOP_H = {"aggregation": "top-h", "top_h": 2}
LITTLE_WORK = {"work_limit": 20}
FACTS = [("e0", "r1", "e5"), ("e0", "r2", "e5"), ("e0", "r3", "e5"), ("e0", "r4", "e5")]
SHOWN = {"aggregation": "top-h", "top_h": 3, "include_known": True, "max_parts": 2, "max_groundings": 0}
TRIPLES = [(f"e{number}", "r1", f"e{(number * 7 + 1) % 60}") for number in range(20)]
ONLY = {
    "types": ["odd"],
    "among": [f"e{number}" for number in range(40)],
    "excluded": [f"e{n}" for n in range(1, 20, 2)],
}

PREDICT = [{**TOP_H, "top_k": 4, "include_known": True, "rules": 3}, LITTLE_WORK, {**ONLY, "min_score": 0.6}]
SCORE = [TOP_H, LITTLE_WORK]
EXPLAIN = [{**SHOWN, "direction": "head", "facts": FACTS}, {"max_rules": 0}, {"max_near_misses": 1}, LITTLE_WORK, ONLY]
EXPLAIN_QUERY = [{**SHOWN, "top_k": 20}, {"max_rules": 0}, {"max_near_misses": 1}, LITTLE_WORK, ONLY]
EVALUATE = [{**TOP_H, "ties": "random", "seed": 3, "filtered": False, "hits": (2, 3)}, {"cutoff": 4}, LITTLE_WORK]
EVALUATE += [ONLY, {"relations": ["r1", "r2"], "direction": "head"}]
FITTED = [{"min_probability": 0.02}]  # in tests/asking, which has a model with probabilities


@pytest.fixture
def doors(cli, serve, originals, tmp_path):
    """For some options: a client, those that it takes, and a function that runs a command here and then there."""

    def open_doors(options):
        limits = {name: value for name, value in options.items() if name == "work_limit"}  # the server's to set
        server, sent = serve(originals / "toy", limits=limits), {key: options[key] for key in options.keys() - limits}

        def commands(name, *arguments):
            yield cli(name, originals / "toy", *arguments, *flags(options, tmp_path), "--json").json
            yield cli(name, "toy", *arguments, *flags(sent, tmp_path), "--json", "--server", server.address).json

        return server.client, sent, commands

    return open_doors


@pytest.mark.parametrize(
    ("function", "cases"),
    [
        (hornbeam.Model.predict, PREDICT + FITTED),
        (hornbeam.Model.predict_columns, PREDICT + FITTED),
        (hornbeam.Model.score, SCORE),
        (hornbeam.Model.explain, EXPLAIN),
        (hornbeam.Model.explain_query, EXPLAIN_QUERY),
        (hornbeam.Model.evaluate, EVALUATE),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_every_option_has_a_case(function, cases):
    assert untested_options(function, cases) == set()


def candidates(answers):
    return [
        (line, one["entity"], one["score"], one["known"], [rule["text"] for rule in one.get("rules", ())])
        for line, answer in enumerate(plain(list(answers)), 1)
        for one in answer["candidates"]
    ]


@pytest.mark.parametrize("options", PREDICT, ids=ids)
def test_predict(model, doors, cli, originals, tmp_path, options):
    queries, (client, sent, commands) = QUERIES[:20], doors(options)
    assert idle_options(partial(model.predict, queries), options) == []
    answers = model.predict(queries, **options)
    expected, file = candidates(answers), write_rows(tmp_path / "queries.tsv", queries)
    assert model.predict_columns(queries, **options).answers([answer.query for answer in answers]) == answers
    assert candidates(client.predict("toy", queries, **sent)) == expected
    assert candidates(client.predict("toy", [query], **sent)[0] for query in queries) == expected
    assert candidates(client.stream_predict("toy", queries, **sent)) == expected
    for output in commands("predict", "--queries", file):
        assert candidates(output["answers"]) == expected
    for output in commands("predict", "--head", "e0", "--relation", "r0"):
        assert candidates([output]) == candidates(answers[:1])

    hornbeam.predict_bulk(model, file, tmp_path / "api", **options)
    cli("predict", originals / "toy", "--queries", file, "--out", tmp_path / "cli", *flags(options, tmp_path))
    for door in "api", "cli":
        rows = pyarrow.parquet.read_table(tmp_path / door).to_pylist()
        assert [(r["line"], r[r["asked"]], r["score"], r["known"], r.get("rules", [])) for r in rows] == expected


def test_the_facts_of_a_query(model, doors):
    query, (client, _, commands) = hornbeam.Query("e0", "r0", None, FACTS), doors({"facts": FACTS})
    expected = candidates(model.predict([query]))
    assert expected != candidates(model.predict([query[:3]]))
    assert candidates(client.predict("toy", [tuple(query)])) == expected
    assert [candidates([output]) for output in commands("predict", "--head", "e0", "--relation", "r0")] == [
        expected
    ] * 2


@pytest.mark.parametrize("options", SCORE, ids=ids)
def test_score(model, doors, options):
    client, sent, _ = doors(options)
    assert idle_options(partial(model.score, TRIPLES), options) == []
    assert plain(client.score("toy", TRIPLES, **sent)) == plain(model.score(TRIPLES, **options))


@pytest.mark.parametrize("options", EXPLAIN, ids=ids)
def test_explain(model, doors, options):
    triple = ("e0", "r0", "e5" if "facts" in options else "e1")
    if "among" in options:
        answers = model.predict([(f"e{number}", "r0") for number in range(60)], top_k=60, **options)
        lasts = ((*answer.query[:2], answer.candidates[-1].entity) for answer in answers if answer.candidates)
        triple = next(last for last in lasts if not idle_options(partial(model.explain, *last), options))
    if "max_near_misses" in options:
        misses = (model.explain("e0", "r0", f"e{number}") for number in range(60))
        triple = next(miss.triple for miss in misses if len(miss.near_misses) > 1)
    client, sent, commands = doors(options)
    assert idle_options(partial(model.explain, *triple), options) == []
    expected = plain(model.explain(*triple, **options))
    assert plain(client.explain("toy", *triple, **sent)) == expected
    assert list(commands("explain", *triple)) == [expected] * 2


@pytest.mark.parametrize("options", EXPLAIN_QUERY, ids=ids)
def test_explain_query(model, doors, options):
    # No rule proposes a head for an entity whose only fact is a loop.
    facts = [("new", "r1", "new")] if "max_near_misses" in options else []
    query = (None, "r0", "new" if facts else "e1", facts)
    client, sent, commands = doors(options | ({"facts": facts} if facts else {}))
    assert idle_options(partial(model.explain_query, query), options) == []
    expected = plain(model.explain_query(query, **options))
    assert plain(client.explain_query("toy", query, **{key: sent[key] for key in sent.keys() - {"facts"}})) == expected
    assert list(commands("explain", "?", *query[1:3])) == [expected] * 2


def figures(evaluation):
    found = plain(evaluation)
    by_relation = {each["relation"]: each["mrr"] for each in found["relations"]}
    return by_relation, *(found[key] for key in ("mrr", "hits", "directions", "truncated"))


@pytest.mark.parametrize("options", EVALUATE, ids=ids)
def test_evaluate(model, doors, tmp_path, options):
    client, sent, commands = doors(options)
    assert idle_options(lambda **some: figures(model.evaluate("valid", **some)), options) == []
    own = write_rows(tmp_path / "triples.tsv", TRIPLES)
    for triples, arguments in ("valid", ["--split", "valid"]), (TRIPLES, ["--triples", own]):
        expected = figures(model.evaluate(triples, **options))
        assert expected != figures(model.evaluate(**options))
        assert figures(client.evaluate("toy", triples, **sent)) == expected
        assert list(map(figures, commands("evaluate", *arguments))) == [expected] * 2


def test_complete(model, cli, originals, tmp_path_factory):
    def rows(**options):
        hornbeam.complete(model, out := tmp_path_factory.mktemp("api") / "out", **{"min_score": 0.9} | options)
        return pyarrow.parquet.read_table(out).to_pylist()

    options, folder = (
        {**TOP_H, "min_score": 0.7, "relations": ["r1", "r2"], "direction": "head"},
        tmp_path_factory.mktemp("cli"),
    )
    assert idle_options(rows, options) == []
    assert cli("complete", originals / "toy", "--out", folder / "out", *flags(options, folder)).status == 0
    assert pyarrow.parquet.read_table(folder / "out").to_pylist() == rows(**options)
