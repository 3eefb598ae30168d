"""`hornbeam predict`."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

from typer import Option

from hornbeam.cli import options, remote
from hornbeam.cli.answers import Answer, answer_fields, print_answer, write_json, write_json_lines, write_tsv
from hornbeam.cli.console import print_json, progress
from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.graph.queries import QueryRow, read_queries
from hornbeam.limits import DEFAULT_TOP_H, DEFAULT_TOP_K, DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.text import Source, replacing, source_name

if TYPE_CHECKING:
    from hornbeam import Model
    from hornbeam_client import Client

_MAX_ERRORS_SHOWN = 20


class Output(StrEnum):
    JSONL = "jsonl"
    TSV = "tsv"
    PARQUET = "parquet"


def command(
    model: options.ModelFolder,
    relation: Annotated[str | None, Option(metavar="R", help="The relation of a single query.")] = None,
    head: Annotated[str | None, Option(metavar="H", help="Ask for the tails of this head.")] = None,
    tail: Annotated[str | None, Option(metavar="T", help="Ask for the heads of this tail.")] = None,
    facts: Annotated[Path | None, Option(metavar="FILE", help="Triples that hold for the single query alone.")] = None,
    queries: Annotated[
        str | None,
        Option(metavar="FILE", help="A file of queries: TSV, CSV, JSON Lines or Parquet. - is standard input."),
    ] = None,
    encoding: options.Encoding = None,
    out: Annotated[Path | None, Option(metavar="PATH", help="Write the answers to --queries here.")] = None,
    to: Annotated[Output | None, Option(help="Their format. Default: by the name of --out, or else jsonl.")] = None,
    aggregation: options.AggregationOption = None,
    top_k: options.TopK = DEFAULT_TOP_K,
    top_h: options.TopH = DEFAULT_TOP_H,
    include_known: Annotated[bool, Option("--include-known", help="List answers that are training triples.")] = False,
    rules: Annotated[int, Option(min=0, metavar="N", help="Add each candidate's N best rules.")] = 0,
    work_limit: options.WorkLimit = DEFAULT_WORK_LIMIT,
    threads: options.Threads = None,
    scheduler: options.Scheduler = None,
    server: remote.Server = None,
    token_file: remote.TokenFile = None,
    tls: remote.TlsFlag = False,
    tls_ca: remote.TlsCa = None,
    tls_cert: remote.TlsCert = None,
    tls_key: remote.TlsKey = None,
    tls_server_name: remote.TlsName = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Answer one query (--relation with --head or --tail), or a file of them (--queries)."""
    where = remote.Remote(server, token_file, tls, tls_ca, tls_cert, tls_key, tls_server_name)
    where.refuse_local_options(threads, work_limit, scheduler)
    asked: dict[str, Any] = {"aggregation": aggregation, "top_k": top_k, "top_h": top_h, "include_known": include_known}
    asked |= {"rules": rules} if server else {"rules": rules, "work_limit": work_limit, "threads": threads}
    if queries is None:
        if relation is None or (head is None) == (tail is None):
            raise InvalidArgumentError("give --relation with either --head or --tail, or else --queries")
        if out or to or scheduler:
            raise InvalidArgumentError("--out, --to and --scheduler need --queries")
        _predict_one(model, (head, relation, tail, _read_facts(facts, encoding)), asked, where, as_json)
        return
    if (relation, head, tail, facts) != (None,) * 4:
        raise InvalidArgumentError("--queries takes the place of --relation, --head, --tail and --facts")
    if as_json and to:
        raise InvalidArgumentError("give either --json or --to")
    suffix = out.suffix.lower().lstrip(".") if out else ""
    to = to or (Output(suffix) if suffix in list(Output) else Output.JSONL)
    if rules and to is not Output.JSONL:
        raise InvalidArgumentError("--rules needs JSON output")
    with ExitStack() as stack:
        # A reader of its own: the client's thread may still be waiting in it when Python closes `sys.stdin`.
        source: Source = open(sys.stdin.fileno(), "rb", closefd=False) if queries == "-" else queries  # noqa: SIM115
        file = stack.enter_context(replacing(out)) if out else sys.stdout
        monitor = Monitor() if file.isatty() else stack.enter_context(progress())
        batches = read_queries(source, encoding)
        if server:
            answers = _remote_answers(stack.enter_context(where.connect()), model.name, batches, asked)
        else:
            answers = _local_answers(_open(model), batches, asked, monitor)
        tally = _Tally(source_name(source), monitor)
        write = write_json if as_json else write_tsv if to is Output.TSV else write_json_lines
        write(tally.watch(answers, file), file)
    tally.conclude()


