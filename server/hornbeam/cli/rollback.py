"""`hornbeam rollback`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument

from hornbeam.cli import options, remote
from hornbeam.cli.console import print_json, progress
from hornbeam.cli.info import print_info


def command(
    model: options.ModelFolder,
    *,
    version: Annotated[
        str | None,
        Argument(metavar="[VERSION]", help="From `hornbeam versions`, or its start. Default: the one before."),
    ] = None,
    as_json: options.JsonFlag = False,
    where: remote.Remote,
) -> None:
    """Make an earlier version of a model the current one. The one that it leaves is kept in turn."""
    if where.server is None:
        from hornbeam import Model
        from hornbeam.api.change.versions import roll_back

        with progress() as monitor:
            roll_back(model.absolute(), version, monitor.warn)  # by its folder, since the present version may not open
        info = Model.open(model).info()
    else:
        with where.connect() as client, progress() as monitor:
            info = client.roll_back(str(model), version, on_warning=monitor.warn)
    (print_json if as_json else print_info)(info)
