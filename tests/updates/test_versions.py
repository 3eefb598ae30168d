"""Going back, moving a model as a file, and replacing or refreshing one without loss."""

import os
import zipfile
from dataclasses import replace
from types import SimpleNamespace

import pytest

import hornbeam
from hornbeam import Model
from hornbeam.api.change import update
from hornbeam.store import history
from tests.batch import town
from tests.service.harness import QUERIES
from tests.updates.facts import fact, facts_of, splits_of
from tests.worlds import Quiet


def counts_of(model):
    return {(rule.text, rule.predicted, rule.correct) for rule in model.rules()}


def test_every_listed_version_comes_back_as_it_was(toy, folder):
    def state():
        return facts_of(toy), toy.thresholds(), toy.info().fits, toy.predict(QUERIES[:50])

    with pytest.raises(hornbeam.PreconditionError, match="no earlier"):
        toy.rollback()
    states = {toy.version: state()}
    for change in (
        lambda: toy.fit("grid", steps=3),
        lambda: toy.update([fact(1)]),
        lambda: toy.update(remove=sorted(facts_of(toy))[::2]),
        lambda: toy.set_thresholds([replace(toy.thresholds()[0], thresholds=[1] * 6)]),
    ):
        change()
        states[toy.version] = state()
    versions = toy.versions()
    assert [each.version for each in versions] == list(states)[::-1]
    assert [each.cause for each in versions] == ["set thresholds", "update", "update", "fit grid", "build"]
    assert [each.train_triples for each in versions] == [len(each[0]) for each in states.values()][::-1]
    for wanted, version in (None, 1), (None, 0), (versions[4].version[:8], 4), (versions[2].version, 2):
        toy.rollback(wanted)
        assert Model.open(folder).version == toy.version == versions[version].version
        assert state() == states[toy.version]
    with pytest.raises(hornbeam.NotFoundError):
        toy.rollback("0123456789")


def test_versions_are_bounded_share_their_files_and_mend_damage(cli, toy, folder):
    for step in range(1, 9):
        toy.set_thresholds([replace(toy.thresholds()[0], thresholds=[step / 10] * 6)])
    counts = [len(toy.versions()), *(len(list(folder.glob(f"{part}-*"))) for part in ("nrno", "graph"))]
    assert counts == [history.KEPT_REPLACED + 1, history.KEPT_REPLACED + 1, 1]
    before = toy.version
    toy.fit("vs")
    next(folder.glob("vs-*")).unlink()
    assert cli("info", folder).status == 1
    assert before in cli("versions", folder).out
    assert cli("rollback", folder, "--json").json["version"] == before


