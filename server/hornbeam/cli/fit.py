"""`hornbeam fit`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Option

from hornbeam.choices import FitMethod
from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json, progress

if TYPE_CHECKING:
    from hornbeam.records import FitResult


def command(
    model: options.ModelFolder,
    method: Annotated[FitMethod, Option(help="The threshold searches grid, random and shrunk fit nrno.")],
    seed: options.Seed = 0,
    top_k: Annotated[int, Option(min=1, metavar="K", help="A search scores the top k ranks; shrinking, 10 * k.")] = 10,
    steps: Annotated[
        int | None, Option(min=1, metavar="N", help="Steps from 0 to 1. Default: 200 for grid, else 10.")
    ] = None,
    trials: Annotated[int, Option(min=1, metavar="N", help="Trials of random and shrunk.")] = 10_000,
    shrink: Annotated[
        bool, Option("--shrink", help="Let grid or random choose as shrunk does, which overfits less.")
    ] = False,
    all_validation: Annotated[
        bool, Option("--all-validation", help="Read every validation triple. By default a large set is sampled.")
    ] = False,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Fit an aggregation on the validation triples. After an interruption, the same command resumes."""
    from hornbeam import Model

    opened = Model.open(model)
    with options.dask_client(scheduler) as client, progress() as monitor:
        result = opened.fit(
            method,
            seed=seed,
            top_k=top_k,
            steps=steps,
            trials=trials,
            shrink=shrink,
            all_validation=all_validation,
            threads=threads,
            client=client,
            monitor=monitor,
        )
    (print_json if as_json else _print_fit)(result)


def _print_fit(result: FitResult) -> None:
    print_fields(
        {
            "fitted": f"{result.aggregation}, by the method {result.method}, in {result.seconds:.1f} s",
            "validation MRR": result.validation_mrr,
            "cross-validated MRR": result.held_out_mrr,
            "default aggregation": result.default_aggregation,
        }
    )
