"""Rejected and confirmed triples: what they change, and that they last as facts do."""

import numpy as np
import pytest

import hornbeam
import hornbeam_client
from hornbeam.api.model import snapshot_of
from hornbeam.monitor import Monitor

FACTS = [(f"p{n}", "lives", f"c{n % 3}") for n in range(30)] + [(f"c{n}", "uses", f"l{n}") for n in range(3)]
FACTS += [(f"p{n}", "speaks", f"l{n % 3}") for n in range(24)] + [("p0", "knows", "p1")]
RULE = "30\t24\t0.8\tspeaks(X,Y) <= lives(X,A), uses(A,Y)\n"
FALSE, TRUE, FACT = ("p24", "speaks", "l0"), ("p25", "speaks", "l1"), ("p0", "speaks", "l0")


class Meddler(Monitor):
    """Acts once, when learning has begun."""

    def __init__(self, act):
        super().__init__()
        self.acts = [act]

    def stage(self, name, total=None):
        while self.acts:
            self.acts.pop()()


@pytest.fixture
def model(tmp_path):
    (rules := tmp_path / "rules.txt").write_text(RULE)
    settings = hornbeam.Settings(symmetric=["knows"])
    return hornbeam.build(tmp_path / "town", train=FACTS, rules=rules, settings=settings, labels={"c0": "Old Town"})


def verdicts(model):
    return {(each.head, each.relation, each.tail): each.rejected for each in model.verdicts()}


def has(model, triple):
    return model.score([triple])[0].known


def table(path, rows, *titles):
    path.write_text("".join("\t".join(row) + "\n" for row in [("head", "relation", "tail", *titles), *rows]))
    return path


def test_a_rejected_triple_leaves_the_graph_and_a_confirmed_one_enters_it(model):
    result = model.update(reject=[FALSE, FACT], confirm=[TRUE, FACTS[0]])
    assert (result.rejected, result.confirmed, result.added, result.removed, result.absent) == (2, 2, 1, 1, 0)
    assert verdicts(model) == {FALSE: True, FACT: True, TRUE: False, FACTS[0]: False}
    assert (has(model, FACT), has(model, TRUE)) == (False, True)
    assert model.update(reject=[FALSE], confirm=[TRUE]).version == result.version
    snapshot = snapshot_of(model)
    assert snapshot.graph.contains(snapshot.confirmed).tolist() == [True, True]
    rows = np.r_[snapshot.rejected, snapshot.graph.triples, [[-1, 0, 0]]]
    assert np.flatnonzero(snapshot.rejects(rows)).tolist() == [0, 1]
    assert model.update(remove=[TRUE]).withdrawn == 1


@pytest.mark.parametrize("way", [{"override": True}, {"withdraw": [FALSE]}])
def test_a_rejected_triple_is_refused_as_a_fact(model, way):
    version = model.update(reject=[FALSE]).version
    for batch in {"add": [TRUE, FALSE]}, {"confirm": [FALSE]}:
        with pytest.raises(hornbeam.PreconditionError, match="p24  speaks  l0"):
            model.update(**batch)
    assert model.version == version
    assert model.update([FALSE], **way).withdrawn == 1
    assert (has(model, FALSE), verdicts(model)) == (True, {})


def test_a_symmetric_pair_has_one_verdict(model):
    assert model.update(reject=[("p1", "knows", "p0")]).removed == 2
    with pytest.raises(hornbeam.PreconditionError):
        model.update([("p0", "knows", "p1")])


@pytest.mark.parametrize(("title", "yes", "no"), [("accepted", "yes", "no"), ("wrong", "no", "yes")])
def test_a_review_sheet_gives_both_verdicts(model, tmp_path, title, yes, no):
    sheet = table(tmp_path / "sheet.tsv", [(*TRUE, yes), (*FALSE, no), (*FACT, no), (*FACTS[0], yes)], title)
    model.update(reject=sheet)
    assert verdicts(model) == {FALSE: True, FACT: True}
    model.update(sheet)
    assert verdicts(model) == {FALSE: True, FACT: True, TRUE: False, FACTS[0]: False}


