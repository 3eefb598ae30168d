"""A replacement or a refresh loses nothing that was acknowledged."""

from dataclasses import replace

import numpy as np
import pytest

import hornbeam
import hornbeam_client
from hornbeam import Model
from hornbeam.api.change import clusters
from hornbeam.api.change.replacing import dropped_version
from tests.batch import town
from tests.updates.facts import fact, facts_of
from tests.worlds import Quiet

WAYS = "build", "repeating fits", "train", "import"


@pytest.fixture
def replace_by(toy, folder, files, tmp_path):
    toy.export(tmp_path / "toy.zip")
    ways = {
        "build": lambda **how: hornbeam.build(folder, **files, **how),
        "repeating fits": lambda **how: hornbeam.build(folder, **files, repeat_fits=True, **how),
        "train": lambda **how: hornbeam.train(folder, files["train"], rules=files["rules"], methods=[], **how),
        "import": lambda **how: hornbeam.import_model(folder, tmp_path / "toy.zip", **how),
    }
    return lambda way, monitor=None, **how: ways[way](monitor=monitor or Quiet(), **how)


class Meanwhile(Quiet):
    """Acts once, as the stage with this word in its name begins."""

    def __init__(self, action, word=""):
        super().__init__()
        self.actions, self.word = [action], word

    def stage(self, name, total=None):
        if self.word in name and self.actions:
            self.actions.pop()()


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.usefixtures("short_log")
def test_updates_go_only_if_forced_and_those_that_come_meanwhile_stay(toy, folder, replace_by, way):
    gone = sorted(facts_of(toy))[0]
    toy.update([fact(1), fact(2)], labels={"e1": "Dropped"}, key="early")
    with pytest.raises(hornbeam.PreconditionError, match=r"3 change\(s\).*--force"):
        replace_by(way)
    assert Model.open(folder).version == toy.version

    def late():
        toy.update([fact(3)], [gone], labels={"new3": "Three"}, types={"e2": "Thing"}, key="late")
        toy.update([fact(4)])

    new = replace_by(way, Meanwhile(late), force=True)
    assert facts_of(new) & {gone, *map(fact, range(1, 5))} == {fact(3), fact(4)}
    assert (new.label("e1") != "Dropped", new.label("new3"), new.entity("e2").types) == (True, "Three", ["Thing"])
    assert new.update([fact(3)], [gone], labels={"new3": "Three"}, types={"e2": "Thing"}, key="late").added == 1
    with pytest.raises(hornbeam.PreconditionError, match=r"5 change\(s\)"):
        replace_by(way)
    assert fact(1) in facts_of(new) or new.update([fact(1)], key="early").added == 1


def test_updates_still_count_after_a_refresh_and_not_if_the_import_has_them(cli, toy, folder, files, tmp_path):
    toy.update([fact(1)])
    hornbeam.refresh(folder, monitor=Quiet()).update([fact(2)])
    Model.open(folder).export(file := tmp_path / "toy.zip")
    assert cli("import", folder, file).status == 0
    Model.open(folder).update([fact(3)])
    assert "1 change(s)" in cli("import", folder, file).err
    build = "build", folder, "--train", files["train"], "--rules", *files["rules"]
    assert ((outcome := cli(*build)).status, "3 change(s)" in outcome.err) == (1, True)
    assert "3 change(s)" in cli("train", folder, files["train"]).err
    assert [cli(*build, "--force").status, cli(*build).status] == [0, 0]


def test_a_job_that_waited_keeps_the_updates_since_it_was_accepted(toy, folder, replace_by):
    toy.update([fact(1)])
    accepted = dropped_version(folder, force=True)
    toy.update([fact(2)])
    assert facts_of(replace_by("build", force=accepted)) & {fact(1), fact(2)} == {fact(2)}


def test_a_model_that_was_replaced_and_updated_meanwhile_stays(folder, replace_by):
    with pytest.raises(hornbeam.ConflictError):
        replace_by("build", Meanwhile(lambda: replace_by("train").update([fact(1)])), force=True)
    assert fact(1) in facts_of(folder)


