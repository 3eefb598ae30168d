"""What the projects declare. `.ci/run packages` builds and installs them."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import hornbeam_client

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("file", ["package.json", "package-lock.json"])
def test_the_node_client_has_the_version_of_the_python_distributions(file):
    assert json.loads((ROOT / "client/node" / file).read_text())["version"] == hornbeam_client.__version__


def test_hornbeam_lists_all_that_the_client_needs():
    """An editable install points at the client's files, and does not install it."""
    server, client = (tomllib.loads((folder / "pyproject.toml").read_text()) for folder in (ROOT, ROOT / "client"))
    assert set(client["project"]["dependencies"]) <= set(server["project"]["dependencies"])


def test_without_the_client_nobody_is_sent_to_pypi():
    program = "import sys; sys.modules['hornbeam_client'] = None; import hornbeam"
    assert (
        "pip install ./client" in subprocess.run([sys.executable, "-c", program], capture_output=True).stderr.decode()
    )
