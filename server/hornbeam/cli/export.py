"""`hornbeam export`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json


def command(
    model: options.ModelFolder,
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write.")],
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Write a model's present version to one file, with its fits. The model may be in use."""
    from hornbeam import Model

    opened = Model.open(model)
    opened.export(file, force=force)
    (print_json if as_json else print_fields)({"file": file, "bytes": file.stat().st_size, "version": opened.version})
