"""`hornbeam dump`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json


def command(
    model: options.ModelFolder,
    *,
    out: Annotated[Path, Option(metavar="FILE", help=f"The file for the triples: {options.TABLE_ENDINGS}.")],
    nodes: Annotated[
        Path | None, Option(metavar="FILE", help="A table for the entities, with their labels, types and texts.")
    ] = None,
    numbers: Annotated[Path | None, Option(metavar="FILE", help="A table for their numbers and dates.")] = None,
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Write a model's present graph, after all its updates."""
    from hornbeam import Model

    opened = Model.open(model)
    count = opened.dump(out, nodes=nodes, numbers=numbers, force=force)
    (print_json if as_json else print_fields)({"file": out, "triples": count, "version": opened.version})
