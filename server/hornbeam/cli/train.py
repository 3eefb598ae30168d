"""`hornbeam train`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hornbeam.choices import FitMethod
from hornbeam.cli import options, steering
from hornbeam.cli.console import plain, print_json, print_line, progress
from hornbeam.cli.training_text import print_training
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import MiningOptions, Settings


def command(
    *,
    model: options.ModelFolder,
    files: Annotated[list[Path] | None, Argument(metavar="FILE...", help="The facts, in one file or several.")] = None,
    rules: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Use these rules, and mine none. Repeatable.")
    ] = None,
    seconds: Annotated[
        float | None, Option(metavar="N", help="How long to mine. Default: by the graph's size.")
    ] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Mine this many samples, which repeats exactly.")] = None,
    labels: options.Labels = None,
    entity_labels: options.EntityLabels = None,
    relation_labels: options.RelationLabels = None,
    types: options.TypeFiles = None,
    numbers: options.NumberFiles = None,
    encoder: options.Encoder = None,
    symmetric: options.Symmetric = None,
    data: Annotated[Path | None, Option(metavar="DIR", help="A folder with train, valid and test files.")] = None,
    valid: Annotated[list[Path] | None, Option(metavar="FILE", help="Fit on these facts. Repeatable.")] = None,
    test: Annotated[list[Path] | None, Option(metavar="FILE", help="Measure on these facts. Repeatable.")] = None,
    method: Annotated[list[FitMethod] | None, Option(help="A fit to run. Repeatable. Default: learned.")] = None,
    steered: steering.Flags,
    reading: options.Reading,
    format: options.RuleFormat = None,
    option: options.RuleOptions = None,
    seed: options.Seed = 0,
    force: options.DropUpdates = False,
    threads: options.Threads = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Learn from a graph, measure how well that works, and store a model that answers from all its facts."""
    if bool(files) == bool(data) or (data and (valid or test)):
        raise InvalidArgumentError("give either files of facts, with any --valid and --test, or --data DIR")
    from hornbeam import train

    mines = not rules or (seconds, samples) != (None, None)
    with progress() as monitor:
        trained = train(
            model,
            files or None,
            valid=valid,
            test=test,
            data=data,
            rules=rules or [],
            format=format,
            options=options.key_values(option),
            mine=MiningOptions(seconds=seconds, samples=samples, seed=seed) if mines else None,
            methods=method or [FitMethod.LEARNED],
            graph_options=reading.options,
            labels=labels,
            entity_labels=entity_labels,
            relation_labels=relation_labels,
            types=types,
            numbers=numbers,
            encoder=encoder,
            settings=Settings(symmetric=symmetric or ()),
            steering=steered.added_to(None),
            seed=seed,
            force=force,
            threads=threads,
            monitor=monitor,
        )
    info = trained.info()
    if as_json:
        print_json(plain(info))
        return
    assert info.training is not None
    print_line(
        f"Model {info.name} answers from all {info.train_triples:,} facts: {info.entities:,} entities, "
        f"{info.relations:,} relations, {info.rules:,} rules. Training took {info.training.seconds:.0f} s."
    )
    print_line()
    print_training(info.training)
    print_line()
    print_line("Next, see what is most likely missing, and why:")
    print_line(
        f"  hornbeam complete {shlex.quote(f'./{model}' if str(model).startswith('-') else str(model))} --proofs"
    )
