"""`hornbeam evaluate`."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hornbeam.choices import Direction, Split, TiePolicy
from hornbeam.cli import options, remote, restricting
from hornbeam.cli.asking import opened
from hornbeam.cli.console import labelled, plain, print_json, print_line, print_table, progress
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.records import GraphOptions

if TYPE_CHECKING:
    from hornbeam.graph.triples import Triples


def command(
    *,
    model: Annotated[
        Path | None, Argument(metavar="MODEL", help="The model's folder. A file is taken as --predictions.")
    ] = None,
    scoring: options.Scoring,
    split: Annotated[Split | None, Option(help="The model's triples to rank. Default: test.")] = None,
    triples: Annotated[
        Path | None, Option("--triples", "--test", metavar="FILE", help="Rank these triples instead of a split.")
    ] = None,
    predictions: Annotated[
        Path | None, Option(metavar="FILE", help="Score this prediction file of AnyBURL or SAFRAN.")
    ] = None,
    ties: Annotated[TiePolicy, Option(help="The rank of a target among candidates that tie.")] = TiePolicy.AVERAGE,
    raw: Annotated[bool, Option("--raw", help="Do not filter out other known answers.")] = False,
    cutoff: Annotated[int | None, Option(min=1, metavar="K", help="Count ranks above K as misses.")] = None,
    hits: Annotated[str, Option(metavar="K,K,...", help="The k of each Hits@k.")] = "1,3,10",
    relations: Annotated[bool, Option("--relations", help="Also print each relation's figures.")] = False,
    relation: Annotated[
        list[str] | None, Option("--relation", metavar="R", help="Only the triples of this relation. Repeatable.")
    ] = None,
    direction: Annotated[Direction | None, Option(help="Only the tasks that ask for this end.")] = None,
    restriction: restricting.Restriction,
    seed: options.Seed = 0,
    reading: options.Reading,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    where: remote.Remote,
    as_json: options.JsonFlag = False,
) -> None:
    """Measure MRR and Hits@k of a model, or of a prediction file."""
    where.refuse_local_options(threads, work_limit, scheduler)
    if model and not where.server and not predictions and model.is_file():
        model, predictions = None, model
    if split and (triples or not model):
        raise InvalidArgumentError("--split names triples of MODEL, and --triples takes its place")
    if predictions and (scoring.aggregation or raw or where.server or scheduler):
        raise InvalidArgumentError("a prediction file is already ranked: leave out --aggregation, --raw and servers")
    if predictions and (relation or direction or restriction):
        raise InvalidArgumentError(
            "--relation, --direction, --type, --among and --except do not go with a prediction file"
        )
    protocol: dict[str, Any] = {"ties": ties, "cutoff": cutoff, "hits": _hits(hits), "seed": seed}
    ranking = {**protocol, **vars(scoring), "filtered": not raw, "direction": direction}
    with progress() as monitor:
        tested = _read(triples, reading.options, monitor) if triples else split or Split.TEST
        if predictions:
            fields, labels = _score_file(predictions, model, tested, reading.encoding, protocol, monitor)
        elif model is None:
            raise InvalidArgumentError("name a MODEL, or a prediction file")
        else:
            with opened(model, where) as source, options.dask_client(scheduler) as client:
                ranking |= {"relations": source.resolve_all(relation, "relation"), **restriction.arguments(source)}
                ranking |= {"work_limit": work_limit, "threads": threads, "client": client, "monitor": monitor}
                fields = plain(source.model.evaluate(tested, **ranking))
                labels = {each.name: each.label for each in source.model.relations()}
    fields["relations"].sort(key=lambda each: each["relation"])
    for each in fields["relations"]:
        each["label"] = labels.get(each["relation"])
    if as_json:
        print_json(fields)
    else:
        _print_evaluation(fields, relations)


def _hits(text: str) -> list[int]:
    words = [word.strip() for word in text.split(",")]
    if not all(word.isdecimal() and 0 < int(word[:11]) < 2**31 for word in words):
        raise InvalidArgumentError(f"--hits takes positive whole numbers, as in 1,3,10, not {text!r}")
    return sorted(set(map(int, words)))


def _read(path: Path, graph_options: GraphOptions, monitor: Monitor) -> Triples:
    from hornbeam.readers.reading import read_triples

    triples = read_triples(path, graph_options, monitor)
    if len(triples) == 0:
        raise InputError("there are no triples to evaluate", str(path))
    return triples


def _score_file(
    file: Path, model: Path | None, tested: Triples | Split, encoding: str | None, protocol: Any, monitor: Monitor
) -> tuple[dict[str, Any], Mapping[str, str | None]]:
    from hornbeam import Model
    from hornbeam.api.model import snapshot_of
    from hornbeam.safran.scoring import score_predictions

    snapshot = snapshot_of(Model.open(model)) if model else None
    scored = score_predictions(file, snapshot, tested, **protocol, encoding=encoding, monitor=monitor)
    return plain(scored), snapshot.labels.relations if snapshot else {}


def _print_evaluation(fields: Mapping[str, Any], with_relations: bool) -> None:
    ranked_by = fields["aggregation"] or "prediction file"
    filtering = "filtered" if fields["filtered"] else "raw"
    print_line(f"{ranked_by}, {filtering}, {fields['ties']} ties, ranked in {fields['seconds']:.2f} s")
    parts = [("all", fields), *((f"{name}s", fields["directions"][name]) for name in ("tail", "head"))]
    if with_relations:
        parts += [(labelled(each["relation"], each["label"]), each) for each in fields["relations"]]
    rows = [(name, part["tasks"], part["mrr"], *part["hits"].values()) for name, part in parts if part["tasks"]]
    print_table(["", "tasks", "MRR", *(f"Hits@{k}" for k in fields["hits"])], rows)
