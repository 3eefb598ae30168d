import shutil

import pytest

from hornbeam.cli.demo import DATA
from tests.cli.conftest import built, cli, model

__all__ = ["built", "cli", "model"]


@pytest.fixture
def safran(cli, tmp_path, monkeypatch):
    """Runs an action in a folder that has the demo's files under SAFRAN's default names."""
    monkeypatch.chdir(shutil.copytree(DATA, tmp_path / "run"))
    shutil.move("rules.txt", "rules")

    def invoke(action, **keys):
        (tmp_path / "config.properties").write_text("".join(f"{key} = {value}\n" for key, value in keys.items()))
        return cli("safran", action, tmp_path / "config.properties")

    return invoke
