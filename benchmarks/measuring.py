"""Timing whole processes, and the figures that a run collects."""

from __future__ import annotations

import gzip
import json
import lzma
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hornbeam.cli.console import note


@dataclass(frozen=True)
class Finished:
    seconds: float
    megabytes: float  # peak resident
    output: str
    errors: str
    stopped: bool  # it met its time limit


def run(
    command: Sequence[object], *, environment: Mapping[str, str] | None = None, limit: float | None = None
) -> Finished:
    """Run a process to its end, or until `limit` seconds have passed."""
    words = [str(word) for word in command]
    with tempfile.NamedTemporaryFile("r") as report:
        launcher = [sys.executable, "-I", "-S", Path(__file__).with_name("launcher.py"), report.name, str(limit or 0)]
        done = subprocess.run(
            [*launcher, *words], capture_output=True, text=True, env={**os.environ, **(environment or {})}, check=False
        )
        status, seconds, megabytes = map(float, report.read().split() or ["1", "0", "0"])
    stopped = limit is not None and seconds >= limit
    if status and not stopped:
        sys.exit(f"{' '.join(words)} failed with status {status:.0f}:\n{done.stderr[-2000:]}")
    return Finished(seconds, megabytes, done.stdout, done.stderr, stopped)


def command(*arguments: object, environment: Mapping[str, str] | None = None) -> Finished:
    return run([sys.executable, "-m", "hornbeam", *arguments], environment=environment)


def command_json(*arguments: object) -> tuple[dict[str, Any], Finished]:
    finished = command(*arguments, "--json")
    return json.loads(finished.output), finished


def addresses_in(log: Path) -> dict[str, str]:
    """A server's `address` and its `http` address, once it serves."""
    lines = log.read_text().split("\n")[:-1]
    return next((json.loads(line) for line in lines if '"event": "serving"' in line), {})


@contextmanager
def server(model: Path, log: Path, *flags: object) -> Iterator[tuple[subprocess.Popen[bytes], str]]:
    """A server process on loopback, once it is warm, and its address."""
    words = [sys.executable, "-m", "hornbeam", "serve", str(model), "--listen", "127.0.0.1:0", *map(str, flags)]
    with log.open("w") as errors, subprocess.Popen(words, stderr=errors) as process:
        try:
            while not (serving := addresses_in(log)):
                with suppress(subprocess.TimeoutExpired):
                    sys.exit(f"the server ended with status {process.wait(0.1)}:\n{log.read_text()}")
            yield process, serving["address"]
        finally:
            process.kill()


def unpacked(path: Path, scratch: Path) -> Path:
    """The file itself, or a plain copy of the one with .gz or .xz after its name. The peers read nothing else."""
    for suffix, opener in (".gz", gzip.open), (".xz", lzma.open):
        if not path.exists() and Path(f"{path}{suffix}").exists():
            with opener(f"{path}{suffix}") as packed, (scratch / path.name).open("wb") as plain:
                shutil.copyfileobj(packed, plain)
            return scratch / path.name
    return path


def median_of(repeats: int, measure: Callable[[], float]) -> float:
    return sorted(measure() for _ in range(repeats))[repeats // 2]


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


@dataclass
class Figures:
    """Rows by table. Each is shown as soon as it is measured, since a run is long."""

    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)

    def add(self, table: str, **row: Any) -> None:
        self.tables.setdefault(table, []).append(row)
        note(f"{table}: " + ", ".join(f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in row.items()))


@dataclass(frozen=True)
class Workload:
    """A folder of train.txt, valid.txt and test.txt, with an uncompressed rule file and a place to work."""

    data: Path
    rules: Path
    scratch: Path

    @property
    def name(self) -> str:
        return self.data.name

    def model(self, *flags: str) -> Path:
        """The model built with these flags. It is built once, and keeps its fits."""
        folder = self.scratch / "-".join(["model", *(flag.strip("-") for flag in flags)])
        if not folder.exists():
            command("build", folder, "--data", self.data, "--rules", self.rules, *flags)
        return folder


@contextmanager
def copy_of(model: Path, name: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield shutil.copytree(model, Path(scratch, name), ignore=shutil.ignore_patterns("jobs*", "checkpoints"))
