"""`hornbeam safran`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument

from hornbeam.cli import options
from hornbeam.cli.console import print_line, progress
from hornbeam.safran.properties import Action, read_properties


def command(
    action: Annotated[Action, Argument(metavar="ACTION", help="One of SAFRAN's five actions.")],
    config: Annotated[Path, Argument(metavar="CONFIG", help="SAFRAN's properties file.")],
    encoding: options.Encoding = None,
    force: options.Overwrite = False,
) -> None:
    """Run one of SAFRAN's actions from its properties file, and write what SAFRAN would."""
    from hornbeam.safran.actions import run_action

    with progress() as monitor:
        outcome = run_action(action, read_properties(config, monitor.warn, encoding), encoding, monitor, force)
    print_line(outcome)
