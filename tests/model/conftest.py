import pytest

import hornbeam
from tests.worlds import PLAIN, Quiet, random_world


@pytest.fixture
def world():
    """One on which clustering beats both max and noisy-or."""
    return random_world(12, entities=12, rules=120, longest=3, unconnected=False)


@pytest.fixture
def build(world, tmp_path):
    def build(name="model", **changes):
        inputs = {"train": world.train, "valid": world.valid, "test": world.test, "rules": world.rules}
        return hornbeam.build(tmp_path / name, **{**inputs, "settings": PLAIN, "monitor": Quiet(), **changes})

    return build
