import pytest

import hornbeam
from hornbeam.store import amendments
from tests.batch.conftest import fitted, town_folder  # noqa: F401
from tests.cli.conftest import cli  # noqa: F401
from tests.service.fixtures import *  # noqa: F403


@pytest.fixture
def toy(folder):
    return hornbeam.Model.open(folder)


@pytest.fixture
def short_log(monkeypatch):
    """Every second batch or so is a compaction."""
    monkeypatch.setattr(amendments, "_MOST_LOG_BYTES", 300)
