import sys

import pytest

from hornbeam.mining.hooks import MINERS
from hornbeam.rules.formats import FORMATS


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a one-module distribution as pip does, so that it is found by its entry point."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    names = []

    def forget_plugins():
        for host in FORMATS, MINERS:
            vars(host).pop("plugins", None)

    def install(name, source, group="hornbeam"):
        (site / f"{name}.py").write_text(source)
        info = site / f"{name}-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[{group}]\n{name} = {name}\n")
        names.append(name)
        forget_plugins()

    yield install
    for name in names:
        sys.modules.pop(name, None)
    forget_plugins()
