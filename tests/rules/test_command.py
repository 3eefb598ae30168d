import csv
import gzip
import json
import sys

import pytest

from hornbeam.cli.main import run

RULES = [
    "10\t5\t0.5\tspeaks(X,Y) <= lives(X,A), lang(A,Y)",
    "10\t8\t0.8\tspeaks(X,Y) <= lang(B,Y), lives(X,B)",
    "10\t3\t0.3\tspeaks(X,english) <= lives(X,uk)",
    "10\t2\t0.2\tlives(X,uk) <= speaks(X,A)",
    "10\t1\t0.1\tlives(X,uk) <= ",
    "10\t1\t0.1\tlives(X,Y) <= speaks(X,A)",
]


@pytest.fixture
def rules(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.txt").write_text("\n".join(RULES))

    def rules(*arguments, status=0):
        assert run(["rules", "in.txt", *arguments]) == status
        return capsys.readouterr()

    return rules


def test_summary(rules):
    summary = json.loads(rules("--json").out)
    assert (summary["format"], summary["rules"], summary["repeats"]) == ("anyburl", 5, 1)
    assert summary["types"] == {"C": 2, "AC1": 1, "AC2": 1, "zero": 1}
    assert summary["lengths"] == {"0": 1, "1": 2, "2": 2}
    assert summary["skipped"] == {"head variable not bound by the body": 1}
    shown = [" ".join(line.split()) for line in rules().out.splitlines()]
    assert {"format anyburl", "rules 5", "AC1 1", "head variable not bound by the body 1 line 6"} <= set(shown)


@pytest.mark.parametrize(
    ("filters", "lines"),
    [
        (["--relation", "lives"], [4, 5]),
        (["--type", "ac1", "--type", "zero"], [3, 5]),
        (["--min-confidence", "0.3"], [1, 2, 3]),
        (["--min-support", "5"], [1, 2]),
        (["--max-length", "1", "--relation", "speaks"], [3]),
        (["--distinct"], [2, 3, 4, 5]),
        (["--min-support", "99"], []),
    ],
)
def test_filters(rules, filters, lines):
    assert [json.loads(line)["line"] for line in rules(*filters, "--to", "jsonl").out.splitlines()] == lines
    summary = json.loads(rules(*filters, "--json").out)
    assert (summary["rules"], summary["filtered_out"]) == (len(lines), 5 - len(lines))


def test_a_graph_skips_foreign_rules(rules, tmp_path):
    (tmp_path / "train.txt").write_text("ann\tlives\tuk\nann\tspeaks\twelsh\n")
    assert rules("--train", "train.txt", "--to", "anyburl").out.splitlines() == RULES[3:5]


def test_the_suffix_chooses_the_format(rules, tmp_path):
    for name in "a.txt", "a.csv", "a.jsonl", "a.csv.gz":
        assert json.loads(rules("--type", "AC1", "--out", name, "--json").out)["rules"] == 1
    assert (tmp_path / "a.txt").read_text() == f"{RULES[2]}\n"
    row = (tmp_path / "a.csv").read_text("utf-8-sig").splitlines()[1]
    assert row == '10,3,0.3,"speaks(X,english) <= lives(X,uk)","AC1",1,True,3'
    assert gzip.decompress((tmp_path / "a.csv.gz").read_bytes()) == (tmp_path / "a.csv").read_bytes()
    head = json.loads((tmp_path / "a.jsonl").read_text())["head"]
    assert head == {"relation": "speaks", "subject": {"variable": "X"}, "object": {"entity": "english"}}


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@SUM", "=a;=b"])
def test_csv_keeps_formulas_as_text(rules, tmp_path, name):
    (tmp_path / "in.txt").write_text(f"10\t5\t0.5\t{name}(X,{name}) <= r(X,A)\n")
    rules("--out", "a.csv")
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())
    assert row["rule"] == f"'{name}(X,{name}) <= r(X,A)"


def test_names_cannot_steer_a_terminal(rules, tmp_path, monkeypatch):
    (tmp_path / "in.txt").write_text("10\t5\t0.5\tr(X,a\x1b[2J) <= r(X,A)\n")
    assert "\x1b" in rules("--to", "anyburl").out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert rules("--to", "anyburl").out == "10\t5\t0.5\tr(X,a\\x1b[2J) <= r(X,A)\n"


def test_what_a_conversion_cannot_keep_is_said(rules, tmp_path):
    (tmp_path / "in.txt").write_text("?a  r  ?b   => ?a  grade  A\n")
    out, err = rules("--to", "anyburl")
    assert out == "rgrade(X,eA) <= rr(X,A)\n"
    assert all(hint in err for hint in ("--object-identity off", "safe prefixes", "--rescore"))


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--to", "csv", "--json"], 2, "add --out"),
        (["--out", "in.txt"], 2, "would overwrite"),
        (["--out", "no/folder.csv"], 1, "cannot be written"),
        (["--relation", "speak"], 1, "did you mean 'speaks'"),
        (["--format", "amie"], 1, "in.txt"),
    ],
)
def test_mistakes(rules, tmp_path, arguments, status, message):
    assert message in rules(*arguments, status=status).err
    assert (tmp_path / "in.txt").read_text() == "\n".join(RULES)


def test_a_failure_leaves_the_old_output(rules, tmp_path):
    (tmp_path / "a.csv").write_text("old")
    (tmp_path / "in.txt").write_text(f"{RULES[0]}\n\x1b[2Jbad")
    error = rules("--out", "a.csv", status=1).err
    assert "in.txt, line 2" in error
    assert "\x1b" not in error
    assert (tmp_path / "a.csv").read_text() == "old"
