"""What commit c8e29a7 stored, in format 2, opens whole. `record.py` wrote it."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

import hornbeam
from hornbeam import Model
from tests.compatibility.answers import differences
from tests.service.fixtures import serve  # noqa: F401
from tests.updates.facts import facts_of

RELEASE = Path(__file__).with_name("releases") / "c8e29a7"
RECORDED = json.loads((RELEASE / "orchard.json").read_text())
BEE, WALL, WREN = ("p3", "feeds", "bee"), ("wall", "borders", "p4"), ("p5", "hides", "wren")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASE / "models" / "orchard", tmp_path / "orchard")


def as_json(record):
    return json.loads(json.dumps(asdict(record)))


def check_whole(model):
    kept = {key: value for key, value in RECORDED["info"].items() if key not in ("format_version", "next_facts")}
    assert list(differences(kept, as_json(model.info()))) == []
    assert {BEE, WALL, WREN} <= facts_of(model)
    found = [model.search(name)[0] for name in ("p1", "bee", "wren", "hides")]
    assert [(each.label, list(each.types)) for each in found] == [
        ("Süßkirsche", ["fruit", "tree"]),
        ("Honey bee", ["insect"]),
        ("Wren", ["bird"]),
        ("gives cover to", []),
    ]


def test_a_model_opens_whole_and_is_not_rewritten(folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    check_whole(model := Model.open(folder))
    assert model.info().format_version == 2
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before


def test_an_export_imports_whole(tmp_path):
    check_whole(hornbeam.import_model(tmp_path / "orchard", RELEASE / "orchard.zip"))


@pytest.mark.parametrize("aggregation", ["max", "nrno", "learned"])
def test_a_fit_keeps_its_accuracy(folder, aggregation):
    assert RECORDED["mrr"]["learned"] > RECORDED["mrr"]["max"] + 0.03  # so that falling back on max would show
    measured = Model.open(folder).evaluate([tuple(each) for each in RECORDED["test"]], aggregation=aggregation)
    assert measured.mrr == pytest.approx(RECORDED["mrr"][aggregation], abs=0.005)


def test_every_version_keeps_its_name_and_can_be_gone_back_to(folder, tmp_path):
    listed = [as_json(each) | {"time": None} for each in Model.open(folder).versions()]
    assert listed == [each | {"time": None} for each in RECORDED["versions"]]
    for version in listed:
        model = Model.open(shutil.copytree(folder, tmp_path / version["version"]))
        model.rollback(version["version"])
        assert (model.version, model.info().train_triples) == (version["version"], version["train_triples"])


def test_it_is_updated_further_and_remembers_its_keys(folder):
    model = Model.open(folder)
    facts, versions = facts_of(model), [each.version for each in model.versions()]
    model.update([new := ("p6", "feeds", "moth")], [BEE])
    repeat = model.update([BEE], labels={"bee": "Honey bee"}, types={"bee": "insect"}, key="folded")
    assert (repeat.added, repeat.version in versions) == (1, True)
    assert facts_of(folder) == facts - {BEE} | {new}
    assert ([each.version for each in model.versions()[1:]], model.info().format_version) == (versions, 3)


def test_stored_jobs_are_listed_and_an_unfinished_one_is_run(tmp_path, serve):  # noqa: F811
    folder = shutil.copytree(RELEASE / "models" / "seedling", tmp_path / "seedling")
    client = serve(folder).client
    for job in (jobs := client.list_trainings("seedling")):
        client.watch_training("seedling", job.name)
    assert (len(jobs), Model.open(folder).versions()[0].cause) == (2, "refresh")
