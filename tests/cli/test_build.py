import pytest

from hornbeam.cli.demo import DATA

TRAIN, RULES = ["--train", DATA / "train.txt"], ["--rules", DATA / "rules.txt"]


def test_build_reports_what_info_does(cli, tmp_path):
    settings = ["--unseen", 2, "--ac2-weight", 1, "--zero-weight", 0, "--object-identity", "off", "--unconnected"]
    report = cli("build", tmp_path / "m", "--data", DATA, *RULES, *settings, "--json").json
    assert report == cli("info", tmp_path / "m", "--json").json
    assert [report[key] for key in ("train_triples", "valid_triples", "test_triples", "rules")] == [257, 45, 30, 36]
    expected = {"unseen": 2, "ac2_weight": 1, "zero_weight": 0, "object_identity": "off", "unconnected": True}
    assert report["settings"] == {**expected, "symmetric": []}


def test_info_uses_labels(cli, built):
    assert "speaks (language)" in cli("info", built, "--relations").out
    assert "speaks" in [each["label"] for each in cli("info", built, "--relations", "--json").json["relation_list"]]


@pytest.mark.parametrize(("holdout", "sizes"), [("0.1", (26, 26)), ("0.2,0", (51, 0))])
def test_one_file_can_be_split(cli, tmp_path, holdout, sizes):
    report = cli("build", tmp_path / "m", *TRAIN, *RULES, "--holdout", holdout, "--json").json
    assert (report["valid_triples"], report["test_triples"]) == sizes


def test_files_as_a_spreadsheet_saves_them_give_the_same_figures(cli, built, tmp_path):
    for split in ("train", "valid", "test"):
        rows = [line.split("\t") for line in (DATA / f"{split}.txt").read_text().splitlines()]
        text = "Länder\r\n\r\nvon;nach;über\r\n" + "".join(f"{h};{t};{r};\r\n" for h, r, t in rows + rows[:5])
        (tmp_path / f"{split}.csv").write_bytes(text.encode("cp1252"))
    flags = ["--header", "--columns", "htr", "--encoding", "cp1252"]
    assert cli("build", tmp_path / "m", "--data", tmp_path, *RULES, *flags).status == 0
    saved, clean = (cli("evaluate", model, "--json").json for model in (tmp_path / "m", built))
    assert (saved["tasks"], saved["hits"], saved["mrr"]) == (clean["tasks"], clean["hits"], pytest.approx(clean["mrr"]))


def test_leaks_are_warned_of_on_standard_error(cli, tmp_path):
    outcome = cli("build", tmp_path / "m", *TRAIN, "--test", DATA / "train.txt", *RULES, "--json")
    assert outcome.json["test_triples"] == 257
    assert "warning: 257 of 257 test triples are also in the training set" in outcome.err


def test_rules_can_be_mined_or_counted(cli, tmp_path):
    assert cli("build", tmp_path / "m", *TRAIN, "--mine", "--samples", 200, "--json").json["rules"] > 36
    bare = tmp_path / "bare.txt"
    bare.write_text("capital(X,Y) <= city_in(Y,X)\n")
    assert "--rescore" in cli("build", tmp_path / "m", *TRAIN, "--rules", bare).err
    assert cli("build", tmp_path / "m", *TRAIN, "--rules", bare, "--rescore", "--json").json["rules"] == 1


@pytest.mark.parametrize(
    ("content", "message"), [(None, "bad.txt: no such file"), ("a\tr\tb\nc\td\n", "bad.txt, line 2: expected 3")]
)
def test_a_failed_build_names_the_place_and_keeps_the_model(cli, model, tmp_path, content, message):
    before, bad = cli("info", model).out, tmp_path / "bad.txt"
    if content:
        bad.write_text(content)
    status, out, err = cli("build", model, "--train", bad, *RULES)
    assert (status, out) == (1, "")
    assert message in err
    assert cli("info", model).out == before
