import shutil

import pytest

import hornbeam

MEMBER, NEIGHBOUR = "currency(X,euro) <= member_of(X,European_Union)", "currency(X,Y) <= borders(X,A), currency(A,Y)"
HEADING = "Relation\tTail\tcurrency\t0.1 0.2 0.3 0.4 0.5 0.6 0.75\n"


@pytest.fixture
def load(cli, model, tmp_path):
    def invoke(text):
        (tmp_path / "cluster").write_text(text)
        return cli("clusters", model, "--import", tmp_path / "cluster")

    return invoke


def test_safrans_order_and_names_of_thresholds_are_translated(load, model):
    load(f"{HEADING}{MEMBER}\t\n\n")
    tail, head = hornbeam.Model.open(model).thresholds("currency")
    assert tail.thresholds == hornbeam.Thresholds(c_c=0.1, ac2_ac2=0.2, ac1_ac1=0.3, c_ac1=0.4, c_ac2=0.5, ac1_ac2=0.6)
    assert (tail.validation_mrr, any(head.thresholds)) == (0.75, False)


def test_rules_are_matched_whatever_their_spelling(load, model):
    respelled, foreign = "currency(X,Y) <= currency(B,Y), borders(X,B)", "currency(X,doubloon) <= borders(X,A)"
    outcome = load(f"{HEADING}{MEMBER}\t{respelled}\t{foreign}\t\n\nRelation\tHead\tanthem\t0 0 0 0 0 0 0\n\n")
    page = hornbeam.Model.open(model).clusters("currency", "tail")
    assert [rule.text for rule in page.clusters[0].rules] == [MEMBER, NEIGHBOUR]
    assert page.sizes.count == 5
    assert all(note in outcome.err for note in ("1 block(s)", "1 listed rule(s)", "4 rule(s) of the model"))


def test_a_fit_survives_export_and_import(cli, model, tmp_path):
    other = shutil.copytree(model, tmp_path / "other")
    hornbeam.Model.open(model).fit("random", trials=50)
    cli("clusters", model, "--export", tmp_path / "first")
    assert cli("clusters", other, "--import", tmp_path / "first", "--export", tmp_path / "second").err == ""
    text = (tmp_path / "first").read_text()
    assert text == (tmp_path / "second").read_text()
    assert [block.split("\t")[1] for block in text.removesuffix("\n\n").split("\n\n")] == ["Head", "Tail"] * 7
    original, copy = (hornbeam.Model.open(folder).evaluate("valid", aggregation="nrno") for folder in (model, other))
    assert (original.ranks == copy.ranks).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no clusters"),
        (f"10\t5\t0.5\t{MEMBER}\n", "line 1: expected `Relation`"),
        (HEADING.replace("0.2", "2"), "line 1: expected six thresholds"),
        (f"{HEADING}{MEMBER}\t\ncurrency(X,Y) <= borders(X,\n", "line 3"),
        (f"{HEADING}{MEMBER}\t\ncurrency(X\n", "line 3: expected rules"),
        (f"{HEADING}currency(X,Y) <= capital(X,Y)\t\n", "lists no rule of the model"),
        (HEADING.replace("currency", "anthem"), "names no relation of the model"),
    ],
)
def test_a_bad_file_changes_nothing(load, model, text, message):
    before = hornbeam.Model.open(model).version
    status, _, err = load(text)
    assert (status, hornbeam.Model.open(model).version) == (1, before)
    assert message in err


def test_there_is_nothing_to_export_before_a_fit(cli, built, tmp_path):
    assert cli("clusters", built, "--export", tmp_path / "cluster").status == 1
    assert not (tmp_path / "cluster").exists()
