"""`hornbeam score`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from hornbeam.cli import options, remote
from hornbeam.cli.asking import opened
from hornbeam.cli.console import labelled, plain, print_json, print_used_columns, progress
from hornbeam.errors import HornbeamError
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.writers.formats import table_file
from hornbeam.writers.tables import SCORES, WAS_REJECTED

_COLUMNS = SCORES.columns
_WITH_ONE_NUMBER = {name: name.removeprefix("fact_") for name in _COLUMNS if not name.startswith(("tail_", "head_"))}


def command(
    model: options.ModelFolder,
    *,
    triples: Annotated[Path, Option(metavar="FILE", help="The triples to rate.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help=f"A file: {options.TABLE_ENDINGS}. Default: a table.")
    ] = None,
    scoring: options.Scoring,
    reading: options.Reading,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    where: remote.Remote,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Rate given triples, in their order: the probability of each fact, and its score in both directions."""
    from hornbeam.graph.triple_builder import named_rows
    from hornbeam.readers.reading import read_triples

    where.refuse_local_options(threads, work_limit)
    with table_file(out, SCORES, force) if out else nullcontext() as write, progress() as monitor:
        given = named_rows(read_triples(triples, reading.options, monitor))
        with opened(model, where) as source:
            scores = source.model.score(given, **vars(scoring), work_limit=work_limit, threads=threads, monitor=monitor)
        fields = {name: "rejected" if name == WAS_REJECTED else name for name in _COLUMNS[3:]}
        rows = [
            each.triple._asdict() | {name: plain(getattr(each, of)) for name, of in fields.items()} for each in scores
        ]
        if write:
            write(_COLUMNS, rows)
    if as_json:
        print_json({"scores": rows})
    elif not out:
        _print(rows, source.local)
    if failed := [row for row in rows if row["error"]]:
        raise HornbeamError(f"{len(failed):,} of {len(rows):,} triples could not be rated: {failed[0]['error']}")


def _print(rows: Sequence[dict[str, Any]], model: Any) -> None:
    for row in rows if model else ():
        row["head"], row["tail"] = (labelled(row[end], model.entity_label(row[end])) for end in ("head", "tail"))
        row["relation"] = labelled(row["relation"], model.relation_label(row["relation"]))
    has_one = any(row["fact_probability"] is not None for row in rows)
    titles = _WITH_ONE_NUMBER if has_one else {name: name.replace("_", " ") for name in _COLUMNS}
    cells = [[None if row[name] is False else row[name] for name in titles] for row in rows]
    print_used_columns([*titles.values()], cells)
