"""Answering a file of queries as it is read, here or on a server."""

from __future__ import annotations

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from hornbeam.cli.answers import Answer
from hornbeam.cli.console import ConsoleMonitor, progress
from hornbeam.cli.remote import Remote
from hornbeam.errors import HornbeamError
from hornbeam.graph.queries import QueryRow, in_batches, read_queries
from hornbeam.monitor import Monitor
from hornbeam.text import Source, replacing, source_name

if TYPE_CHECKING:
    from hornbeam_client import Client

_MAX_ERRORS_SHOWN = 20


def answer_file(
    model: Path,
    source: Source,
    encoding: str | None,
    asked: dict[str, Any],
    where: Remote,
    out: Path | None,
    write: Callable[[Iterable[tuple[int, Answer]], TextIO], None],
) -> None:
    """A query that fails does not stop the others, and fails the command at the end."""
    with ExitStack() as stack:
        file = stack.enter_context(replacing(out)) if out else sys.stdout
        monitor = ConsoleMonitor() if file.isatty() else stack.enter_context(progress())
        batches = _batches(source, encoding, monitor)
        if where.server:
            answers = _remote_answers(stack.enter_context(where.connect()), model.name, batches, asked)
        else:
            answers = _local_answers(model, batches, asked, monitor)
        # Nothing is written before the model and the file have proved usable.
        first = list(islice(answers, 1))
        tally = _Tally(source_name(source), monitor)
        write(tally.watch(chain(first, answers), file), file)
    tally.conclude()


def _batches(source: Source, encoding: str | None, monitor: Monitor) -> Iterator[list[QueryRow]]:
    if isinstance(source, str) and (os.path.isfile(source) or os.path.isdir(source)):
        from hornbeam.batch.inputs import query_rows

        return in_batches(query_rows(source, encoding, monitor))
    return read_queries(source, encoding, monitor)


def _local_answers(
    folder: Path, batches: Iterable[list[QueryRow]], asked: dict[str, Any], monitor: Monitor
) -> Iterator[tuple[int, Answer, bool]]:
    """Each query's line, its answer, and whether the next answer may keep the reader waiting."""
    from hornbeam import Model, Query

    model = Model.open(folder)
    model.predict([], **asked)  # refuses bad options before any input is awaited
    for batch in batches:
        answers = model.predict([Query(*row[1:]) for row in batch], **asked, monitor=monitor)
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
