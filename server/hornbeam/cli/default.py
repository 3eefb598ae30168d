"""`hornbeam default`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument

from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json


def command(
    model: options.ModelFolder,
    aggregation: Annotated[
        str | None, Argument(metavar="[AGGREGATION]", help="The new default, or auto to let the fits decide again.")
    ] = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Show or set the aggregation that a model uses when a caller names none."""
    from hornbeam import Model

    opened = Model.open(model)
    if aggregation:
        opened.set_default_aggregation(None if aggregation == "auto" else aggregation)
    default = opened.info().default_aggregation
    print_json({"default_aggregation": default}) if as_json else print_fields({"default aggregation": default})
