"""Answering a file of queries as it is read, here or on a server."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from itertools import chain, islice
from typing import IO, Any

from hornbeam.api.askable import Askable
from hornbeam.api.remote import RemoteModel, sent
from hornbeam.cli.asking import Asked
from hornbeam.cli.console import ConsoleMonitor, progress
from hornbeam.errors import HornbeamError, InputError, InvalidArgumentError, NotFoundError
from hornbeam.monitor import Monitor
from hornbeam.readers.queries import QueryRow, in_batches, query_rows, read_queries
from hornbeam.records import Answer, Query
from hornbeam.text import Source, source_name

_MAX_ERRORS_SHOWN = 20
_MAX_VAIN_SEARCHES = 1000  # a file with so many unknown names is not one of labels


def answer_file(
    model: Asked,
    source: Source,
    encoding: str | None,
    asked: dict[str, Any],
    output: AbstractContextManager[IO[str]],
    write: Callable[[Iterable[tuple[int, Answer]], IO[str]], None],
) -> None:
    """A query that fails does not stop the others, and fails the command at the end."""
    with ExitStack() as stack:
        file = stack.enter_context(output)
        monitor = ConsoleMonitor() if file.isatty() else stack.enter_context(progress())
        batches = _batches(source, encoding, monitor)
        if isinstance(model.model, RemoteModel):
            answers = _remote_answers(model.model, batches, asked)
        else:
            answers = _local_answers(model.model, batches, asked, monitor)
        answers = _asked_again_by_label(model, answers, asked)
        # Nothing is written before the model and the file have proved usable.
        first = list(islice(answers, 1))
        tally = _Tally(source_name(source), monitor)
        write(tally.watch(chain(first, answers), file), file)
    tally.conclude()


def _batches(source: Source, encoding: str | None, monitor: Monitor) -> Iterator[list[QueryRow]]:
    if isinstance(source, str) and (os.path.isfile(source) or os.path.isdir(source)):
        return in_batches(query_rows(source, encoding, monitor))
    return read_queries(source, encoding, monitor)


def _local_answers(
    model: Askable, batches: Iterable[list[QueryRow]], asked: dict[str, Any], monitor: Monitor
) -> Iterator[tuple[int, Answer, bool]]:
    """Each query's line, its answer, and whether the next answer may keep the reader waiting."""
    model.predict([], **asked)  # refuses bad options before any input is awaited
    for batch in batches:
        answers = model.predict([Query(*row[1:]) for row in batch], **asked, monitor=monitor)
        yield from ((row.line, answer, row is batch[-1]) for row, answer in zip(batch, answers, strict=True))


def _remote_answers(
    model: RemoteModel, batches: Iterable[list[QueryRow]], asked: dict[str, Any]
) -> Iterator[tuple[int, Answer, bool]]:
    lines: deque[int] = deque()

    def queries() -> Iterator[Any]:
        for batch in batches:
            lines.extend(row.line for row in batch)
            yield from (row[1:] for row in batch)

    for answer in model.client.stream_predict(model.name, queries(), **sent(asked)):
        yield lines.popleft(), answer, not lines


def _asked_again_by_label(
    model: Asked, answers: Iterator[tuple[int, Answer, bool]], asked: dict[str, Any]
) -> Iterator[tuple[int, Answer, bool]]:
    """Only a query that failed costs a search. If that finds nothing, its error then has the nearest names."""
    vain = 0
    for line, answer, pauses in answers:
        if answer.error and vain < _MAX_VAIN_SEARCHES and (answer.query.head is None) != (answer.query.tail is None):
            try:
                [answer] = model.model.predict([model.query(answer.query)], **asked)
            except (InputError, InvalidArgumentError, NotFoundError) as error:
                answer = answer._replace(error=error)
            vain += answer.error is not None
        yield line, answer, pauses


class _Tally:
    """Counts answers as they pass, and reports the queries that failed."""

    def __init__(self, name: str, monitor: Monitor) -> None:
        self._name, self._monitor = name, monitor
        self._count = self._failed = self._truncated = 0

    def watch(self, answers: Iterable[tuple[int, Answer, bool]], file: IO[str]) -> Iterator[tuple[int, Answer]]:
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
