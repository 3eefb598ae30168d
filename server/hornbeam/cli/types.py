"""`hornbeam types`."""

from __future__ import annotations

from hornbeam.cli import options, remote
from hornbeam.cli.asking import opened
from hornbeam.cli.console import labelled, print_json, print_line, print_table


def command(
    model: options.ModelFolder,
    *,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """List the types of a model's entities, the largest first."""
    with opened(model, where) as asked:
        types = asked.model.types()
    if as_json:
        print_json({"types": types})
    elif types:
        print_table(["type", "entities"], [[labelled(one.name, one.label), one.entities] for one in types])
    else:
        print_line("The model has no types. Give --types FILE to build or train.")
