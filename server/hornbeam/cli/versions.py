"""`hornbeam versions`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hornbeam.cli import options, remote
from hornbeam.cli.console import print_json, print_table


def command(
    model: options.ModelFolder,
    *,
    as_json: options.JsonFlag = False,
    where: remote.Remote,
) -> None:
    """List the versions that a model can be rolled back to, newest first."""
    kept: Sequence[Any]
    if where.server is None:
        from hornbeam.api.change.versions import list_versions

        kept = list_versions(model.absolute())
    else:
        with where.connect() as client:
            kept = client.list_versions(str(model))
    if as_json:
        print_json({"versions": kept})
        return
    rows = [
        (one.version, one.time, one.cause, one.train_triples, ", ".join(one.fitted), "current" * one.current)
        for one in kept
    ]
    print_table(["version", "stored", "by", "triples", "fits", ""], rows)
