import csv
import io
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hornbeam

AUSTRIA = ["--relation", "language", "--head", "Austria"]


@pytest.fixture
def queries(tmp_path):
    path = tmp_path / "queries.tsv"
    path.write_text("Austria\tlanguage\t?\n\n?\tcapital\tLisbon\n")
    return path


def test_one_query_as_json(cli, built):
    answer = cli("predict", built, *AUSTRIA, "--top-k", 2, "--rules", 1, "--json").json
    assert (answer["aggregation"], len(answer["candidates"])) == ("max", 2)
    best = answer["candidates"][0]
    assert (best["entity"], best["label"], best["score"]) == ("German", "Deutsch", pytest.approx(2 / (6 + 5)))
    assert best["rules"][0]["text"] == "language(X,German) <= borders(X,Germany)"


def test_one_query_as_a_table(cli, built):
    out = cli("predict", built, *AUSTRIA).out
    assert out.startswith("Österreich (Austria)  speaks (language)  ?")
    assert "   1  Deutsch (German)  0.1818\n" in out


def test_known_answers_are_marked_on_request(cli, built):
    query = ["predict", built, "--relation", "borders", "--tail", "Italy", "--json"]
    assert not any(each["known"] for each in cli(*query).json["candidates"])
    assert any(each["known"] for each in cli(*query, "--include-known").json["candidates"])


def test_extra_facts_serve_a_new_entity(cli, built, tmp_path):
    (facts := tmp_path / "facts.tsv").write_text("Paraná\tborders\tArgentina\n")
    answer = cli("predict", built, "--relation", "continent", "--head", "Paraná", "--facts", facts, "--json").json
    assert answer["candidates"][0]["entity"] == "South_America"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--relation", "language", "--head", "Atlantis"], "unknown entity 'Atlantis'"),
        (["--relation", "anthem", "--head", "Austria"], "unknown relation 'anthem'"),
        ([*AUSTRIA, "--aggregation", "nrno"], "fit"),
        (["--queries", "missing.tsv", "--to", "tsv"], "missing.tsv: no such file"),
    ],
)
def test_failures_exit_with_1(cli, built, arguments, message):
    status, out, err = cli("predict", built, *arguments)
    assert (status, out) == (1, "")
    assert message in err


def test_every_output_of_a_query_file_agrees(cli, built, queries, tmp_path):
    command = ["predict", built, "--queries", queries, "--top-k", 1]
    answers = [json.loads(line) for line in cli(*command).out.splitlines()]
    assert [(each["line"], each["candidates"][0]["entity"]) for each in answers] == [(1, "German"), (3, "Portugal")]
    assert cli(*command, "--json").json == {"answers": answers}
    assert cli(*command, "--out", tmp_path / "a.tsv").out == ""
    rows = list(csv.DictReader((tmp_path / "a.tsv").read_text().splitlines(), delimiter="\t"))
    assert [(row["head"], row["tail"], row["asked"], row["label"]) for row in rows] == [
        ("Austria", "German", "tail", "Deutsch"),
        ("Portugal", "Lisbon", "head", ""),
    ]
    assert cli(*command, "--out", tmp_path / "parts", "--json").json["rows"] == 2
    scores = [each["candidates"][0]["score"] for each in answers]
    assert pq.read_table(tmp_path / "parts")["score"].to_pylist() == [float(row["score"]) for row in rows] == scores


def test_queries_can_come_from_parquet(cli, built, tmp_path):
    pq.write_table(pa.table({"head": ["Austria"], "relation": ["language"]}), tmp_path / "q.parquet")
    assert cli("predict", built, "--queries", tmp_path / "q.parquet").json["candidates"][0]["entity"] == "German"


def test_a_bad_query_gets_its_own_error_and_the_rest_go_on(cli, built, queries, tmp_path):
    queries.write_text("Atlantis\tlanguage\t?\nAustria\tlanguage\tGerman\nAustria\tlanguage\t?\n")
    status, _, err = cli("predict", built, "--queries", queries, "--out", tmp_path / "a.jsonl")
    answers = [json.loads(line) for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    assert (status, ["error" in each for each in answers]) == (1, [True, True, False])
    assert "queries.tsv, line 1: unknown entity 'Atlantis'" in err
    assert "2 of 3 queries failed" in err


def test_a_malformed_file_leaves_the_old_output(cli, built, queries, tmp_path):
    queries.write_text("Austria\tlanguage\t?\nbroken\n")
    (out := tmp_path / "a.jsonl").write_text("old")
    assert "line 2" in cli("predict", built, "--queries", queries, "--out", out, "--force").err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.jsonl", "queries.tsv"]
    assert out.read_text() == "old"


def test_names_stay_text(cli, tmp_path):
    names = ["=1+1", '"=2+2"', "\x1b[2J\nforged"]
    (rules := tmp_path / "rules.txt").write_text("9\t5\t0.5\tr(X,Y) <= s(X,Y)\n")
    hornbeam.build(tmp_path / "m", train=[("b", "r", "c"), *(("a", "s", name) for name in names)], rules=[rules])
    (queries := tmp_path / "q.tsv").write_text("a\tr\t?\n")
    command = ["predict", tmp_path / "m", "--queries", queries]
    assert {each["entity"] for each in cli(*command).json["candidates"]} == set(names)
    rows = csv.DictReader(io.StringIO(cli(*command, "--to", "tsv").out), delimiter="\t")
    assert {row["tail"] for row in rows} == {"'=1+1", '"=2+2"', r"'\x1b[2J\nforged"}
    assert r"\x1b[2J\nforged" in cli("predict", tmp_path / "m", "--relation", "r", "--head", "a").out
