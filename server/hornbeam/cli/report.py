"""`hornbeam report`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from hornbeam.choices import Aggregation, Split
from hornbeam.cli import options
from hornbeam.cli.console import note, progress
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import PAGE


def command(
    model: options.ModelFolder,
    out: Annotated[Path, Option(metavar="FILE", help="The HTML file to write.")],
    aggregation: Annotated[
        list[Aggregation] | None, Option(help="An aggregation to measure. Repeatable. Default: all of the model's.")
    ] = None,
    split: Annotated[Split | None, Option(help="The triples to rank. Default: test, or else valid.")] = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    force: options.Overwrite = False,
) -> None:
    """Write a page on a model's accuracy, thresholds, clusters and gaps."""
    from hornbeam import Model
    from hornbeam.pages.report import report_page

    opened = Model.open(model)
    with writing(out, PAGE, force) as file, progress() as monitor:
        file.write(report_page(opened, aggregation or (), split, seed, threads, monitor))
    note(f"Wrote {out}")
