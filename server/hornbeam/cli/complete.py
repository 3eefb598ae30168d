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
from hornbeam.records import DiscoveryKind, End
from hornbeam.writers.formats import names_folder, table_file
from hornbeam.writers.tables import DISCOVERIES

if TYPE_CHECKING:
    from hornbeam import BulkResult, Discovery

SHOWN = 20
Top = Annotated[
    int | None, Option(min=1, metavar="N", help=f"Keep the first N. Default: {SHOWN}, unless a minimum is given.")
]
Relations = Annotated[list[str] | None, Option(metavar="R", help="Only this relation. Repeatable. Default: all.")]
RestrictedEnd = Annotated[
    End | None, Option(help="The entity that --type, --among and --except apply to. Default: the tail, or --direction.")
]


def command(
    model: options.ModelFolder,
    *,
    top: Top = None,
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Keep the triples whose own probability is at least this.")
    ] = None,
    min_score: Annotated[float | None, Option(metavar="S", help="Keep those that score at least this.")] = None,
    relation: Relations = None,
    out: Annotated[
        Path | None, Option(metavar="PATH", help=f"A file ({options.TABLE_ENDINGS}) or a folder. Default: a table.")
    ] = None,
    proofs: Annotated[bool, Option("--proofs", help="Add each triple's reason, and what speaks against it.")] = False,
    kind: Annotated[
        DiscoveryKind | None,
        Option(help="Only new triples, or only those that mirror a fact. Default: both; new in a table."),
    ] = None,
    exact: Annotated[
        bool, Option("--exact", help="Measure every triple that a rule proposes. It is far slower.")
    ] = False,
    direction: Annotated[Direction | None, Option(help="Ask only for this slot. Default: both.")] = None,
    restriction: restricting.Restriction,
    end: RestrictedEnd = None,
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
    if (top, min_probability, min_score) == (None, None, None):
        top = SHOWN
    asked: dict[str, Any] = {"top": top, "min_probability": min_probability, "min_score": min_score, "proofs": proofs}
    asked |= {"direction": direction, "end": end, "kind": kind, "exact": exact, **vars(scoring)}
    with opened(model, where) as source:
        asked |= {"relations": source.resolve_all(relation, "relation"), **restriction.arguments(source)}
        if restriction and end is None:
            note(f"note: the restriction applies to the {direction or End.TAIL} of each triple; --end changes that")
        with options.dask_client(scheduler) as client, progress() as monitor:
            asked["monitor"] = monitor
            if source.local:
                asked |= {"work_limit": work_limit, "threads": threads, "client": client}
            if out:
                written = _write(source, asked, out, force)
            elif as_json or kind:
                found = source.model.discover(**asked)
            else:  # a person wants news first
                found = source.model.discover(**{**asked, "kind": DiscoveryKind.NEW}) or source.model.discover(**asked)
        if out:
            (print_json if as_json else print_fields if isinstance(written, dict) else print_bulk)(written)
        elif as_json:
            print_json({"discoveries": found})
        else:
            print_discoveries(found)
            print_meaning(found, source.model.info().next_facts)


def _write(source: Asked, asked: dict[str, Any], out: Path, force: bool) -> Any:
    if source.local:
        from hornbeam import complete

        return complete(source.local, out, force=force, **asked)
    from hornbeam.api.results import row_of
    from hornbeam.batch.discovery_files import columns_for

    started = time.perf_counter()
    if names_folder(out):
        raise InvalidArgumentError(f"with --server, --out is a file: {options.TABLE_ENDINGS}")
    with table_file(out, DISCOVERIES, force) as write:
        found = source.model.discover(**asked)
        labels = any(each.head_label or each.relation_label or each.tail_label for each in found)
        columns = columns_for(labels, asked["proofs"])
        write(columns, map(row_of, found))
    return {"rows": len(found), "seconds": time.perf_counter() - started}


def print_meaning(discoveries: Sequence[Discovery], next_facts: int | None) -> None:
    if discoveries and discoveries[0].probability is not None and next_facts:
        print_line()
        print_line(f"A probability is the chance of being among the next {next_facts:,} facts to turn up.")
    if discoveries and (count := discoveries[-1].mirrors_above):
        print_line(f"{count:,} more rank among these, but only mirror a known fact: --kind mirror lists them.")


def print_discoveries(discoveries: Sequence[Discovery]) -> None:
    if not discoveries:
        print_line("No new triple passes.")
        return
    by_score, marked = discoveries[0].probability is None, any(each.held_out for each in discoveries)
    has_mirrors = any(each.kind is DiscoveryKind.MIRROR for each in discoveries)
    rows = [
        [
            each.score if by_score else each.probability,
            labelled(each.head, each.head_label),
            labelled(each.relation, each.relation_label),
            labelled(each.tail, each.tail_label),
            *([each.kind] * has_mirrors),
            *([each.held_out] * marked),
        ]
        for each in discoveries
    ]
    headers = ["score" if by_score else "probability", "head", "relation", "tail"]
    print_table(
        headers + ["kind"] * has_mirrors + ["held out"] * marked, rows, notes=list(map(_reason_lines, discoveries))
    )


def _reason_lines(discovery: Discovery) -> list[str]:
    proof, reason, objection = discovery.proof, discovery.reason, discovery.objection
    lines = [f"because {reason.sentence}"] if reason and reason.sentence else []
    if proof and reason and [*reason.facts] == [fact for each in proof.groundings for fact in each.facts]:
        lines.append(f"by {proof.rule.label or proof.rule.text}")
    return lines + ([f"but {objection.sentence}"] if objection else [])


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
