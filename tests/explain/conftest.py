import pytest

import hornbeam
from tests.cli.conftest import cli  # noqa: F401
from tests.explain.samples import build_people
from tests.learned.scorers import few_hidden_triples
from tests.worlds import Quiet


@pytest.fixture(scope="session")
def people_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models") / "people"
    build_people(folder)
    return folder


@pytest.fixture(scope="session")
def umls_folder(shared, tmp_path_factory):
    data, folder = shared / "data" / "umls", tmp_path_factory.mktemp("models") / "umls"
    with few_hidden_triples():
        hornbeam.build(folder, data=data, rules=[data / "anyburl.txt.gz"]).fit("learned", monitor=Quiet())
    return folder
