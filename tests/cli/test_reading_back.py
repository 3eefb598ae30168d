"""Every table that Hornbeam writes reads back as the same triples."""

import csv
import io
import json
import tempfile
import unicodedata
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import hornbeam
from hornbeam.cli.demo import DATA
from hornbeam.errors import InvalidArgumentError
from hornbeam.readers.reading import read_numbers, read_triples
from hornbeam.text import printable, spreadsheet_cell
from hornbeam.text.escaping import guarded, unguarded
from hornbeam.writers.formats import FORMATS, table_file
from hornbeam.writers.tables import GRAPH, TABLES
from tests.readers.samples import named, pasted, read

PIECES = [*"'\"\\=@-+#,;|() \t\n\r\0\x1b\xa0\u2028\ufeffanx0é", "\\n", "\\x41", "# ", "// ", "```", "head", "no"]
texts = st.lists(st.sampled_from(PIECES) | st.characters(codec="utf-8"), min_size=1, max_size=4).map("".join)
names = texts.map(lambda text: unicodedata.normalize("NFC", text))  # other spellings are one name
AWKWARD = ["@ada", "'@ada", "=1+1", "-1", " padded ", "two\nlines", "C:\\new", '"Heroes"', "# 1", "'+'", "'s", "no"]


@settings(max_examples=500)
@given(texts)
def test_a_guard_is_safe_and_can_be_undone(name):
    cell = guarded(name)
    assert unguarded(cell) == name
    assert spreadsheet_cell(cell) == cell == cell.strip(" \t\xa0") == cell.splitlines()[0]


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("table", [*TABLES, GRAPH], ids=lambda table: table.name)
@settings(max_examples=settings().max_examples // len(TABLES))  # the tables share each format's code
@given(st.lists(st.tuples(names, names, names), min_size=1, max_size=4))
@example([(name, name, name) for name in AWKWARD])
@example([("# 1", "r", 'a, "b"'), ("```", "r", '"')])
@example([("head", "relation", "tail"), ("tail", "relation", "head")])
@example([("urn:hornbeam:a%20b", "_:r", "_:b"), ("http://example.org/é", "a:b", "#N/A")])
def test_any_names_read_back(table, extension, triples):
    if table is GRAPH:  # with no other column, nothing tells these from a header
        triples = [each for each in triples if each[1] != "relation"]
    if extension == ".neo4j.csv":
        triples = [each for each in triples if all(printable(name).strip(" \xa0\ufeff") == name for name in each)]
    with tempfile.TemporaryDirectory() as folder:
        with table_file(path := Path(folder, f"table{extension}"), table) as write:
            others = dict.fromkeys(table.columns) | {"known": False, "truncated": False, "asked": "tail"}
            write(table.columns, (others | {"head": h, "relation": r, "tail": t} for h, r, t in triples))
        assert named(read_triples(path)) == triples


def test_a_table_that_was_cut_down_to_its_triples_reads_back_with_a_warning():
    text = "head\trelation\ttail\n'@ada\tr\tb\n"
    triples, warnings = read(text)
    assert triples == [("@ada", "r", "b")]
    assert read(text, **pasted(warnings)[0])[0] == [("'@ada", "r", "b")]


def test_other_peoples_apostrophes_stay():
    assert read("head,relation,tail\n'+',r,'s-Gravenhage\n")[0] == [("'+'", "r", "'s-Gravenhage")]
    assert read("'@ada\tr\tb\n")[0] == [("'@ada", "r", "b")]


@pytest.fixture
def awkward(tmp_path):
    """A model that proposes `=likes` of each awkward name."""
    (rules := tmp_path / "rules.txt").write_text("9\t5\t0.5\t=likes(X,Y) <= knows(X,Y)\n")
    facts = [("bo", "=likes", "cy"), *(("-al", "knows", name) for name in AWKWARD)]
    hornbeam.build(tmp_path / "model", train=facts, rules=[rules], labels={"@ada": "=Ada"})
    return tmp_path / "model"


@pytest.mark.parametrize(
    ("command", "name"),
    [
        *(
            ("complete --top 50 --proofs", name)
            for name in ("out.tsv", "out.csv", "out.jsonl", "out.parquet", "out.ttl", "out")
        ),
        ("complete --min-score 0.1", "out"),
        *(("predict --queries queries.txt --top-k 50", name) for name in ("out.tsv", "out.csv", "out.nt", "out")),
        *(("score --triples found.tsv", name) for name in ("out.tsv", "out.jsonl", "out.parquet")),
    ],
)
def test_each_commands_table_reads_back(cli, awkward, monkeypatch, command, name):
    monkeypatch.chdir(awkward.parent)
    Path("queries.txt").write_text("-al\t=likes\t?\n")
    cli("complete", awkward, "--top", 50, "--out", "found.tsv")
    action, *options = command.split()
    for _ in range(2):  # it may replace its own file
        assert cli(action, awkward, *options, "--out", name).status == 0
    assert sorted(named(read_triples(name))) == sorted(("-al", "=likes", each) for each in AWKWARD)


@pytest.mark.parametrize("name", ["sheet.tsv", "sheet.csv", "sheet.jsonl"])
def test_a_review_adds_the_accepted_triples_and_no_entity(cli, awkward, tmp_path, name):
    model, sheet = hornbeam.Model.open(awkward), tmp_path / name
    hornbeam.complete(model, written := tmp_path / name.replace("csv", "tsv"), top=50)
    triples = named(read_triples(written))
    verdicts = ["yes", "no"] * (len(triples) // 2)
    if name.endswith("jsonl"):
        records = zip(map(json.loads, written.read_text().splitlines()), verdicts, strict=True)
        sheet.write_text("".join(json.dumps(record | {"accepted": verdict}) + "\n" for record, verdict in records))
    else:
        rows = csv.reader(io.StringIO(written.read_text()), delimiter="\t")
        with sheet.open("w", newline="") as file:
            writer = csv.writer(file, delimiter="," if name.endswith("csv") else "\t")
            writer.writerows([*row, verdict] for row, verdict in zip(rows, ["accepted", *verdicts], strict=True))
    assert cli("update", awkward, "--add", sheet).status == 0
    updated = hornbeam.Model.open(awkward)
    assert [each.known for each in updated.score(triples)] == [verdict == "yes" for verdict in verdicts]
    assert updated.info().entities == model.info().entities


@pytest.mark.parametrize("extension", FORMATS)
def test_a_dump_is_the_graph_after_its_updates(cli, model, tmp_path, extension):
    opened = hornbeam.Model.open(model)
    gone, new = named(read_triples(DATA / "train.txt"))[0], ("@ada", "language", "http://example.org/Ido")
    opened.update([new], [gone], types={"@ada": ["Cook", "Poet"]}, labels={"@ada": "=Ada"})
    out, nodes = (
        tmp_path / f"graph{extension}",
        tmp_path / f"nodes{'.tsv' if FORMATS[extension].only_triples else extension}",
    )
    assert cli("dump", model, "--out", out, "--nodes", nodes, "--json").json["triples"] == opened.info().train_triples
    assert set(named(read_triples(out))) == set(named(read_triples(DATA / "train.txt"))) - {gone} | {new}
    again = hornbeam.build(tmp_path / "again", train=out, labels=nodes, types=nodes, rules=[DATA / "rules.txt"])
    assert (again.label("@ada"), sorted(again.entity("@ada").types)) == ("=Ada", ["Cook", "Poet"])
    assert "pass --force" in cli("dump", model, "--out", out).err
    assert cli("dump", model, "--out", out, "--force").status == 0


@pytest.mark.parametrize("extension", [".csv", ".parquet", ".jsonl"])
def test_dumped_numbers_read_back(awkward, tmp_path, extension):
    model, stated = hornbeam.Model.open(awkward), {"born": "1950-03-01", "debt": -1.5}
    model.update(numbers={"@ada": stated})
    model.dump(tmp_path / "graph.tsv", numbers=(path := tmp_path / f"numbers{extension}"))
    assert read_numbers(path) == read_numbers({"@ada": stated})


def test_rdf_goes_out_as_it_came_in(tmp_path):
    text = "<http://example.org/é#a> <urn:x:r> _:b .\n_:b <urn:x:r> <https://example.org/a%20b?c=d> .\n"
    with table_file(path := tmp_path / "out.nt", GRAPH) as write:
        write(GRAPH.columns, (dict(zip(GRAPH.columns, each, strict=True)) for each in read(text)[0]))
    assert path.read_text().partition("\n")[2] == text


def test_neo4j_gets_typed_columns_and_no_name_that_it_would_change(cli, awkward, tmp_path):
    hornbeam.complete(hornbeam.Model.open(awkward), path := tmp_path / "new.neo4j.csv", top=5, among=["@ada"])
    header, row = path.read_text().splitlines()
    assert header.startswith(":START_ID,:TYPE,:END_ID,probability:double,score:double,")
    assert row.startswith("-al,=likes,@ada,")
    with pytest.raises(InvalidArgumentError, match="cannot hold the name"):
        hornbeam.complete(hornbeam.Model.open(awkward), path, top=50)
    with pytest.raises(InvalidArgumentError, match="cannot hold"), table_file(path, GRAPH, force=True) as write:
        write(GRAPH.columns, [dict.fromkeys(GRAPH.columns, "\ufeffa")])  # a reader drops it from the start of a line


@pytest.mark.parametrize("command", ["complete", "dump", "score --triples t.tsv", "predict --queries q.tsv"])
def test_an_unknown_extension_is_refused(cli, model, tmp_path, command):
    action, *options = command.split()
    assert "cannot tell the format" in cli(action, model, *options, "--out", tmp_path / "new.xlsx").err
    assert not (tmp_path / "new.xlsx").exists()
