"""`hornbeam complete`."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hornbeam.choices import Direction
from hornbeam.cli import options, remote, restricting
from hornbeam.cli.asking import Asked, opened
from hornbeam.cli.console import labelled, note, print_fields, print_json, print_line, print_table, progress
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.records import End
from hornbeam.writers.tables import DISCOVERIES, FORMATS, table_file

if TYPE_CHECKING:
    from hornbeam import BulkResult, Discovery, Model

_SHOWN = 20


def command(
    model: options.ModelFolder,
    *,
    top: Annotated[
        int | None, Option(min=1, metavar="N", help=f"Keep the best N. Default: {_SHOWN}, unless a minimum is given.")
    ] = None,
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Keep the triples whose own probability is at least this.")
    ] = None,
    min_score: Annotated[float | None, Option(metavar="S", help="Keep those that score at least this.")] = None,
    relation: Annotated[
        list[str] | None, Option(metavar="R", help="A relation to complete. Repeatable. Default: all.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="A .tsv or .jsonl file, or a folder for Parquet. Default: a table.")
    ] = None,
    proofs: Annotated[bool, Option("--proofs", help="Add each triple's best rule, and the facts behind it.")] = False,
    direction: Annotated[Direction | None, Option(help="Ask only for this slot. Default: both.")] = None,
    restriction: restricting.Restriction,
    end: Annotated[
        End | None,
        Option(help="The entity that --type, --among and --except apply to. Default: --direction, or else the tail."),
    ] = None,
    scoring: options.Scoring,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
    where: remote.Remote,
) -> None:
    """List the likeliest facts that the graph lacks, best first."""
    where.refuse_local_options(threads, work_limit, scheduler)
    if (top, min_probability, min_score) == (None, None, None) and out is None:
        top = _SHOWN
    asked: dict[str, Any] = {"top": top, "min_probability": min_probability, "min_score": min_score, "proofs": proofs}
    asked |= {"direction": direction, "end": end, **vars(scoring)}
    with opened(model, where) as source:
        asked |= {"relations": source.resolve_all(relation, "relation"), **restriction.arguments(source)}
        if restriction and end is None:
            note(f"note: the restriction applies to the {direction or End.TAIL} of each triple; --end changes that")
        if (local := source.local) is None:
            _complete_there(source, asked, out, force, as_json)
            return
    from hornbeam import complete

    with options.dask_client(scheduler) as client, progress() as monitor:
        asked |= {"work_limit": work_limit, "threads": threads, "client": client, "monitor": monitor}
        result = complete(local, out, force=force, **asked) if out else local.discover(**asked)
    if not isinstance(result, list):
        (print_json if as_json else print_bulk)(result)
    elif as_json:
        print_json({"discoveries": result})
    else:
        print_discoveries(result, local)
        print_meaning(result, local.info().next_facts)


def _complete_there(source: Asked, asked: dict[str, Any], out: Path | None, force: bool, as_json: bool) -> None:
    started = time.perf_counter()
    if out and out.suffix.lower() not in FORMATS:
        raise InvalidArgumentError("with --server, --out is a .tsv or .jsonl file")
    with progress() as monitor:
        found = source.model.discover(**asked, monitor=monitor)
        next_facts = source.model.info().next_facts
    if out:
        from hornbeam.batch.discovery_files import columns_for, fields_of

        labels = any(each.head_label or each.relation_label or each.tail_label for each in found)
        columns = columns_for(labels, asked["proofs"])
        with table_file(out, DISCOVERIES, force) as write:
            write(columns, (fields_of(each, columns) for each in found))
        written = {"rows": len(found), "seconds": time.perf_counter() - started}
        (print_json if as_json else print_fields)(written)
    elif as_json:
        print_json({"discoveries": found})
    else:
        print_discoveries(found)
        print_meaning(found, next_facts)


def print_meaning(discoveries: Sequence[Discovery], next_facts: int | None) -> None:
    if discoveries and discoveries[0].probability is not None and next_facts:
        print_line()
        print_line(f"A probability is the chance of being among the next {next_facts:,} facts to turn up.")


def print_discoveries(discoveries: Sequence[Discovery], model: Model | None = None) -> None:
    """`model` gives the labels in proofs."""
    if not discoveries:
        print_line("No new triple passes.")
        return
    by_score, marked = discoveries[0].probability is None, any(each.held_out for each in discoveries)
    rows = [
        [
            each.score if by_score else each.probability,
            labelled(each.head, each.head_label),
            labelled(each.relation, each.relation_label),
            labelled(each.tail, each.tail_label),
            *([each.held_out] * marked),
        ]
        for each in discoveries
    ]
    headers = ["score" if by_score else "probability", "head", "relation", "tail", *(["held out"] * marked)]
    print_table(headers, rows, notes=[_proof_lines(each, model) for each in discoveries])


def _proof_lines(discovery: Discovery, model: Model | None) -> list[str]:
    if not discovery.proof:
        return []

    def shown(head: str, relation: str, tail: str) -> str:
        if model is None:
            return f"{head}  {relation}  {tail}"
        names = model.entity_label(head), model.relation_label(relation), model.entity_label(tail)
        return "  ".join(label or name for label, name in zip(names, (head, relation, tail), strict=True))

    facts = [shown(*fact) for grounding in discovery.proof.groundings for fact in grounding.facts]
    return [f"by {discovery.proof.rule.text}", *([f"because {';  '.join(facts)}"] if facts else [])]


def print_bulk(result: BulkResult) -> None:
    unusual = {"answered earlier": result.resumed_queries, "errors": result.errors, "cut short": result.truncated}
    parts = f" in {result.parts:,} parts" if result.parts > 1 else ""
    print_fields(
        {
            "written": f"{result.rows:,} rows{parts}, in {result.seconds:.1f} s",
            "aggregation": result.aggregation,
            "queries": result.queries,
            **{name: count for name, count in unusual.items() if count},
        }
    )