def test_a_server_refuses_unless_forced_and_keeps_what_comes_during_a_job(serve, folder, files):
    client = serve(store=folder.parent).client
    client.update("toy", [fact(1)])
    training = {"rules": files["rules"], "methods": ["vs"], "replace": True}
    with pytest.raises(hornbeam_client.ServiceError, match=r"1 change\(s\)") as refusal:
        client.start_training("toy", files["train"], **training)
    assert refusal.value.code.name == "FAILED_PRECONDITION"
    job = client.start_training("toy", files["train"], **training, force=True)
    client.update("toy", [fact(2)])
    client.watch_training("toy", job.name)
    assert facts_of(folder) & {fact(1), fact(2)} == {fact(2)}
    with pytest.raises(hornbeam_client.ServiceError, match=r"1 change\(s\)"):
        client.create_model("toy", **files, replace=True)
    client.create_model("toy", **files, replace=True, force=True)
    assert fact(2) not in facts_of(folder)


def test_a_refresh_keeps_the_fits_and_thresholds_that_came_meanwhile(toy, folder):
    def late():
        toy.fit("vs", seed=3)
        toy.set_thresholds([replace(toy.thresholds()[0], thresholds=[0.3] * 6)])
        toy.set_default_aggregation("nrno")

    new = hornbeam.refresh(folder, monitor=Meanwhile(late, "Switching"))
    assert [(fit.method, fit.seed) for fit in new.info().fits] == [("vs", 3)]
    assert (new.thresholds(), new.info().default_aggregation) == (toy.thresholds(), "nrno")


def test_a_refresh_keeps_imported_clusters(toy, folder):
    def grouped(model, relation):
        return {frozenset(rule.text for rule in each.rules) for each in model.clusters(relation, "tail").clusters}

    given = [
        (replace(toy.thresholds(name)[0], thresholds=[0.5] * 6), np.arange(len(toy.rules(name))) % 2)
        for name in ("r0", "r1")
    ]
    clusters.set_clusters(toy._snapshot, given)
    toy.refresh()
    toy.set_thresholds([replace(given[1][0], thresholds=[1] * 6)])
    toy.update(remove=sorted(facts_of(toy))[::50])
    imported = grouped(toy, "r0")
    for _ in range(2):
        new = hornbeam.refresh(folder, monitor=Quiet())
        assert (grouped(new, "r0"), len(imported)) == (imported, 2)
        assert len(grouped(new, "r1")) == len(new.rules("r1"))


@pytest.mark.parametrize("make", [hornbeam.build, hornbeam.train])
def test_a_refresh_keeps_own_rules_labels_and_types_of_absent_names(tmp_path, make):
    rare = [("p1", "visits", "moon"), ("p2", "visits", "moon"), ("p1", "lives", "moon")]
    (rules := tmp_path / "rules.txt").write_text(
        "10\t5\t0.5\tlives(X,moon) <= visits(X,moon)\n10\t1\t0.1\tknows(X,Y) <= knows(Y,X)\n"
    )
    given = {"rules": rules, "labels": {"moon": "The Moon", "visits": "goes to"}, "types": {"moon": "Place"}}
    facts = (
        {"train": town.triples() + rare}
        if make is hornbeam.build
        else {"facts": town.triples() + rare, "methods": ["vs"]}
    )
    model = make(tmp_path / "m", **facts, **given, monitor=Quiet())
    expected = model.predict([("p2", "lives", None)], aggregation="max")
    model.update(remove=rare)
    for _ in range(2):
        new = hornbeam.refresh(tmp_path / "m", monitor=Quiet())
    assert (len(new.rules()), new.search("moon"), new.info().entities) == (1, [], model.info().entities)
    new.export(tmp_path / "m.zip")
    new = hornbeam.import_model(tmp_path / "other", tmp_path / "m.zip")
    new.update(rare)
    assert new.predict([("p2", "lives", None)], aggregation="max") == expected
    assert (new.label("moon"), new.label("visits"), new.entity("moon").types) == ("The Moon", "goes to", ["Place"])


def test_a_refresh_keeps_the_rules_of_entities_that_it_holds_out(tmp_path):
    facts = [(f"a{number}", "r", f"b{number}") for number in range(40)]
    (rules := tmp_path / "rules.txt").write_text("".join(f"9\t3\t0.3\tr(X,{tail}) <= \n" for _, _, tail in facts))
    given = {"valid": [("a0", "r", "b1")], "test": [("a1", "r", "b2")], "rules": rules, "methods": []}
    assert hornbeam.train(tmp_path / "m", facts, **given, monitor=Quiet()).info().rules == 40
    assert hornbeam.refresh(tmp_path / "m", monitor=Quiet()).info().rules == 40
