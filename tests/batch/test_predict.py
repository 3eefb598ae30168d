import gzip
import json
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hornbeam import InputError, InvalidArgumentError, Query, build
from hornbeam.batch import answering, api
from hornbeam.batch.api import predict_bulk
from hornbeam.cli.main import run
from hornbeam.readers.queries import QueryRow
from tests.batch import town
from tests.worlds import Quiet


def expected_rows(model, queries, **options):
    rows = []
    for line, answer in enumerate(model.predict(queries, **options), 1):
        head, relation, tail, _ = answer.query
        for rank, each in enumerate(answer.candidates, 1):
            row = {"line": line, "head": head or each.entity, "relation": relation, "tail": tail or each.entity}
            row |= {"asked": "tail" if head else "head", "rank": rank, "score": each.score, "known": each.known}
            row |= {"probability": each.probability, "label": each.label, "truncated": answer.truncated}
            row |= {"fact_probability": each.fact_probability, "was_rejected": each.rejected}
            rows.append(row | ({"rules": [rule.text for rule in each.rules]} if options.get("rules") else {}))
    assert rows
    return rows


def table_of(queries, names=("head", "relation", "tail")):
    return pa.table(dict(zip(names, zip(*queries, strict=True), strict=True)))


@pytest.mark.parametrize(
    "options",
    [
        {"aggregation": "max"},
        {"aggregation": "top-h", "top_h": 2, "top_k": 3, "include_known": True, "rules": 2},
        {"aggregation": "nrno", "top_k": 1},
        {"aggregation": "learned"},
    ],
    ids=lambda options: options["aggregation"],
)
def test_rows_are_those_of_predict(fitted, query_file, tmp_path, options):
    result = predict_bulk(fitted, query_file, tmp_path / "out", part_size=300, **options)
    expected = expected_rows(fitted, town.queries(), **options)
    assert town.rows(tmp_path / "out") == expected
    assert (result.queries, result.rows, result.parts, result.errors) == (850, len(expected), 3, 0)
    assert (tmp_path / "out" / "_SUCCESS").exists()


def test_files_do_not_depend_on_threads_or_units(model, query_file, tmp_path, monkeypatch):
    predict_bulk(model, query_file, tmp_path / "one", threads=1, part_size=400)
    monkeypatch.setattr(answering, "_UNIT_COST", 20_000)
    predict_bulk(model, query_file, tmp_path / "three", threads=3, part_size=400)
    assert town.files(tmp_path / "one") == town.files(tmp_path / "three")


def test_queries_are_read_only_as_parts_are_written(model, tmp_path, monkeypatch):
    ahead = []

    def counted(*_):
        for line in range(1, 2001):
            ahead.append(line - 50 * len(list(tmp_path.glob("out/part-*"))) if line % 50 == 0 else 0)
            yield QueryRow(line, f"p{line % 200}", "knows", None)

    monkeypatch.setattr(api, "query_rows", counted)
    assert predict_bulk(model, "queries", tmp_path / "out", part_size=50, threads=2).parts == 40
    assert max(ahead) <= 5 * 50


def test_bad_queries_are_recorded_and_the_others_answered(model, tmp_path):
    asked = [("nobody", "knows", None), ("p1", "knows", None), (None, "likes", "p1"), ("p1", "knows", "p2")]
    asked.append((None, "knows", None))
    monitor = Quiet()
    result = predict_bulk(model, town.write_queries(tmp_path / "q", asked), tmp_path / "out", monitor=monitor)
    assert town.rows(tmp_path / "out") == expected_rows(model, asked)
    problems = town.rows(tmp_path / "out" / "_problems")
    assert [(row["line"], row["head"], row["relation"], row["tail"]) for row in problems] == [
        (line, *asked[line - 1]) for line in (1, 3, 4, 5)
    ]
    assert [row["error"] for row in problems] == [str(each.error) for each in model.predict(asked) if each.error]
    assert result.errors == 4
    assert monitor.warnings == ["4 of 5 queries could not be asked: see _problems in the output"]


