"""`hornbeam predict`."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import nullcontext
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from hornbeam.cli import options, remote, restricting
from hornbeam.cli.answers import answer_fields, print_answer, write_json, write_json_lines, write_table
from hornbeam.cli.asking import Asked, opened
from hornbeam.cli.browsing_text import print_relation_ranking
from hornbeam.cli.complete import print_bulk
from hornbeam.cli.console import print_json, progress
from hornbeam.cli.streaming import answer_file
from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.limits import DEFAULT_TOP_K, DEFAULT_WORK_LIMIT
from hornbeam.records import Query
from hornbeam.text import Source
from hornbeam.writers.destination import writing
from hornbeam.writers.formats import CSV, JSON_LINES, PARQUET, TSV, Format, format_of, names_folder
from hornbeam.writers.kinds import NESTED_ANSWERS
from hornbeam.writers.tables import ANSWERS


class Output(StrEnum):
    JSONL = "jsonl"
    TSV = "tsv"
    CSV = "csv"
    PARQUET = "parquet"


_FORMATS = {Output.JSONL: JSON_LINES, Output.TSV: TSV, Output.CSV: CSV, Output.PARQUET: PARQUET}
_NARROWING = "types", "among", "excluded", "min_score", "min_probability"


def command(
    model: options.ModelFolder,
    *,
    relation: Annotated[str | None, Option(metavar="R", help="The relation of a single query.")] = None,
    head: Annotated[str | None, Option(metavar="H", help="Ask for the tails of this head.")] = None,
    tail: Annotated[str | None, Option(metavar="T", help="Ask for the heads of this tail.")] = None,
    facts: Annotated[Path | None, Option(metavar="FILE", help="Triples that hold for the single query alone.")] = None,
    queries: Annotated[
        str | None,
        Option(metavar="FILE", help="A file of queries: TSV, CSV, JSON Lines or Parquet. - is standard input."),
    ] = None,
    reading: options.Reading,
    out: Annotated[
        Path | None,
        Option(
            metavar="PATH", help=f"Where the answers to --queries go: {options.TABLE_ENDINGS}. Parquet is a folder."
        ),
    ] = None,
    to: Annotated[Output | None, Option(help="Their format. Default: by the name of --out, or else jsonl.")] = None,
    part_size: Annotated[int | None, Option(min=1, metavar="N", help="Queries per Parquet file.")] = None,
    scoring: options.Scoring,
    top_k: options.TopK = DEFAULT_TOP_K,
    include_known: Annotated[bool, Option("--include-known", help="List answers that are training triples.")] = False,
    rules: Annotated[int, Option(min=0, metavar="N", help="Add each candidate's N best rules.")] = 0,
    restriction: restricting.Restriction,
    minimums: restricting.Minimums,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    where: remote.Remote,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Answer one query (--relation with --head or --tail), or a file of them (--queries).

    With --head and --tail alone, rank the relations that may link the two. A label serves in place of a name.
    """
    where.refuse_local_options(threads, work_limit, scheduler)
    asked: dict[str, Any] = {**vars(scoring), "top_k": top_k, "include_known": include_known}
    asked |= {**vars(minimums), "work_limit": work_limit, "threads": threads}
    graph_options, encoding = reading.of("--facts", facts), reading.encoding
    if queries is None:
        if [head, relation, tail].count(None) != 1:
            raise InvalidArgumentError(
                "give --relation with either --head or --tail, or --head with --tail, or else --queries"
            )
        if out or to or part_size or scheduler:
            raise InvalidArgumentError("--out, --to, --part-size and --scheduler need --queries")
        if relation is None and (restriction or rules):
            raise InvalidArgumentError("--type, --among, --except and --rules need --relation")
        given = options.read_facts(facts, graph_options)
        with opened(model, where) as source:
            if relation is None:
                _rank_relations(source, head or "", tail or "", given, asked, as_json)
            else:
                asked |= {"rules": rules, **restriction.arguments(source)}
                _predict_one(source, Query(head, relation, tail, given), asked, as_json)
        return
    if (relation, head, tail, facts) != (None,) * 4:
        raise InvalidArgumentError("--queries takes the place of --relation, --head, --tail and --facts")
    format = _FORMATS[to] if to else _format_by_name(out)
    # A reader of its own: the client's thread may still be waiting in it when Python closes `sys.stdin`.
    file: Source = open(sys.stdin.fileno(), "rb", closefd=False) if queries == "-" else queries  # noqa: SIM115
    if format is PARQUET:
        if out is None or where.server:
            raise InvalidArgumentError("Parquet output needs --out DIR, and a model's folder rather than --server")
        with opened(model, where) as source:
            asked |= {"rules": rules, "encoding": encoding, "part_size": part_size, **restriction.arguments(source)}
            _predict_bulk(source.local, file, out, asked, scheduler, as_json)
        return
    if scheduler or part_size:
        raise InvalidArgumentError("--scheduler and --part-size need Parquet output: give --out DIR")
    if not (nested := format is JSON_LINES) and (rules or as_json):
        raise InvalidArgumentError("--rules and --json need JSON Lines or Parquet")
    write = write_json if as_json else write_json_lines if nested else partial(write_table, format.write)
    output = (
        writing(out, NESTED_ANSWERS if nested else format.kind(ANSWERS, out), force) if out else nullcontext(sys.stdout)
    )
    with opened(model, where) as source:
        answer_file(source, file, encoding, {**asked, "rules": rules, **restriction.arguments(source)}, output, write)


def _format_by_name(out: Path | None) -> Format:
    if out is None or out.is_char_device() or out.is_fifo():
        return JSON_LINES
    return PARQUET if names_folder(out) else format_of(out)


def _predict_bulk(
    model: Any, source: Source, out: Path, asked: dict[str, Any], scheduler: str | None, as_json: bool
) -> None:
    from hornbeam.batch.api import predict_bulk

    with options.dask_client(scheduler) as client, progress() as monitor:
        result = predict_bulk(model, source, out, **asked, client=client, monitor=monitor)
    (print_json if as_json else print_bulk)(result)
    if result.errors:
        raise HornbeamError(f"{result.errors:,} of {result.queries:,} queries failed; the others were answered")


def _predict_one(source: Asked, query: Query, asked: dict[str, Any], as_json: bool) -> None:
    [answer] = source.model.predict([query := source.query(query)], **asked)
    if answer.error:
        raise HornbeamError(str(answer.error))
    if as_json:
        print_json(answer_fields(answer))
    else:
        narrowed = any(asked.get(name) is not None for name in _NARROWING)
        print_answer(answer, source.local, narrowed=narrowed, supposed=source.supposed(query.facts))


def _rank_relations(
    source: Asked, head: str, tail: str, given: Sequence[tuple[str, str, str]], asked: dict[str, Any], as_json: bool
) -> None:
    facts, (head, tail) = source.named(given, head, tail)
    ranking = source.model.rank_relations(head, tail, facts=facts, **asked)
    if as_json:
        print_json(ranking)
    else:
        labels = (source.label(name) for name in (head, tail))
        print_relation_ranking(ranking, *labels)
