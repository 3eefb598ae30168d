"""Named jobs of one kind, run one at a time. A job outlives its caller, and is taken up again after a restart."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, Protocol

from grpc import StatusCode

from hornbeam.errors import ConflictError, HornbeamError, NotFoundError
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Catalog, checked_name
from hornbeam.service.failures import Failure, failure_of, not_ready, overloaded
from hornbeam.service.jobs.files import KEPT_JOBS, JobFiles, JobMessage
from hornbeam.service.jobs.progress import REPORT_SECONDS, Reporter
from hornbeam.service.jobs.uploads import as_sent
from hornbeam.service.jobs.worker import WORKER_DIED
from hornbeam.service.messages import fill
from hornbeam.service.telemetry import Metrics, log
from hornbeam_api.v1 import fit_pb2

_CODES = {code.value[0]: code for code in StatusCode}
_ENDINGS = {
    fit_pb2.JOB_STATE_SUCCEEDED: "succeeded",
    fit_pb2.JOB_STATE_FAILED: "failed",
    fit_pb2.JOB_STATE_CANCELLED: "cancelled",
}


class JobKind(Protocol):
    @property
    def name(self) -> str:
        """A noun for logs and metrics."""

    @property
    def message(self) -> type[JobMessage]:
        """How a job is stored and shown."""

    def home(self, folder: Path) -> Path:
        """Where in a model's folder its jobs lie now. A job whose home has changed belongs to an earlier build."""

    def plan(self, options: Any) -> object:
        """The options, checked and with their defaults. Equal plans are the same job."""

    def run(self, folder: Path, options: Any, inputs: Path, reporter: Reporter) -> object:
        """Do the work, or what is left of it, and return the record of its result."""


@dataclass(eq=False)
class _Job:
    """A job that this server holds."""

    stored: JobMessage
    folder: Path
    files: JobFiles
    lock: BinaryIO
    reporter: Reporter = field(default_factory=Reporter)
    future: Future[None] = field(default_factory=Future)
    withdrawn: bool = False  # cancelled by a caller, rather than put off by a shutdown

    @property
    def inputs(self) -> Path:
        return self.files.inputs(self.stored.name)

    def now(self) -> JobMessage:
        job = type(self.stored)()
        job.CopyFrom(self.stored)
        job.warnings.extend(as_sent(self.inputs, warning) for warning in list(self.reporter.events))
        if self.future.running():
            job.state = fit_pb2.JOB_STATE_RUNNING
        if self.reporter.progress:
            fill(job.progress, self.reporter.progress)
        return job


