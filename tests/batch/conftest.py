import pytest

from hornbeam import Model
from tests.batch import town


@pytest.fixture(scope="session")
def town_folder(tmp_path_factory):
    """A model without fits. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("town") / "town"
    town.build(folder)
    return folder


@pytest.fixture
def model(town_folder):
    return Model.open(town_folder)


@pytest.fixture(scope="session")
def fitted(town_folder, tmp_path_factory):
    model = town.copy(town_folder, tmp_path_factory.mktemp("fitted") / "town")
    model.fit("grid", steps=10)
    model.fit("learned")
    return model


@pytest.fixture
def query_file(tmp_path):
    return town.write_queries(tmp_path / "queries.tsv", town.queries())


@pytest.fixture(scope="session")
def tight(town_folder):
    """A work limit that cuts short about half of the queries for those who help someone."""
    model, asked, limit = Model.open(town_folder), [(None, "helps", f"p{n}") for n in range(town.PEOPLE)], 100
    while model.predict_columns(asked, work_limit=limit).truncated.mean() > 0.5:
        limit += limit // 10
    return limit
