"""`hornbeam score`."""

from __future__ import annotations

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, TextIO

from typer import Option

from hornbeam.cli import options, remote
from hornbeam.cli.console import labelled, plain, print_json, print_table, progress
from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.limits import DEFAULT_TOP_H, DEFAULT_WORK_LIMIT
from hornbeam.readers.options import GraphOptions
from hornbeam.text import replacing, tsv_cell

_FIGURES = "fact_probability", "tail_probability", "head_probability", "tail_score", "head_score"
_COLUMNS = "head", "relation", "tail", *_FIGURES, "known", "truncated", "error"
_TRIPLES_PER_CALL = 500


def command(
    model: options.ModelFolder,
    triples: Annotated[Path, Option(metavar="FILE", help="The triples to rate.")],
    out: Annotated[Path | None, Option(metavar="FILE", help="A .tsv or .jsonl file. Default: a table.")] = None,
    aggregation: options.AggregationOption = None,
    top_h: options.TopH = DEFAULT_TOP_H,
    graph_format: options.GraphFormatOption = None,
    columns: options.Columns = None,
    header: options.Header = None,
    encoding: options.Encoding = None,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    server: remote.Server = None,
    token_file: remote.TokenFile = None,
    tls: remote.TlsFlag = False,
    tls_ca: remote.TlsCa = None,
    tls_cert: remote.TlsCert = None,
    tls_key: remote.TlsKey = None,
    tls_server_name: remote.TlsName = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Rate given triples, in their order: the probability of each fact, and its score in both directions."""
    from hornbeam.graph.triple_builder import named_rows
    from hornbeam.readers.reading import read_triples

    where = remote.Remote(server, token_file, tls, tls_ca, tls_cert, tls_key, tls_server_name)
    where.refuse_local_options(threads, work_limit, None)
    if out and out.suffix.lower() not in (".tsv", ".jsonl", ".ndjson"):
        raise InvalidArgumentError(f"cannot tell the format from the name {out.name!r}: end it in .tsv or .jsonl")
    graph_options = GraphOptions(format=graph_format, columns=columns, header=header, encoding=encoding)
    asked: dict[str, Any] = {"aggregation": aggregation, "top_h": top_h}
    scores: Sequence[Any]
    opened = None
    with progress() as monitor:
        given = named_rows(read_triples(triples, graph_options, monitor))
        if server:
            with where.connect() as client:
                calls = (given[start : start + _TRIPLES_PER_CALL] for start in range(0, len(given), _TRIPLES_PER_CALL))
                scores = [each for call in calls for each in client.score(model.name, call, **asked)]
        else:
            from hornbeam import Model

            opened = Model.open(model)
            scores = opened.score(given, **asked, work_limit=work_limit, threads=threads, monitor=monitor)
    rows = [{**each.triple._asdict(), **{name: plain(getattr(each, name)) for name in _COLUMNS[3:]}} for each in scores]
    if out:
        with replacing(out) as file:
            _write(rows, file, out.suffix.lower() == ".tsv")
    if as_json:
        print_json({"scores": rows})
    elif not out:
        _print(rows, opened)
    if failed := [row for row in rows if row["error"]]:
        raise HornbeamError(f"{len(failed):,} of {len(rows):,} triples could not be rated: {failed[0]['error']}")


def _write(rows: Sequence[dict[str, Any]], file: TextIO, as_tsv: bool) -> None:
    if not as_tsv:
        file.writelines(json.dumps(row) + "\n" for row in rows)
        return
    writer = csv.writer(file, delimiter="\t", lineterminator="\n")
    writer.writerow(_COLUMNS)
    writer.writerows(map(tsv_cell, row.values()) for row in rows)


def _print(rows: Sequence[dict[str, Any]], model: Any) -> None:
    for row in rows if model else ():
        row["head"], row["tail"] = (labelled(row[end], model.entity_label(row[end])) for end in ("head", "tail"))
        row["relation"] = labelled(row["relation"], model.relation_label(row["relation"]))
    used = [name for name in _COLUMNS if any(row[name] is not None and row[name] is not False for row in rows)]
    print_table([name.replace("_", " ") for name in used], [[row[name] for name in used] for row in rows])
