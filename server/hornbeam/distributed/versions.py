"""Checks that every process of a cluster runs the same Hornbeam. What is on its disk may not be what it has loaded."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from hornbeam.errors import PreconditionError


def installed() -> tuple[str, str]:
    """The version on disk, and a digest of its source: two commits may have one version."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        digest.update(path.read_bytes())
    return metadata.version("hornbeam"), digest.hexdigest()


LOADED = installed()


def version_probe() -> Callable[[], tuple[str | None, bool]]:
    """A function that gives a process's version, and whether its files have changed since it loaded them.

    It is nested so that Dask sends its code rather than its name, which another version may not have.
    """

    def probe() -> tuple[str | None, bool]:
        import importlib.metadata

        try:
            version = importlib.metadata.version("hornbeam")
        except importlib.metadata.PackageNotFoundError:
            return None, False
        versions = importlib.import_module("hornbeam.distributed.versions")
        return version, versions.installed() != versions.LOADED

    return probe


def check_version(place: str, version: str | None, changed: bool) -> None:
    """Takes what the probe gave there."""
    own = LOADED[0]
    if version != own:
        has = f"Hornbeam {version}" if version else "no Hornbeam"
        raise PreconditionError(f"{place} has {has}, and this is Hornbeam {own}: install that version everywhere")
    if changed:
        raise PreconditionError(f"{place} still runs the Hornbeam that it had before an upgrade: restart it")