class Jobs:
    def __init__(self, kind: JobKind, catalog: Catalog, metrics: Metrics, limit: int) -> None:
        self._kind, self._catalog, self._limit = kind, catalog, limit
        self._held: dict[tuple[Path, str], _Job] = {}  # by home and name
        self._unstored: deque[tuple[Path, JobMessage]] = deque(
            maxlen=KEPT_JOBS
        )  # outcomes that a full disk did not take
        self._lock = threading.RLock()
        self._runner = ThreadPoolExecutor(1, f"hornbeam-{kind.name}")
        self._stopped = False
        metrics.track(f"{kind.name}s", lambda: len(self._held))
        # A series that is there from the start lets an alert see the first failure.
        self._ended = {state: metrics.jobs.labels(kind.name, word) for state, word in _ENDINGS.items()}

    def start(self, folder: Path, name: str, options: Any, prefix: str, inputs: Path | None = None) -> str:
        """Store a job and queue it, unless it exists. Returns its name, which without one begins with `prefix`."""
        name, files = name or f"{prefix}-{secrets.token_hex(6)}", self._files(folder)
        with self._lock:
            if known := self._find(files, name):
                if self._kind.plan(known.options) != self._kind.plan(options):
                    raise Failure(
                        StatusCode.ALREADY_EXISTS, "JOB_EXISTS", f"there is a job {name!r} with other options"
                    )
            elif self._stopped:
                raise not_ready("shutting down")
            elif len(self._held) >= self._limit:
                raise overloaded(f"{self._limit:,} {self._kind.name}s that have not ended")
            else:
                job = self._kind.message(name=name, model=folder.name, options=options, state=fit_pb2.JOB_STATE_QUEUED)
                self._queue(_Job(job, folder, files, files.create(job, inputs)))
        return name

    def resume(self) -> None:
        """Take up the stored jobs that no server holds."""
        for model, folder in self._catalog.folders().items():
            try:
                files = self._files(folder)
            except HornbeamError:
                continue
            for name in files.unfinished():
                with self._lock:
                    if self._stopped or (files.folder, name) in self._held or not (lock := files.claim(name)):
                        continue
                    try:
                        job = self._get(files, name)
                    except HornbeamError:
                        # Without options it fails at once, and so is reported once.
                        job = self._kind.message(name=name)
                    job.model = model
                    self._queue(_Job(job, folder, files, lock))

    def names(self, folder: Path) -> set[str]:
        files = self._files(folder)
        return files.names() | {job.name for home, job in list(self._unstored) if home == files.folder}

    def get(self, folder: Path, name: str) -> JobMessage:
        return self._get(self._files(folder), name)

    def watch(self, folder: Path, name: str, call: Call) -> Iterator[JobMessage]:
        """The job each time that it changes. Unless it succeeds, its error is raised after its last state."""
        shown, files = None, self._files(folder)
        while True:
            job = self._get(files, name)
            if job.state == fit_pb2.JOB_STATE_SUCCEEDED:
                # Whoever hears of success is served the new version, by a replica too.
                self._catalog.refresh(folder.name)
            if job != shown:
                yield (shown := job)
            if job.state == fit_pb2.JOB_STATE_SUCCEEDED:
                return
            if job.state == fit_pb2.JOB_STATE_CANCELLED:
                raise Failure(StatusCode.CANCELLED, "JOB_CANCELLED", f"the job {name!r} was cancelled")
            if job.state == fit_pb2.JOB_STATE_FAILED:
                raise Failure(_CODES[job.error.code], job.error.reason, job.error.message)
            if self._stopped:
                raise not_ready("shutting down; the job resumes when it is back")
            time.sleep(REPORT_SECONDS)
            call.check()

    def cancel(self, folder: Path, name: str) -> JobMessage:
        self.resume()
        if held := self._held.get((self._kind.home(folder), name)):
            self._withdraw([held])
        job = self.get(folder, name)
        if job.state in (fit_pb2.JOB_STATE_QUEUED, fit_pb2.JOB_STATE_RUNNING):
            raise ConflictError(f"the job {name!r} is held by another server: cancel it there")
        return job

    def cancel_all(self, folder: Path) -> None:
        self._withdraw([job for job in list(self._held.values()) if job.folder == folder])

    def stop(self) -> None:
        """Put off all jobs. Their files stay, for the next server."""
        with self._lock:
            self._stopped = True
            for job in self._held.values():
                job.reporter.cancel()
        self._runner.shutdown()

    def _get(self, files: JobFiles, name: str) -> JobMessage:
        if (job := self._find(files, name)) is None:
            raise NotFoundError("job", name)
        return job

    def _find(self, files: JobFiles, name: str) -> JobMessage | None:
        if held := self._held.get((files.folder, checked_name("job", name))):
            return held.now()
        unstored = (job for home, job in list(self._unstored) if (home, job.name) == (files.folder, name))
        return next(unstored, None) or files.read(name)

    def _queue(self, job: _Job) -> None:
        self._held[job.files.folder, job.stored.name] = job
        job.future = self._runner.submit(self._run, job)

    def _withdraw(self, jobs: list[_Job]) -> None:
        with self._lock:
            for job in jobs:
                job.withdrawn = True
                job.reporter.cancel()
                if not job.future.done() and job.future.cancel():
                    self._run(job)
        for job in jobs:
            if not job.future.cancelled():
                job.future.result()

    def _run(self, job: _Job) -> None:
        outcome = self._kind.message()
        try:
            job.reporter.check()
            log(f"{self._kind.name} started", model=job.stored.model, job=job.stored.name)
            fill(outcome.result, self._work(job))
            outcome.state = fit_pb2.JOB_STATE_SUCCEEDED
            self._catalog.refresh(job.stored.model)
        except Exception as error:
            if not job.reporter.cancelled:
                outcome.state = fit_pb2.JOB_STATE_FAILED
                fill(outcome.error, failure_of(error))
                outcome.error.message = as_sent(job.inputs, outcome.error.message)
            elif job.withdrawn:
                outcome.state = fit_pb2.JOB_STATE_CANCELLED
        if outcome.state:
            self._end(job, outcome)
        with self._lock:
            del self._held[job.files.folder, job.stored.name]
            job.lock.close()

    def _work(self, job: _Job) -> object:
        if self._kind.home(job.folder) != job.files.folder:
            raise ConflictError(f"model {job.stored.model!r} was built anew before the job's turn came")
        try:
            return self._kind.run(job.folder, job.stored.options, job.inputs, job.reporter)
        except Failure as failure:
            if failure.reason != WORKER_DIED:
                raise
        # One more try, from what the first has stored.
        return self._kind.run(job.folder, job.stored.options, job.inputs, job.reporter)

    def _files(self, folder: Path) -> JobFiles:
        return JobFiles(self._kind.home(folder), self._kind.message)

    def _end(self, job: _Job, outcome: JobMessage) -> None:
        final = job.now()
        final.ClearField("progress")
        final.MergeFrom(outcome)
        level = logging.ERROR if final.state == fit_pb2.JOB_STATE_FAILED else logging.INFO
        cause = {"reason": final.error.reason, "error": final.error.message}
        log(f"{self._kind.name} {_ENDINGS[final.state]}", level, model=final.model, job=final.name, **cause)
        self._ended[final.state].inc()
        try:
            job.files.end(final)
        except HornbeamError as error:
            log("job not stored", logging.ERROR, model=final.model, job=final.name, error=str(error))
            self._unstored.append((job.files.folder, final))