def test_truncated_queries_are_recorded(model, query_file, tmp_path, tight):
    result = predict_bulk(model, query_file, tmp_path / "out", work_limit=tight, monitor=Quiet())
    cut = [line for line, each in enumerate(model.predict(town.queries(), work_limit=tight), 1) if each.truncated]
    assert 0 < result.truncated == len(cut) < result.queries
    assert [(row["line"], row["truncated"]) for row in town.rows(tmp_path / "out/_problems")] == [
        (n, True) for n in cut
    ]
    assert town.rows(tmp_path / "out") == expected_rows(model, town.queries(), work_limit=tight)


@pytest.mark.parametrize("form", ["json", "parquet"])
@pytest.mark.parametrize("plain", [[], [Query("p1", "knows")]])
def test_each_query_keeps_its_own_facts(model, tmp_path, form, plain):
    asked = [
        Query("Ann", "speaks", None, [("Ann", "lives", "street 3")]),
        *plain,
        Query("p1", "knows", None, [("Bo", "knows", "p1"), ("Al", "helps", "p1")]),
        Query(None, "knows", "Cy", [("Cy", "knows", "Di")]),
    ]
    records = [query._asdict() for query in asked]
    if form == "json":
        (tmp_path / "q").write_text("\n".join(map(json.dumps, records)))
    else:
        pq.write_table(pa.Table.from_pylist(records), tmp_path / "q")
    predict_bulk(model, tmp_path / "q", tmp_path / "out", top_k=500)
    rows = town.rows(tmp_path / "out")
    assert rows == expected_rows(model, asked, top_k=500)
    assert {("p1", "Bo"), ("p1", "Al"), ("Di", "Cy")} <= {(row["head"], row["tail"]) for row in rows}


def test_a_name_that_utf8_cannot_spell_is_one_querys_error(model, tmp_path):
    (tmp_path / "q").write_text('{"head": "\\ud800", "relation": "knows"}\n')
    assert predict_bulk(model, tmp_path / "q", tmp_path / "out", monitor=Quiet()).errors == 1
    assert town.rows(tmp_path / "out/_problems")[0]["head"] == "\\ud800"


def test_every_form_of_input_gives_the_same_rows(model, query_file, tmp_path):
    asked, table = town.queries(), table_of(town.queries())
    (tmp_path / "packed").write_bytes(gzip.compress(query_file.read_bytes()))
    pq.write_table(table, tmp_path / "nulls", row_group_size=100)
    marked = table_of(
        [(head or "?", relation, tail or "") for head, relation, tail in asked], ("Subject", "p", "object")
    )
    pq.write_table(marked.select([2, 0, 1]).append_column("note", pa.array(range(850))), tmp_path / "renamed")
    pq.write_table(table.set_column(1, "relation", table["relation"].dictionary_encode()), tmp_path / "coded")
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/_SUCCESS").touch()
    for name, piece in ("b", table[500:]), ("a", table[:500]), ("empty", table[:0]):
        pq.write_table(piece, tmp_path / f"folder/{name}.parquet")
    expected = expected_rows(model, asked, top_k=2)
    with query_file.open("rb") as opened:
        for number, source in enumerate(
            [opened, *(tmp_path / n for n in ("packed", "nulls", "renamed", "coded", "folder"))]
        ):
            predict_bulk(model, source, tmp_path / f"out{number}", top_k=2)
            assert town.rows(tmp_path / f"out{number}") == expected, source


