"""What each release stored still opens and answers alike, and programs written for it still run.

`record.py` wrote the folders of `releases/`; 0.1.0 is commit 4077a23. `buf breaking` holds the gRPC API.
"""

import json
import shutil
from pathlib import Path

import pytest

import hornbeam
from tests.compatibility.answers import answers_of, differences, output_keys, plain, triples_of
from tests.compatibility.surface import breaks, command_surface, node_surface, python_surface
from tests.service.fixtures import serve  # noqa: F401
from tests.service.harness import missing

NODE_PACKAGE = Path(__file__).parents[2] / "client" / "node"


@pytest.fixture(params=sorted(Path(__file__).with_name("releases").iterdir()), ids=lambda folder: folder.name)
def release(request):
    return request.param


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


def test_commands_write_the_same_keys(release, tmp_path):
    keys = output_keys(release, tmp_path)
    lost = {line: set(old) - set(keys[line]) for line, old in recorded(release, "output_keys").items()}
    assert {line: gone for line, gone in lost.items() if gone} == {}


def test_python_names_and_signatures_hold(release):
    assert breaks(recorded(release, "python"), python_surface()) == []


def test_commands_and_flags_hold(release):
    assert breaks(recorded(release, "commands"), command_surface()) == []


def test_node_exports_hold(release):
    if not (shutil.which("node") and (NODE_PACKAGE / "node_modules").is_dir()):
        missing("Node, and `npm ci --prefix client/node`")
    assert breaks(recorded(release, "node"), node_surface(NODE_PACKAGE)) == []


OLD = {"position": 0, "default": 1, "takes": "one", "choices": ["a"]}


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ({"x": OLD | {"takes": "many", "choices": ["a", "b"]}, "y": {"default": 0}}, []),
        ({}, ["f: x is gone"]),
        ({"x": OLD, "y": {"required": True}}, ["f now requires y"]),
        ({"x": OLD | {"position": 1}}, ["f: x has moved"]),
        ({"x": OLD | {"required": True}}, ["f: x is now required"]),
        ({"x": OLD | {"default": 2}}, ["f: x defaults to 2, not 1"]),
        ({"x": OLD | {"takes": "nothing"}}, ["f: x takes nothing, not one"]),
        ({"x": OLD | {"choices": ["b"]}}, ["f: x refuses ['a']"]),
    ],
)
def test_additions_pass_and_changes_fail(parameters, expected):
    assert breaks({"f": {"x": OLD}, "g": None}, {"f": parameters, "h": None}) == ["g is gone", *expected]


def test_answers_may_only_gain_keys():
    released = {"a": [{"score": 0.5}], "b": "x"}
    assert list(differences(released, {"a": [{"score": 0.5, "new": 1}], "b": "x"})) == []
    assert list(differences(released, {"a": [{"score": 0.5001}]})) == ["/a/0/score is 0.5001, not 0.5", "/b is gone"]
    assert list(differences(released, {"a": [], "b": "x"})) == ["/a is [], not [{'score': 0.5}]"]