def test_an_export_replaces_a_model_that_is_in_use(cli, toy, folder, tmp_path):
    toy.fit("vs")
    toy.update([fact(1)], labels={"new1": "One"})
    file, exported = tmp_path / "toy.zip", toy.pinned()
    assert cli("export", folder, file).status == 0
    toy.update(remove=sorted(facts_of(toy))[::2])
    expected = toy.predict(QUERIES)
    for target in folder, tmp_path / "elsewhere" / "toy":
        assert cli("import", target, file, "--force").status == 0
        imported = Model.open(target)
        assert (imported.info(), imported.predict(QUERIES)) == (exported.info(), exported.predict(QUERIES))
        assert imported.label("new1") == "One"
    assert toy.predict(QUERIES) == expected

    data = file.read_bytes()
    with zipfile.ZipFile(other := tmp_path / "other.zip", "w") as archive:
        archive.writestr("notes.txt", "no model")
    for damaged in data[: len(data) // 2], data[:9000] + b"damage" + data[9006:], other.read_bytes(), b"":
        file.write_bytes(damaged)
        with pytest.raises(hornbeam.InputError, match=r"toy\.zip"):
            hornbeam.import_model(tmp_path / "new", file)
    assert not [*tmp_path.glob("new"), *tmp_path.rglob(".scratch*")]


def test_a_replacement_warns_of_lost_fits_or_repeats_them_before_it_goes_live(toy, folder, files):
    toy.fit("random", steps=3, trials=5, seed=4)
    toy.set_default_aggregation("nrno")
    smaller, seen = {**files, "train": sorted(facts_of(toy))[::2]}, []
    monitor = town.After(1, lambda: seen.append(Model.open(folder).version))
    new = hornbeam.build(folder, **smaller, repeat_fits=True, monitor=monitor).info()
    assert (seen, new.default_aggregation, [(fit.method, fit.seed) for fit in new.fits]) == (
        [toy.version],
        "nrno",
        [("random", 4)],
    )
    assert not [warning for warning in monitor.warnings if "fit" in warning]
    with pytest.raises(hornbeam.PreconditionError, match="validation"):
        hornbeam.build(folder, **{**smaller, "valid": None}, repeat_fits=True, monitor=monitor)
    hornbeam.build(folder, **smaller, monitor=monitor)
    assert "lost its fit of nrno" in monitor.warnings[-1]


def test_a_refresh_counts_again_refits_and_keeps_what_came_meanwhile(toy, folder, files, tmp_path):
    toy.fit("vs", seed=2)
    toy.set_thresholds([replace(each, thresholds=[0.2] * 6) for each in toy.thresholds("r1")])
    toy.update([fact(1)], sorted(facts_of(toy))[::3], labels={"new1": "One"}, types={"new1": "Person"})
    inputs = {"train": sorted(facts_of(toy)), **splits_of(toy), "rules": files["rules"]}
    fresh = hornbeam.build(tmp_path / "fresh", **inputs, rescore=True, monitor=Quiet())
    late = {"add": [fact(2)], "remove": inputs["train"][:1], "labels": {"new2": "Two"}, "key": "late"}
    refreshed = hornbeam.refresh(folder, monitor=town.After(1, lambda: toy.update(**late)))
    assert counts_of(refreshed) == counts_of(fresh) != counts_of(toy)
    assert facts_of(refreshed) == facts_of(toy) == set(inputs["train"][1:]) | {fact(2)}
    assert [(each.label, each.types) for name in ("new1", "new2") for each in refreshed.search(name, limit=1)] == [
        ("One", ["Person"]),
        ("Two", []),
    ]
    assert refreshed.info().fits[0].validation_mrr == fresh.fit("vs", seed=2).validation_mrr
    assert refreshed.thresholds("r1") == toy.thresholds("r1")
    assert (refreshed.info().drift.added, refreshed.versions()[0].cause) == (1, "refresh")
    assert refreshed.update(**late).added == 1  # the first reply again


def test_a_trained_model_is_trained_again(cli, tmp_path):
    mine = hornbeam.MiningOptions(samples=2000, max_rules=200, max_length=2)
    model = hornbeam.train(tmp_path / "m", town.triples(), mine=mine, methods=["vs"], monitor=Quiet())
    model.update([(tail, "houses", head) for head, relation, tail in town.triples() if relation == "lives"])
    assert not model.rules("houses")
    info = cli("refresh", tmp_path / "m", "--json").json
    assert (info["drift"], info["training"]["triples"]) == (None, model.info().train_triples)
    assert (info["rules"] <= 200, [fit["method"] for fit in info["fits"]]) == (True, ["vs"])
    assert Model.open(tmp_path / "m").rules("houses")


@pytest.mark.usefixtures("short_log")
def test_a_version_keeps_its_time(toy, folder, monkeypatch):
    os.utime(folder / "manifest.json", (10**9, 10**9))
    times = {toy.version: "2001-09-09T01:46:40Z"}
    for number in range(1, 6):
        monkeypatch.setattr(update, "time", SimpleNamespace(time=lambda number=number: 10**9 + number))
        times[toy.update([fact(number)]).version] = f"2001-09-09T01:46:4{number}Z"
    toy.rollback()
    listed = {each.version: each.time for each in toy.versions()}
    assert (listed.items() <= times.items(), len(listed)) == (True, 6)