def test_the_false_rows_of_a_data_set_are_rejected_and_its_true_ones_not_confirmed(model, tmp_path):
    rows = table(
        tmp_path / "g.tsv", [*((*fact, "true") for fact in FACTS), (*FALSE, "false"), (*FACT, "false")], "label"
    )
    trained = hornbeam.train(tmp_path / "trained", rows, rules=tmp_path / "rules.txt", methods=[])
    model.update(rows)
    for each in model, trained:
        assert (verdicts(each), has(each, FACT)) == ({FALSE: True, FACT: True}, False)


def test_verdicts_last_as_facts_do(model, tmp_path, short_log):
    folder, lone = tmp_path / "town", ("p0", "knows", "p1")
    before = model.version
    for batch in {"reject": [FALSE]}, {"confirm": [TRUE]}, {"reject": [FACT]}, {"reject": [lone]}:
        model.update(**batch)
    expected = verdicts(model)
    assert len(expected) == 5
    model.export(tmp_path / "town.zip")
    assert verdicts(hornbeam.import_model(tmp_path / "copy", tmp_path / "town.zip")) == expected
    rebuilt = hornbeam.build(tmp_path / "other", train=[*FACTS, TRUE], from_model=folder)
    assert (verdicts(rebuilt), has(rebuilt, FACT)) == (expected, False)
    with pytest.raises(hornbeam.PreconditionError, match="--force"):
        hornbeam.build(folder, train=FACTS, rules=tmp_path / "rules.txt")

    meanwhile = Meddler(lambda: model.update([FACT], reject=[FACTS[3]], withdraw=[FALSE], override=True))
    refreshed = hornbeam.refresh(folder, monitor=meanwhile)
    assert verdicts(refreshed) == {TRUE: False, FACTS[3]: True, lone: True, lone[::-1]: True}
    assert (has(refreshed, FACT), has(refreshed, FACTS[3])) == (True, False)
    refreshed.rollback(before)
    assert verdicts(refreshed) == {}


def test_a_new_name_that_is_a_label_is_pointed_out(model):
    (warning,) = model.update([("p1", "lives", "old town")]).warnings
    assert "'old town' is of 'c0'" in warning
    assert "the graph lacks" in model.update(reject=[("p1", "lives", "nowhere")]).warnings[0]
    assert model.update([("p1", "lives", "New Town")]).warnings == ()


def test_the_command_line_and_a_server(model, cli, serve, tmp_path):
    folder, false = tmp_path / "town", table(tmp_path / "false.tsv", [FALSE])
    assert cli("update", folder, "--reject", false, "--json").json["rejected"] == 1
    assert cli("update", folder, "--add", false).status == 1
    client = serve(folder).client
    assert client.update("town", confirm=[TRUE], reject=[FACT]).confirmed == 1
    with pytest.raises(hornbeam_client.ServiceError, match="rejected"):
        client.update("town", [FACT])
    assert client.update("town", [FACT], override=True).added == 1
    model.refresh()
    for rejected in None, True, False:
        assert client.list_verdicts("town", rejected=rejected) == model.verdicts(rejected=rejected) != []
    assert hornbeam.RemoteModel(client, "town").verdicts(offset=1, limit=1) == model.verdicts()[1:]
    assert cli("verdicts", folder, "--rejected", "--json").json["total"] == 1
    (sheet := tmp_path / "sheet.tsv").write_text(cli("verdicts", folder, "--sheet").out)
    assert cli("update", folder, "--withdraw", sheet, "--json").json["withdrawn"] == 2
    assert cli("update", folder, "--add", sheet).status == 0
    assert verdicts(hornbeam.Model.open(folder)) == {FALSE: True, TRUE: False}