def test_parquet_may_leave_out_the_asked_column_and_hold_numbers(tmp_path):
    (tmp_path / "rules").write_text("10\t5\t0.5\tr(X,Y) <= r(Y,X)\n")
    model = build(tmp_path / "m", train=[("7", "r", "8")], rules=tmp_path / "rules")
    pq.write_table(pa.table({"tail": [7], "relation": ["r"]}), tmp_path / "q")
    predict_bulk(model, tmp_path / "q", tmp_path / "out")
    assert [(row["head"], row["tail"], row["asked"]) for row in town.rows(tmp_path / "out")] == [("8", "7", "head")]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"a": ["x"], "b": ["y"]}, "expected a column named relation, and head or tail or both; found a, b"),
        ({"head": [1.5], "relation": ["r"]}, "the column 'head' holds 1.5"),
        ({"head": [b"\xff"], "relation": ["r"]}, "is not valid UTF-8"),
        ({"head": ["x"], "relation": ["r"], "facts": [[[1, 2, 3]]]}, "facts are lists of three texts"),
        ({"head": ["x"], "relation": ["r"], "facts": ["y"]}, "facts are lists of three texts"),
    ],
)
def test_unusable_parquet_is_named_with_its_cause(model, tmp_path, columns, cause):
    pq.write_table(pa.table(columns), tmp_path / "q.parquet")
    with pytest.raises(InputError, match=f"q.parquet: .*{cause}"):
        predict_bulk(model, tmp_path / "q.parquet", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_missing_and_cut_input(model, tmp_path):
    pq.write_table(table_of(town.queries()), tmp_path / "cut")
    (tmp_path / "cut").write_bytes((tmp_path / "cut").read_bytes()[:-20])
    (tmp_path / "hollow").mkdir()
    for name, cause in ("cut", "cannot be read as Parquet"), ("absent", "no such file"), ("hollow", "no Parquet file"):
        with pytest.raises(InputError, match=cause):
            predict_bulk(model, tmp_path / name, tmp_path / "out")
    with pytest.raises(InvalidArgumentError, match="among the queries"):
        predict_bulk(model, tmp_path / "hollow", tmp_path / "hollow/out")
    with pytest.raises(InvalidArgumentError, match="not a list"):
        predict_bulk(model, town.queries(), tmp_path / "out")


def test_no_queries_give_an_empty_table_with_all_columns(model, query_file, tmp_path):
    pq.write_table(table_of(town.queries())[:0], tmp_path / "none")
    assert predict_bulk(model, tmp_path / "none", tmp_path / "empty").rows == 0
    predict_bulk(model, query_file, tmp_path / "full")
    schema = pq.read_table(tmp_path / "empty").schema
    assert schema.equals(pq.read_table(tmp_path / "full").schema)
    assert {schema.field(name).type for name in ("head", "relation", "asked", "label")} == {pa.string()}


def test_the_command_writes_parquet(model, town_folder, query_file, tmp_path, capsys):
    arguments = ["predict", str(town_folder), "--queries", str(query_file), "--out", str(tmp_path / "out")]
    assert run([*arguments, "--top-k", "3", "--rules", "1", "--part-size", "500", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["parts"] == 2
    assert town.rows(tmp_path / "out") == expected_rows(model, town.queries(), top_k=3, rules=1)


def test_without_the_extras_nothing_of_them_is_needed(town_folder, query_file, tmp_path):
    script = f"""
import sys
import hornbeam
from hornbeam.cli.main import run
for name in hornbeam.__all__:
    getattr(hornbeam, name)
import hornbeam.batch.api
model = {str(town_folder)!r}
assert run(["evaluate", model]) == run(["predict", model, "--queries", {str(query_file)!r}]) == 0
assert not {{"dask", "distributed", "pyarrow"}} & set(sys.modules)
sys.modules.update(distributed=None, pyarrow=None)
assert run(["evaluate", model, "--scheduler", "tcp://127.0.0.1:0"]) == 1
assert run(["complete", model, "--min-score", "0.5", "--out", {str(tmp_path / "out")!r}]) == 1
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "error: a cluster needs Dask: pip install 'hornbeam[dask]'" in done.stderr
    assert "error: Parquet files need pyarrow: pip install 'hornbeam[parquet]'" in done.stderr