def _open(folder: Path) -> Model:
    from hornbeam import Model

    return Model.open(folder)


def _read_facts(path: Path | None, encoding: str | None) -> list[tuple[str, str, str]]:
    if path is None:
        return []
    from hornbeam.graph.collecting import named_rows
    from hornbeam.graph.reading import GraphOptions, read_triples

    return named_rows(read_triples(path, GraphOptions(encoding=encoding)))


def _predict_one(folder: Path, query: Any, asked: dict[str, Any], where: remote.Remote, as_json: bool) -> None:
    answer: Answer
    model = None
    if where.server:
        with where.connect() as client:
            [answer] = client.predict(folder.name, [query], **asked)
    else:
        model = _open(folder)
        [answer] = model.predict([query], **asked)
    if answer.error:
        raise HornbeamError(str(answer.error))
    if as_json:
        print_json(answer_fields(answer))
    else:
        print_answer(answer, model.label if model else None)


def _local_answers(
    model: Model, batches: Iterable[list[QueryRow]], asked: dict[str, Any], monitor: Monitor
) -> Iterator[tuple[int, Answer, bool]]:
    """Each query's line, its answer, and whether the next answer may keep the reader waiting."""
    model.predict([], **asked)  # refuses bad options before any input is awaited
    for batch in batches:
        answers = model.predict([row[1:] for row in batch], **asked, monitor=monitor)
        yield from ((row.line, answer, row is batch[-1]) for row, answer in zip(batch, answers, strict=True))


def _remote_answers(
    client: Client, model: str, batches: Iterable[list[QueryRow]], asked: dict[str, Any]
) -> Iterator[tuple[int, Answer, bool]]:
    lines: deque[int] = deque()

    def queries() -> Iterator[Any]:
        for batch in batches:
            lines.extend(row.line for row in batch)
            yield from (row[1:] for row in batch)

    for answer in client.stream_predict(model, queries(), **asked):
        yield lines.popleft(), answer, not lines


class _Tally:
    """Counts answers as they pass, and reports the queries that failed."""

    def __init__(self, name: str, monitor: Monitor) -> None:
        self._name, self._monitor = name, monitor
        self._count = self._failed = self._truncated = 0

    def watch(self, answers: Iterable[tuple[int, Answer, bool]], file: TextIO) -> Iterator[tuple[int, Answer]]:
        self._monitor.stage("Answering queries")
        reported = 0
        for line, answer, pauses in answers:
            self._count += 1
            self._truncated += answer.truncated
            if answer.error:
                self._failed += 1
                if self._failed <= _MAX_ERRORS_SHOWN:
                    self._monitor.warn(f"{self._name}, line {line}: {answer.error}")
            yield line, answer
            if pauses:
                file.flush()
            if pauses or self._count - reported >= 1000:
                self._monitor.advance(self._count - reported)
                reported = self._count

    def conclude(self) -> None:
        if self._count == 0:
            self._monitor.warn(f"{self._name}: holds no queries")
        if self._truncated:
            self._monitor.warn(f"the work limit cut {self._truncated:,} of {self._count:,} answers short")
        if self._failed:
            raise HornbeamError(f"{self._failed:,} of {self._count:,} queries failed; the others were answered")
