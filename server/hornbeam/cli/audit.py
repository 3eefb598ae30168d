"""`hornbeam audit`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from hornbeam.cli import options, remote, restricting
from hornbeam.cli.asking import opened
from hornbeam.cli.complete import SHOWN, Relations, RestrictedEnd, Top
from hornbeam.cli.console import labelled, print_fields, print_json, print_line, print_table, progress
from hornbeam.records import Suspect, SuspectKind
from hornbeam.writers.formats import table_file
from hornbeam.writers.tables import LABELS, SUSPECTS

_LEAD_INS = {
    SuspectKind.CONTRADICTED: "against it",
    SuspectKind.UNSUPPORTED: "nothing supports it",
    SuspectKind.SUPPORTED: "probably right",
}


def command(
    model: options.ModelFolder,
    *,
    top: Top = None,
    min_score: Annotated[float | None, Option(metavar="S", help="Keep the facts of at least this suspicion.")] = None,
    relation: Relations = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help=f"A file: {options.TABLE_ENDINGS}. Default: a table.")
    ] = None,
    proofs: Annotated[bool, Option("--proofs", help="Also show why each correction is likely.")] = False,
    restriction: restricting.Restriction,
    end: RestrictedEnd = None,
    threads: options.Threads = None,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
    where: remote.Remote,
) -> None:
    """List the facts that are most likely wrong, the most suspect first."""
    from hornbeam.api.results import row_of

    where.refuse_local_options(threads)
    asked: dict[str, Any] = {"top": SHOWN if (top, min_score) == (None, None) else top, "min_score": min_score}
    with opened(model, where) as source, ExitStack() as output:
        asked |= {"relations": source.resolve_all(relation, "relation"), "end": end, **restriction.arguments(source)}
        write = output.enter_context(table_file(out, SUSPECTS, force)) if out else None
        with progress() as monitor:
            found = source.model.audit(**asked, threads=threads, monitor=monitor)
        if write:
            has_labels = any(getattr(each, name) for each in found for name in LABELS)
            write([name for name in SUSPECTS.columns if has_labels or name not in LABELS], map(row_of, found))
    if out:
        (print_json if as_json else print_fields)({"rows": len(found)})
    elif as_json:
        print_json({"suspects": found})
    else:
        _print_suspects(found, proofs)


def _print_suspects(suspects: Sequence[Suspect], proofs: bool) -> None:
    if not suspects:
        print_line("No fact passes.")
        return
    rows = [
        [
            each.suspicion,
            labelled(each.head, each.head_label),
            labelled(each.relation, each.relation_label),
            labelled(each.tail, each.tail_label),
        ]
        for each in suspects
    ]
    print_table(["suspicion", "head", "relation", "tail"], rows, notes=[_lines(each, proofs) for each in suspects])
    print_line()
    print_line("Suspicion says how much a fact looks like a slip. Near 0.5 it looks like any other fact.")
    print_line(
        "To review them, write them with --out, add a column `correct` of yes or no, and give it to update --add."
    )


def _lines(suspect: Suspect, proofs: bool) -> list[str]:
    lines, fix = [f"{_LEAD_INS[suspect.kind]}: {suspect.reason.sentence}"], suspect.correction
    if fix:
        lines.append(
            f"perhaps {fix.head_label or fix.head}  {fix.relation_label or fix.relation}  {fix.tail_label or fix.tail}"
        )
    if proofs and suspect.correction_reason:
        lines.append(f"because {suspect.correction_reason.sentence}")
    return lines
