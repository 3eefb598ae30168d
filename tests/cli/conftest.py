import json
import shutil
from typing import NamedTuple

import pytest

import hornbeam
from hornbeam.cli.demo import DATA
from hornbeam.cli.main import run


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command line in this process."""
    monkeypatch.delenv("HORNBEAM_TRACEBACK", raising=False)
    monkeypatch.delenv("HORNBEAM_TOKEN", raising=False)

    def invoke(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The demo's model, with labels. Tests must not change it."""
    folder = tmp_path_factory.mktemp("built") / "countries"
    labels = {"German": "Deutsch", "Austria": "Österreich", "language": "speaks"}
    hornbeam.build(folder, data=DATA, rules=[DATA / "rules.txt"], labels=labels)
    return folder


@pytest.fixture
def model(built, tmp_path):
    """A copy of the demo's model that a test may change."""
    return shutil.copytree(built, tmp_path / built.name)
