import pytest
from hypothesis import given
from hypothesis import strategies as st

from hornbeam.safran.prediction_file import Ranking, format_prediction, read_predictions
from tests.readers.samples import stream

# The tail b ties with two others below x, and the head a is missed. Both tasks of the second triple rank first.
FILE = "a r b\nHeads: x\t0.5\t\nTails: x\t0.9\ty\t5E-1\tb\t0.5\tz\t0.5\t\nc s d\nHeads: c\t1.0\t\nTails: d\t0.1\t\n"


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "predictions").write_text(FILE)
    return path


@pytest.mark.parametrize(("ties", "rank"), [("top", 2), ("average", 3), ("bottom", 4), ("ordinal", 3)])
def test_targets_are_ranked_by_their_scores(cli, file, ties, rank):
    report = cli("evaluate", file, "--ties", ties, "--json").json
    assert (report["tasks"], report["mrr"]) == (4, pytest.approx((1 / rank + 2) / 4))
    assert report["hits"]["3"] == (2 + (rank <= 3)) / 4
    assert report["directions"]["head"]["mrr"] == 0.5
    assert [(each["relation"], each["hits"]["1"]) for each in report["relations"]] == [("r", 0), ("s", 1)]


def test_the_test_file_gives_the_tasks_and_filters(cli, file, tmp_path):
    (test := tmp_path / "test.txt").write_text("a\tr\tb\na\tr\tx\n")
    outcome = cli("evaluate", "--predictions", file, "--test", test, "--json")
    assert (outcome.json["tasks"], outcome.json["mrr"]) == (4, 1 / 2 / 4)
    assert "ignored 1 predictions" in outcome.err
    assert "lacks 1 of 2 triples" in outcome.err


def test_a_model_gives_its_split_and_its_known_answers(cli, built, file):
    file.write_text("Austria language German\nHeads: Germany\t0.9\tAustria\t0.1\t\nTails: \n")
    report = cli("evaluate", built, "--predictions", file, "--json").json
    assert (report["tasks"], report["mrr"]) == (60, 1 / 60)


def test_names_with_spaces_need_the_test_file(cli, file, tmp_path):
    file.write_text("New York lies in USA\nHeads: New York\t0.5\t\nTails: \n")
    assert "line 1: expected three names" in cli("evaluate", file).err
    (test := tmp_path / "test.txt").write_text("New York\tlies in\tUSA\n")
    assert cli("evaluate", file, "--test", test, "--json").json["mrr"] == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no predictions"),
        (FILE + "e r f\nHeads: \n", "line 7: the file ends before"),
        (FILE.replace("5E-1", "high"), "line 3: expected an entity and its score"),
        (FILE.replace("\t1.0", ""), "line 5: expected an entity and its score"),
        ("a\tr\tb\nc\tr\td\n", "line 2: expected a line that starts with 'Heads:'"),
    ],
)
def test_faults_name_the_line(cli, file, text, message):
    file.write_text(text)
    status, _, err = cli("evaluate", file)
    assert status == 1
    assert message in err


names = st.text("ab0é,():# ", min_size=1).filter(lambda name: name == name.strip())
rankings = st.lists(st.tuples(names, st.floats(0, 1))).map(
    lambda pairs: Ranking([name for name, _ in pairs], [score for _, score in pairs])
)


@given(st.tuples(names, names, names), rankings, rankings)
def test_round_trip(triple, heads, tails):
    text = format_prediction(triple, heads, tails)
    assert list(read_predictions(stream(text))) == [(1, " ".join(triple), heads, tails)]


def test_a_real_file_of_anyburl(cli, shared):
    path = shared / "formats" / "anyburl-juno-wn18rr.predictions.txt"
    lines = path.read_text().splitlines()
    firsts = [
        triple.split()[slot] == listed[7:].split("\t")[0]
        for triple, heads, tails in zip(lines[::3], lines[1::3], lines[2::3], strict=True)
        for slot, listed in ((0, heads), (2, tails))
    ]
    report = cli("evaluate", path, "--ties", "ordinal", "--json").json
    assert (report["tasks"], report["hits"]["1"]) == (212, pytest.approx(sum(firsts) / 212))
