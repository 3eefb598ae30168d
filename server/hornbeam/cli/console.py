"""What commands show: progress and notes on standard error, tables and JSON on standard output.

Commands report failure by raising a `HornbeamError`, which `main` turns into a message and an exit status.
"""

from __future__ import annotations

import dataclasses
import json
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

from hornbeam.monitor import Monitor
from hornbeam.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_LOG_INTERVAL_SECONDS = 10
_open: list[ConsoleMonitor] = []


@contextmanager
def progress() -> Iterator[Monitor]:
    """A monitor that draws a bar on a terminal, and elsewhere writes a line now and then. Print results after it.

    Leaving by an exception, such as Ctrl-C, cancels the work that other threads are doing.
    """
    with _open[-1].paused() if _open else nullcontext():  # compiling interrupts other work
        bar = _progress_bar() if sys.stderr.isatty() else None
        _open.append(monitor := _BarMonitor(bar) if bar else _LogMonitor())
        try:
            yield monitor
        except BaseException:
            monitor.cancel()
            raise
        finally:
            _open.remove(monitor)
            if bar:
                bar.stop()


def _progress_bar() -> Progress:
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.TaskProgressColumn()
    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    times = bars.TimeElapsedColumn(), bars.TimeRemainingColumn()
    return bars.Progress(*columns, *times, console=console, transient=True, redirect_stdout=False)


class ConsoleMonitor(Monitor):
    """Shows notes and warnings, and no progress."""

    def note(self, message: str) -> None:
        note(f"note: {message}")

    @contextmanager
    def paused(self) -> Iterator[None]:
        """While other work shows its progress."""
        yield


class _BarMonitor(ConsoleMonitor):
    def __init__(self, bar: Progress) -> None:
        super().__init__()
        self._bar = bar
        self._task = bar.add_task("Starting", total=None)
        bar.start()

    def stage(self, name: str, total: int | None = None) -> None:
        # A task cannot go back to an unknown total, so each stage has its own.
        finished, self._task = self._task, self._bar.add_task(printable(name), total=total)
        self._bar.update(finished, visible=False)

    def advance(self, steps: int = 1) -> None:
        self._bar.advance(self._task, steps)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self._bar.stop()
        yield
        if self in _open:
            self._bar.start()


class _LogMonitor(ConsoleMonitor):
    def __init__(self) -> None:
        super().__init__()
        self._last_line = time.monotonic()
        self.stage("Working")

    def stage(self, name: str, total: int | None = None) -> None:
        self._name, self._total, self._done = name, total, 0
        self._started = time.monotonic()

    def advance(self, steps: int = 1) -> None:
        self._done += steps
        if self._done != self._total and time.monotonic() - self._last_line >= _LOG_INTERVAL_SECONDS:
            self._last_line = time.monotonic()
            note(f"{self._name}: {self._share_done(self._total) if self._total else format(self._done, ',')}")

    @contextmanager
    def paused(self) -> Iterator[None]:
        began = time.monotonic()
        yield
        self._last_line = time.monotonic()
        self._started += self._last_line - max(began, self._started)

    def _share_done(self, total: int) -> str:
        left = (time.monotonic() - self._started) * (total - self._done) / self._done if self._done else 0
        estimate = f"{left:.0f} s" if left < 100 else f"{left / 60:.0f} min"
        return f"{self._done / total:.0%}" + (f", about {estimate} left" if left >= 1 else "")


def note(message: str) -> None:
    """One line on standard error."""
    print(printable(message), file=sys.stderr)


def print_line(text: str = "") -> None:
    """One line on standard output, in which names cannot steer the terminal."""
    print(printable(text))


def plain(value: Any) -> Any:
    """Dataclasses, named tuples, paths and arrays as JSON's types. Fields hidden from `repr` are left out."""
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value) if field.repr}
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike | Exception):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value


def print_json(value: Any) -> None:
    """One JSON value, in ASCII, made `plain` first."""
    print(json.dumps(plain(value), indent=2, allow_nan=False))


def labelled(name: str, label: str | None) -> str:
    """A name for people to read: its label, if it has one, and then the name to query by."""
    return f"{label} ({name})" if label and label != name else name


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], notes: Sequence[Sequence[str]] = ()) -> None:
    """Aligned columns, never cut or wrapped. Numbers stand right, floats have four decimals, and None is blank.

    `notes` holds lines to print under each row.
    """
    from rich.cells import cell_len

    values = list(rows)
    numeric = [any(isinstance(row[column], int | float) for row in values) for column in range(len(headers))]
    lines = [[_cell(value) for value in row] for row in (headers, *values)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for row, line in enumerate(lines, -2):
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, numeric, strict=True)]
        print("  ".join(cells).rstrip(" "))
        for text in notes[row] if notes and row >= 0 else ():
            print_line(" " * (widths[0] + 4) + text)


def print_used_columns(
    headers: Sequence[str], rows: Sequence[Sequence[object]], notes: Sequence[Sequence[str]] = ()
) -> None:
    """As `print_table`, without the columns that are blank throughout."""
    used = [column for column in range(len(headers)) if any(row[column] is not None for row in rows)]
    print_table([headers[column] for column in used], [[row[column] for column in used] for row in rows], notes)


def print_fields(fields: Mapping[str, object]) -> None:
    """One name and its value a line."""
    width = max(map(len, fields), default=0)
    for name, value in fields.items():
        print(f"{printable(name):<{width}}  {_cell(value)}")


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:.4f}"
    return "" if value is None else printable(str(value))
