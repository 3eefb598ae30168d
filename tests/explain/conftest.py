import pytest

from tests.cli.conftest import cli  # noqa: F401
from tests.explain.samples import build_people


@pytest.fixture(scope="session")
def people_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "people"
    build_people(folder)
    return folder
