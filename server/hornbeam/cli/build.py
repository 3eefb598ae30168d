"""`hornbeam build`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from hornbeam.choices import ObjectIdentity
from hornbeam.cli import options
from hornbeam.cli.console import print_json, progress
from hornbeam.cli.info import print_info
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import MiningOptions, Settings


def command(
    *,
    model: options.ModelFolder,
    data: Annotated[Path | None, Option(metavar="DIR", help="A folder with train, valid and test files.")] = None,
    train: Annotated[list[Path] | None, Option(metavar="FILE", help="Training triples. Repeatable.")] = None,
    valid: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Validation triples, which fits need. Repeatable.")
    ] = None,
    test: Annotated[list[Path] | None, Option(metavar="FILE", help="Test triples. Repeatable.")] = None,
    holdout: Annotated[
        str | None,
        Option(metavar="VALID[,TEST]", help="Hold out these fractions of --train, as in 0.05,0.1. One serves both."),
    ] = None,
    labels: options.Labels = None,
    entity_labels: options.EntityLabels = None,
    relation_labels: options.RelationLabels = None,
    types: options.TypeFiles = None,
    encoder: options.Encoder = None,
    numbers: options.NumberFiles = None,
    reading: options.Reading,
    rules: Annotated[list[Path] | None, Option(metavar="FILE", help="A rule file. Repeatable.")] = None,
    format: options.RuleFormat = None,
    option: options.RuleOptions = None,
    mine: Annotated[bool, Option("--mine", help="Learn rules from the training triples.")] = False,
    seconds: Annotated[float | None, Option(metavar="N", help="How long to mine. Default: by the graph.")] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Mine this many samples, which repeats exactly.")] = None,
    rescore: Annotated[bool, Option("--rescore", help="Count each rule's predictions on this graph.")] = False,
    from_model: Annotated[
        Path | None, Option("--from", metavar="MODEL", help="Take the rules, fits and settings of this model.")
    ] = None,
    repeat_fits: Annotated[
        bool, Option("--repeat-fits", help="Repeat the fits of the model that is replaced, and switch only then.")
    ] = False,
    symmetric: options.Symmetric = None,
    unseen: Annotated[float, Option(min=0, metavar="N", help="Added to each rule's predictions.")] = Settings.unseen,
    ac2_weight: Annotated[float, Option(min=0, metavar="W", help="Weight of AC2 rules.")] = Settings.ac2_weight,
    zero_weight: Annotated[float, Option(min=0, metavar="W", help="Weight of zero rules.")] = Settings.zero_weight,
    object_identity: Annotated[
        ObjectIdentity, Option(help="Whether variables must differ. With auto, each rule format decides.")
    ] = Settings.object_identity,
    unconnected: Annotated[
        bool, Option("--unconnected", help="Drop candidates that any training triple links to the query's entity.")
    ] = False,
    seed: options.Seed = 0,
    force: options.DropUpdates = False,
    threads: options.Threads = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Make a model from a graph and rule files, or from a graph alone with --mine."""
    if (data is None) == (train is None) or (data and (valid or test)):
        raise InvalidArgumentError("give either --data DIR, or --train FILE with any --valid and --test")
    if not rules and not mine and not from_model:
        raise InvalidArgumentError("give --rules FILE, or --mine to learn rules from the graph, or --from MODEL")
    if not mine and (seconds, samples) != (None, None):
        raise InvalidArgumentError("--seconds and --samples need --mine")
    from hornbeam import build

    with progress() as monitor:
        built = build(
            model,
            data=data,
            train=train,
            valid=valid,
            test=test,
            holdout=None if holdout is None else _fractions(holdout),
            labels=labels,
            entity_labels=entity_labels,
            relation_labels=relation_labels,
            types=types,
            encoder=encoder,
            numbers=numbers,
            graph_options=reading.options,
            rules=rules or [],
            format=format,
            options=options.key_values(option),
            mine=MiningOptions(seconds=seconds, samples=samples, seed=seed) if mine else None,
            rescore=rescore,
            from_model=from_model,
            repeat_fits=repeat_fits,
            settings=Settings(
                unseen=unseen,
                ac2_weight=ac2_weight,
                zero_weight=zero_weight,
                object_identity=object_identity,
                unconnected=unconnected,
                symmetric=symmetric or (),
            ),
            seed=seed,
            force=force,
            threads=threads,
            monitor=monitor,
        )
    (print_json if as_json else print_info)(built.info())


def _fractions(text: str) -> tuple[float, float]:
    try:
        valid, test = map(float, text.split(",") if "," in text else (text, text))
    except ValueError:
        raise InvalidArgumentError(f"--holdout takes one or two fractions, as in 0.05,0.1, not {text!r}") from None
    return valid, test
