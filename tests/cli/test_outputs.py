"""Every command that writes a file: it replaces its own output, and nothing else unless it is forced."""

import gzip
import shutil
import stat
from pathlib import Path

import pytest

import hornbeam
from hornbeam.cli.demo import DATA
from hornbeam.errors import InvalidArgumentError
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import ANYBURL_RULES

QUERY = "--head Austria --relation language"
WRITERS = [
    ("out.zip", "export {model} {out}"),
    ("out.tsv", "complete {model} --top 5 --proofs --out {out}"),
    ("out.jsonl", "complete {model} --top 5 --out {out}"),
    ("out.tsv", "score {model} --triples {data}/test.txt --out {out}"),
    ("out.jsonl", "score {model} --triples {data}/test.txt --out {out}"),
    ("out.tsv", "predict {model} --queries queries.txt --out {out}"),
    ("out.jsonl", "predict {model} --queries queries.txt --out {out}"),
    ("out.jsonl", "predict {model} --queries queries.txt --json --out {out}"),
    ("out.html", "report {model} --aggregation max --out {out}"),
    ("out.html", f"explain {{model}} {QUERY} --html {{out}}"),
    ("out.txt", "mine --train {data}/train.txt --samples 200 --out {out}"),
    *((name, "rules {data}/rules.txt --out {out}") for name in ("out.txt", "out.txt.gz", "out.csv", "out.jsonl")),
    ("out.txt", "safran applymax safran.properties"),
    ("out.txt", "safran learnnrnoisy safran.properties"),
    ("out.txt", "clusters {model} --export {out}"),
]
USERS_FILES = [
    (DATA / "train.txt").read_bytes(),
    gzip.compress((DATA / "train.txt").read_bytes()),
    b"head\trelation\ttail\nann\tknows\tbob\n",
    b"head\trelation\ttail\tprobability\tscore\nann\tknows\tbob\t0.9\t3\n",
    b'{"head": "ann", "relation": "knows", "tail": "bob"}\n',
    b"<!doctype html>\n<title>Mine</title>\n",
    b"0.9::knows(X,Y) :- likes(X,Y).\n",
]


@pytest.fixture
def write(cli, model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("queries.txt").write_text("Austria\tlanguage\t?\n")

    def invoke(command, out, *more):
        if command.startswith("clusters"):
            hornbeam.Model.open(model).fit("grid", steps=1)
        files = {"TRAINING": "train", "VALID": "valid", "TEST": "test", "RULES": "rules"}
        lines = [f"PATH_{key} = {DATA / name}.txt" for key, name in files.items()]
        lines += [f"PATH_OUTPUT = {out}", f"PATH_CLUSTER = {out}", "STRATEGY = vs"]
        Path("safran.properties").write_text("\n".join(lines))
        return cli(*(word.format(model=model, data=DATA, out=out) for word in command.split()), *more)

    return invoke


@pytest.mark.parametrize(("name", "command"), WRITERS)
def test_a_command_replaces_only_its_own_output(write, model, name, command):
    out = Path(name)
    for content in USERS_FILES:
        out.write_bytes(content)
        refused = write(command, out)
        assert (refused.status, out.read_bytes()) == (2, content)
        assert "--force" in refused.err
    assert write(command, out, "--force").status == 0
    assert out.read_bytes() != USERS_FILES[-1]
    assert write(command, out).status == 0

    Path("link").symlink_to(model)
    for inside in model / name, Path("link", name):
        assert "inside the model" in write(command, inside, "--force").err
        assert not inside.exists()
    assert not list(Path().rglob(".writing-*"))


def test_a_model_takes_no_export_and_no_parquet(cli, model):
    before = {path: path.read_bytes() for path in model.iterdir()}
    assert "inside the model" in cli("export", model, model / "manifest.json", "--force").err
    assert "inside the model" in cli("complete", model, "--top", 3, "--out", model / "new" / "rows").err
    assert {path: path.read_bytes() for path in model.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("new.tsv", lambda text: text.replace("\n", "\tok\n", 1)),
        ("new.tsv", lambda text: text.removesuffix("\n") + "\tno\n"),
        ("new.jsonl", lambda text: text.removesuffix("}\n") + ', "ok": false}\n'),
    ],
)
def test_a_reviewed_table_is_the_users_own(model, tmp_path, name, edit):
    opened, out = hornbeam.Model.open(model), tmp_path / name
    hornbeam.complete(opened, out, top=3)
    written = out.read_text()
    out.write_text(edit(written))
    with pytest.raises(InvalidArgumentError, match="is not a table of discoveries"):
        hornbeam.complete(opened, out, top=3)
    assert out.read_text() == edit(written)
    hornbeam.complete(opened, out, top=3, force=True)
    assert out.read_text() == written


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with pytest.raises(InvalidArgumentError), writing(tmp_path / "out", ANYBURL_RULES):
        shutil.copy(DATA / "train.txt", tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == USERS_FILES[0]


def test_a_private_file_stays_private(tmp_path):
    (out := tmp_path / "out").touch(0o600)
    with writing(out, ANYBURL_RULES) as file:
        file.write("new")
    assert (out.read_text(), stat.S_IMODE(out.stat().st_mode)) == ("new", 0o600)
