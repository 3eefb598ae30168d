"""Builds and fits run in a process of their own, at a low priority.

So they cannot hold the server's interpreter lock, their memory goes back to the system, and a file or a plugin
that crashes one takes nothing else down.
"""

from __future__ import annotations

import contextlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, TypeVar, cast

from grpc import StatusCode

from hornbeam.records import Progress
from hornbeam.service.failures import Failure, failure_of
from hornbeam.service.jobs.progress import REPORT_SECONDS, Reporter
from hornbeam.service.telemetry import log

T = TypeVar("T")

WORKER_DIED = "WORKER_DIED"
_NICENESS = 10
_SECONDS_TO_STOP = 0.5


def run_apart(task: Callable[..., T], folder: Path, reporter: Reporter, **arguments: Any) -> T:
    """Call `task(folder, monitor=..., **arguments)` in a new process, which ends when this one does."""
    ours, theirs = Pipe()
    with ours:
        with theirs:
            # Its own process group keeps a terminal's Ctrl-C for the server to handle.
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(theirs.fileno())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                process_group=0,
            )
        try:
            with contextlib.suppress(EOFError, ConnectionError, TimeoutError):
                ours.send((task, folder, arguments))
                return cast(T, _relay(ours, reporter))
        finally:
            process.kill()
            process.wait()
    reporter.check()
    raise Failure(StatusCode.INTERNAL, WORKER_DIED, "the process that did the work died, perhaps for lack of memory")


def _relay(pipe: Connection, reporter: Reporter) -> Any:
    give_up = None
    while give_up is None or time.monotonic() < give_up:
        if reporter.cancelled and give_up is None:
            # The work may be about to store its result. If it does, that is the outcome to report.
            give_up = time.monotonic() + _SECONDS_TO_STOP
            with contextlib.suppress(ConnectionError):
                pipe.send(None)
        if pipe.poll(REPORT_SECONDS):
            match pipe.recv():
                case "result", result:
                    return result
                case "failure", failure:
                    raise failure
                case "log", (level, text):
                    log("worker", level, message=text)
                case "event", Progress() as progress:
                    reporter.progress = progress
                case "event", event:
                    reporter.events.append(event)
    raise TimeoutError


class _Uplink(logging.Handler):
    """The worker's end of the pipe. Its log goes the same way."""

    def __init__(self, pipe: Connection) -> None:
        super().__init__(logging.WARNING)
        self._pipe = pipe
        self._sending = threading.Lock()

    def send(self, kind: str, value: object) -> None:
        with self._sending, contextlib.suppress(ConnectionError):
            self._pipe.send((kind, value))

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.levelno, self.format(record)))


def _stop_when_told(pipe: Connection, reporter: Reporter) -> None:
    """The server sends a message to cancel. If it dies, the pipe closes."""
    with contextlib.suppress(EOFError, ConnectionError):
        pipe.recv()
    reporter.cancel()
    time.sleep(_SECONDS_TO_STOP)
    os._exit(1)


def _main(pipe: Connection) -> None:
    # A service manager signals every process of the service. The server decides what becomes of this one.
    for number in signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, signal.SIG_IGN)
    os.nice(_NICENESS)
    uplink, reporter = _Uplink(pipe), Reporter()
    logging.getLogger().addHandler(uplink)
    logging.captureWarnings(True)
    try:
        task, folder, arguments = pipe.recv()
    except (EOFError, ConnectionError):
        return
    threading.Thread(target=_stop_when_told, args=(pipe, reporter), daemon=True).start()

    def work() -> None:
        try:
            outcome[:] = "result", task(folder, monitor=reporter, **arguments)
        except BaseException as error:
            outcome[:] = "failure", failure_of(error)

    outcome: list[Any] = []
    for event in reporter.follow(work, lambda event: event):
        uplink.send("event", event)
    uplink.send(*outcome)


if __name__ == "__main__":
    _main(Connection(int(sys.argv[1])))
