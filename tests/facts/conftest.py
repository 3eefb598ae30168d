from tests.batch.conftest import fitted, model, town_folder  # noqa: F401
from tests.cli.conftest import cli  # noqa: F401
