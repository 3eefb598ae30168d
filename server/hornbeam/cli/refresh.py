"""`hornbeam refresh`."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from hornbeam.api.remote import relayed
from hornbeam.cli import options, remote, steering
from hornbeam.cli.asking import opened
from hornbeam.cli.console import print_json, print_line, progress
from hornbeam.cli.info import print_info
from hornbeam.cli.training_text import print_comparison, print_training


def command(
    model: options.ModelFolder,
    *,
    seconds: Annotated[float | None, Option(metavar="N", help="How long to mine. Default: as before.")] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Mine this many samples, which repeats exactly.")] = None,
    steered: steering.Flags,
    unsteer: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Drop a relation or rule from the steering, as `info` shows it.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Switch even if the new model is clearly worse.")] = False,
    threads: options.Threads = None,
    as_json: options.JsonFlag = False,
    where: remote.Remote,
) -> None:
    """Count or mine the rules again on the present graph, repeat the fits, and then switch to the result."""
    where.refuse_local_options(threads)
    with progress() as monitor:
        budget: dict[str, Any] = {"seconds": seconds, "samples": samples, "force": force}
        if unsteer or any(vars(steered).values()):
            with opened(model, where) as asked:
                budget["steering"] = steered.added_to(asked.model.info().steering, unsteer or ())
        if where.server is None:
            from hornbeam import refresh

            info = refresh(model, **budget, threads=threads, monitor=monitor).info()
        else:
            with where.connect() as client:
                info = client.refresh(str(model), **budget, **relayed(monitor))
    (print_json if as_json else print_info)(info)
    if info.training and not as_json:
        print_line()
        print_training(info.training)
    if info.comparison and not as_json:
        print_line()
        print_comparison(info.comparison)
