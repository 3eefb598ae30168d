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
from hornbeam.readers.reading import read_triples
from hornbeam.text import spreadsheet_cell
from hornbeam.text.escaping import guarded, unguarded
from hornbeam.writers.tables import FORMATS, TABLES, table_file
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
@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.name)
@given(st.lists(st.tuples(names, names, names), min_size=1, max_size=4))
@example([(name, name, name) for name in AWKWARD])
@example([("head", "relation", "tail"), ("tail", "relation", "head")])
def test_any_names_read_back(table, extension, triples):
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
        *(("complete --top 50 --proofs", name) for name in ("out.tsv", "out.jsonl", "out")),
        ("complete --min-score 0.1", "out"),
        *(("predict --queries queries.txt --top-k 50", name) for name in ("out.tsv", "out")),
        *(("score --triples found.tsv", name) for name in ("out.tsv", "out.jsonl")),
    ],
)
def test_each_commands_table_reads_back(cli, awkward, monkeypatch, command, name):
    monkeypatch.chdir(awkward.parent)
    Path("queries.txt").write_text("-al\t=likes\t?\n")
    cli("complete", awkward, "--top", 50, "--out", "found.tsv")
    action, *options = command.split()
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
