"""`hornbeam thresholds`."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated

from typer import Option

from hornbeam.choices import Direction
from hornbeam.cli import options
from hornbeam.cli.console import labelled, plain, print_json, print_table, progress
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import RelationThresholds, Thresholds

PAIR_NAMES = [pair.upper().replace("_", "/") for pair in Thresholds._fields]


def command(
    model: options.ModelFolder,
    relation: Annotated[str | None, Option(metavar="R", help="Only this relation.")] = None,
    direction: Annotated[Direction | None, Option(help="Only queries that ask for this slot.")] = None,
    values: Annotated[
        str | None,
        Option(
            "--set", metavar="T[,T...]", help=f"Store one threshold for all pairs, or six: {', '.join(PAIR_NAMES)}."
        ),
    ] = None,
    threads: options.Threads = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Read or set the thresholds above which similar rules share a cluster. 0 is max, and 1 is noisy-or."""
    thresholds = None if values is None else _thresholds(values)
    from hornbeam import Model

    opened = Model.open(model)

    def selected() -> list[RelationThresholds]:
        return [each for each in opened.thresholds(relation) if direction in (None, each.direction)]

    if thresholds:
        with progress() as monitor:
            changed = [replace(each, thresholds=thresholds) for each in selected()]
            opened.set_thresholds(changed, threads=threads, monitor=monitor)
    if as_json:
        print_json(
            {"thresholds": [plain(each) | {"label": opened.relation_label(each.relation)} for each in selected()]}
        )
        return
    rows = [
        (
            labelled(each.relation, opened.relation_label(each.relation)),
            each.direction,
            *each.thresholds,
            each.validation_mrr,
        )
        for each in selected()
    ]
    print_table(["relation", "direction", *PAIR_NAMES, "validation MRR"], rows)


def _thresholds(text: str) -> Thresholds:
    try:
        numbers = [float(number) for number in text.split(",")]
        return Thresholds._make(numbers * len(PAIR_NAMES) if len(numbers) == 1 else numbers)
    except (TypeError, ValueError):
        raise InvalidArgumentError(f"--set takes one number from 0 to 1, or six with commas, not {text!r}") from None
