from tests.cli.conftest import cli  # noqa: F401
from tests.service.fixtures import *  # noqa: F403
