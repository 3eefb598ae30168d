import json
import re
from pathlib import Path

import numpy as np
import pytest

import hornbeam
from hornbeam.cli.main import run
from hornbeam.mining.hooks import MINERS
from hornbeam.pages.wording import provenance
from hornbeam.rules.host import Plugin


def people(count=150):
    random = np.random.default_rng(0)
    triples = [(f"town{n}", "in", f"land{n % 4}") for n in range(12)]
    for person, town in enumerate(random.integers(12, size=count).tolist()):
        triples += [(f"p{person}", "born", f"town{town}"), (f"p{person}", "citizen", f"land{town % 4}")]
    return triples


def write(path, triples):
    path.write_text("".join("\t".join(triple) + "\n" for triple in triples), encoding="utf-8")
    return str(path)


@pytest.fixture
def data(tmp_path):
    folder = tmp_path / "data"
    folder.mkdir()
    triples = people()
    held = [triple for triple in triples if triple[1] == "citizen"][:40]
    write(folder / "train.txt", [triple for triple in triples if triple not in held])
    write(folder / "valid.txt", held[:20])
    write(folder / "test.txt", held[20:])
    return folder


def output_of(capsys, *arguments):
    assert run([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_mine_writes_a_file_that_builds_the_same_model_as_mining_in_one_step(data, tmp_path, capsys):
    out = tmp_path / "rules.txt"
    result = output_of(capsys, "mine", "--train", data / "train.txt", "--out", out, "--samples", 5000)
    lines = out.read_text().splitlines()
    assert (result["rules"], result["samples"], result["sampled_rules"]) == (len(lines), 5000, 0)
    assert f"150\t110\t{110 / 150}\tcitizen(X,Y) <= born(X,A), in(A,Y)" in lines
    from_file = hornbeam.build(tmp_path / "a", train=data / "train.txt", rules=out)
    direct = hornbeam.build(tmp_path / "b", train=data / "train.txt", mine=hornbeam.MiningOptions(samples=5000))
    rescored = hornbeam.build(tmp_path / "c", train=data / "train.txt", rules=out, rescore=True)
    listed = [[(r.text, r.predicted, r.correct) for r in m.rules()] for m in (from_file, direct, rescored)]
    assert listed[0] == listed[1] == listed[2]
    assert [provenance(m.rules()[0]).split(", ")[-1][:14] for m in (from_file, direct)] == ["rules.txt line", "mined"]


def test_rescoring_serves_a_file_without_numbers(data, tmp_path):
    rules = tmp_path / "bare.txt"
    rules.write_text("citizen(X,Y) <= born(X,A), in(A,Y)\n")
    (rule,) = hornbeam.build(tmp_path / "m", train=data / "train.txt", rules=rules, rescore=True).rules()
    assert (rule.predicted, rule.correct) == (150, 110)


@pytest.mark.parametrize("names", [("I,_Robot_(film)", "a b"), ("X", "A"), ("me_myself_i", "né <= x")])
def test_odd_names_survive_the_rule_file(tmp_path, names):
    renamed = {"land0": names[0], "town0": names[1]}
    triples = [tuple(renamed.get(name, name) for name in triple) for triple in people()]
    result = hornbeam.mine(triples, tmp_path / "rules.txt", hornbeam.MiningOptions(samples=5000))
    from_file = hornbeam.build(tmp_path / "a", train=triples, rules=tmp_path / "rules.txt")
    direct = hornbeam.build(tmp_path / "b", train=triples, mine=hornbeam.MiningOptions(samples=5000))
    assert from_file.info().rules == result.rules
    assert [rule.text for rule in from_file.rules()] == [rule.text for rule in direct.rules()]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--min-support", "9999"], 1, "found no rule with at least 9999 correct"),
        (["--relation", "likes"], 1, "unknown relation 'likes'"),
        (["--seconds", "1", "--samples", "5"], 2, "not both"),
        (["--out", "{data}/train.txt"], 2, "is not a rule file"),
        (["--out", "{data}/no/rules.txt"], 1, "cannot be written"),
    ],
)
def test_a_failed_run_says_why_and_leaves_the_old_files(data, capsys, arguments, status, message):
    (data / "old").write_text("old")
    before = {path: path.read_bytes() for path in data.iterdir()}
    out = [] if "--out" in arguments else ["--out", "{data}/old", "--force"]
    command = ["mine", "--train", "{data}/train.txt", *out, *arguments]
    assert run([argument.format(data=data) for argument in command]) == status
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in data.iterdir()} == before


def test_table_goes_from_a_folder_to_the_figures_of_every_fit(data, tmp_path, capsys):
    table = output_of(capsys, "table", "--data", data, "--samples", 5000, "--model", tmp_path / "kept")
    rows = {row["method"] or row["aggregation"]: row for row in table["rows"]}
    assert list(rows) == ["max", "noisy-or", *hornbeam.FitMethod]
    assert table["tasks"] == 40
    assert rows["max"]["mrr"] > 0.6
    assert rows["learned"]["mrr"] == hornbeam.Model.open(tmp_path / "kept").evaluate(aggregation="learned").mrr


def test_table_takes_a_rule_file_instead(data, tmp_path, capsys):
    (tmp_path / "rules.txt").write_text("150\t110\t0.73\tcitizen(X,Y) <= born(X,A), in(A,Y)\n")
    assert run(["table", "--data", str(data), "--rules", str(tmp_path / "rules.txt"), "--method", "grid"]) == 0
    assert re.search(r"^nrno, grid +1\.0000 ", capsys.readouterr().out, re.MULTILINE)


def test_table_refuses_a_folder_without_test_triples_before_mining(data, capsys):
    (data / "test.txt").unlink()
    assert run(["table", "--data", str(data)]) == 1
    assert "needs a validation and a test file" in capsys.readouterr().err


def test_the_miner_in_the_docs_works(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "mining.md").read_text(encoding="utf-8")
    (source,) = (block for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL) if "hookimpl" in block)
    exec(source, module := {})
    monkeypatch.setitem(vars(MINERS), "plugins", [Plugin("docs", "docs", "1", tuple(module["hornbeam_miners"]()))])
    triples = [("a", "parent", "b"), ("b", "child", "a"), ("c", "parent", "d"), ("d", "child", "c")]
    hornbeam.mine(triples, tmp_path / "rules.txt", hornbeam.MiningOptions(miner="inverse"))
    assert "2\t2\t1.0\tchild(X,Y) <= parent(Y,X)\n" in (tmp_path / "rules.txt").read_text()


def test_mined_rules_rank_umls_as_well_as_anyburls(shared, tmp_path):
    folder = shared / "data" / "umls"
    ours = hornbeam.build(tmp_path / "a", data=folder, mine=hornbeam.MiningOptions(samples=1_000_000))
    theirs = hornbeam.build(tmp_path / "b", data=folder, rules=folder / "anyburl.txt.gz")
    assert ours.evaluate("valid").mrr > theirs.evaluate("valid").mrr - 0.01
