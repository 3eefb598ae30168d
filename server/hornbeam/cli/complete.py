"""`hornbeam complete`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hornbeam.choices import Direction
from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json, progress
from hornbeam.limits import DEFAULT_TOP_H, DEFAULT_WORK_LIMIT

if TYPE_CHECKING:
    from hornbeam.batch.api import BulkResult


def command(
    model: options.ModelFolder,
    out: Annotated[Path, Option(metavar="DIR", help="The folder to fill with Parquet files.")],
    min_score: Annotated[float | None, Option(metavar="S", help="Keep the triples that score at least this.")] = None,
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Keep those that are at least this probable under learned.")
    ] = None,
    relation: Annotated[
        list[str] | None, Option(metavar="R", help="A relation to complete. Repeatable. Default: all.")
    ] = None,
    direction: Annotated[Direction | None, Option(help="Ask only for this slot. Default: both.")] = None,
    aggregation: options.AggregationOption = None,
    top_h: options.TopH = DEFAULT_TOP_H,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Write every new triple above a score to Parquet. After an interruption, the same command resumes."""
    from hornbeam import Model
    from hornbeam.batch.api import complete

    opened = Model.open(model)
    with options.dask_client(scheduler) as client, progress() as monitor:
        result = complete(
            opened,
            out,
            min_score=min_score,
            min_probability=min_probability,
            relations=relation or None,
            direction=direction,
            aggregation=aggregation,
            top_h=top_h,
            work_limit=work_limit,
            threads=threads,
            client=client,
            monitor=monitor,
        )
    (print_json if as_json else print_bulk)(result)


def print_bulk(result: BulkResult) -> None:
    unusual = {"answered earlier": result.resumed_queries, "errors": result.errors, "cut short": result.truncated}
    print_fields(
        {
            "written": f"{result.rows:,} rows in {result.parts:,} parts, in {result.seconds:.1f} s",
            "aggregation": result.aggregation,
            "queries": result.queries,
            **{name: count for name, count in unusual.items() if count},
        }
    )
