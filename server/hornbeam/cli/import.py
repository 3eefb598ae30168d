"""`hornbeam import`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

from hornbeam.cli import options
from hornbeam.cli.console import print_json, progress
from hornbeam.cli.info import print_info


def command(
    model: options.ModelFolder,
    file: Annotated[Path, Argument(metavar="FILE", help="What `hornbeam export` wrote.")],
    force: options.DropUpdates = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Store an exported model, in one step, in place of any that the folder holds. Import only files that you trust."""
    from hornbeam import import_model

    with progress() as monitor:
        imported = import_model(model, file, force=force, monitor=monitor)
    (print_json if as_json else print_info)(imported.info())
