"""A real `dask scheduler` and `dask worker` processes on loopback, each in a folder of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Self

_PATIENCE_SECONDS = 120
# Even without a dashboard each process serves HTTP, by default on every interface.
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition: Callable[[], Any], what: str) -> Any:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value


class Cluster:
    """If nobody closes it, the scheduler stops after ten idle minutes and its workers follow."""

    def __init__(self, folder: Path, environment: Mapping[str, str] | None = None, protocol: str = "tcp") -> None:
        self.folder, self._environment, self._protocol = folder, dict(environment or {}), protocol
        self.processes: dict[str, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Self:
        file = self.folder / "scheduler.json"
        self._start("scheduler", ["scheduler", "--port", "0", "--scheduler-file", str(file), "--idle-timeout", "600"])
        try:
            wait_until(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        except BaseException:
            self.__exit__()
            raise
        self.address: str = json.loads(file.read_text())["address"]
        return self

    def __exit__(self, *_: object) -> None:
        for name in list(self.processes):
            self.kill(name)

    def start_worker(self, name: str, *arguments: str, **environment: str) -> None:
        """One thread, and no nanny to bring it back."""
        own = ["--name", name, "--local-directory", str(self.folder / name), "--nthreads", "1", "--no-nanny"]
        self._start(name, ["worker", self.address, *own, "--death-timeout", "60", *arguments], **environment)

    def kill(self, name: str) -> None:
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def cached(self, name: str) -> set[str]:
        """The files that a worker has received."""
        return {path.name for path in (self.folder / name).glob("*/hornbeam/[!.]*")}

    def _start(self, name: str, arguments: list[str], **environment: str) -> None:
        folder = self.folder / name
        folder.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK, "--protocol", self._protocol]
        settings = {**os.environ, **self._environment, **environment}
        with (folder / "log").open("ab") as log:
            self.processes[name] = subprocess.Popen(command, cwd=folder, env=settings, stdout=log, stderr=log)
