"""What commit 4077a23 stored, in format 1, still opens and answers alike."""

import json
import shutil
from pathlib import Path

import pytest

import hornbeam
from tests.compatibility.answers import answers_of, differences, plain, triples_of
from tests.service.fixtures import serve  # noqa: F401


@pytest.fixture
def release():
    return Path(__file__).with_name("releases") / "0.1.0"


def recorded(release, name):
    return json.loads((release / f"{name}.json").read_text())


def copy_of(release, name, tmp_path):
    return shutil.copytree(release / "models" / name, tmp_path / name)


@pytest.mark.parametrize("name", ["garden", "hedge"])
def test_a_stored_model_gives_the_same_answers(release, name, tmp_path):
    answers = answers_of(copy_of(release, name, tmp_path), triples_of(release))
    assert list(differences(recorded(release, f"answers_of_{name}"), answers)) == []


def test_a_new_fit_leaves_the_stored_ones_as_they_were(release, tmp_path):
    folder = copy_of(release, "garden", tmp_path)
    hornbeam.Model.open(folder).fit("vs")
    kept = {
        call: answer
        for call, answer in recorded(release, "answers_of_garden").items()
        if call.endswith(("nrno", "learned"))
    }
    assert list(differences(kept, answers_of(folder, triples_of(release)))) == []


def test_stored_jobs_are_listed_and_an_unfinished_one_is_run(release, tmp_path, serve):  # noqa: F811
    client = serve(copy_of(release, "garden", tmp_path)).client
    result = client.watch_fit("garden", "unfinished")
    assert (result.method, result.seed) == ("grid", 2)
    jobs = {job.name: plain(job) for job in client.list_fits("garden")}
    assert list(differences(recorded(release, "jobs"), jobs)) == []


def test_answers_may_only_gain_keys():
    released = {"a": [{"score": 0.5}], "b": "x"}
    assert list(differences(released, {"a": [{"score": 0.5, "new": 1}], "b": "x"})) == []
    assert list(differences(released, {"a": [{"score": 0.5001}]})) == ["/a/0/score is 0.5001, not 0.5", "/b is gone"]
    assert list(differences(released, {"a": [], "b": "x"})) == ["/a is [], not [{'score': 0.5}]"]
