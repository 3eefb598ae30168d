import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# A kernel's first call compiles it, so examples have no deadline.
settings.register_profile("quick", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# Otherwise whichever test first finds a kernel missing would get a warning that it does not expect.
logging.getLogger("hornbeam").addFilter(lambda record: not str(record.msg).startswith("Compiling the kernels"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real graphs and rule files."""
    folder = os.environ.get("HORNBEAM_SHARED")
    if not folder:
        if os.environ.get("HORNBEAM_REQUIRE_ALL"):
            pytest.fail("HORNBEAM_SHARED must name the folder of real data")
        pytest.skip("set HORNBEAM_SHARED to the folder of real data")
    return Path(folder).resolve()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "shared" in item.fixturenames:
            item.add_marker("real_data")
