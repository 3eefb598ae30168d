"""Fits as named jobs, run one at a time. A job outlives its caller, and is taken up again after a restart."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import BinaryIO

from grpc import StatusCode

from hornbeam.choices import FitMethod
from hornbeam.errors import ConflictError, HornbeamError, NotFoundError, PreconditionError
from hornbeam.limits import DEFAULT_TOP_K, DEFAULT_TRIALS
from hornbeam.options import FitPlan
from hornbeam.records import FitResult
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Catalog, Served, checked_name
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure, failure_of, not_ready, overloaded
from hornbeam.service.jobs import worker_tasks
from hornbeam.service.jobs.files import KEPT_JOBS, JobFiles
from hornbeam.service.jobs.progress import REPORT_SECONDS, Reporter
from hornbeam.service.jobs.worker import WORKER_DIED, run_apart
from hornbeam.service.messages import count, fill, required_choice
from hornbeam.service.telemetry import Metrics, log
from hornbeam_api.v1 import fit_pb2
from hornbeam_api.v1.fit_pb2 import FitJob, FitOptions

_CODES = {code.value[0]: code for code in StatusCode}


@dataclass(eq=False)
class _Job:
    """A job that this server holds."""

    stored: FitJob
    folder: Path
    lock: BinaryIO
    reporter: Reporter = field(default_factory=Reporter)
    future: Future[None] = field(default_factory=Future)
    withdrawn: bool = False  # cancelled by a caller, rather than put off by a shutdown

    def now(self) -> FitJob:
        job = FitJob()
        job.CopyFrom(self.stored)
        job.warnings.extend(list(self.reporter.events))
        if self.future.running():
            job.state = fit_pb2.JOB_STATE_RUNNING
        if self.reporter.progress:
            fill(job.progress, self.reporter.progress)
        return job


def _plan_of(options: FitOptions) -> FitPlan:
    top_k, trials = count(options, "top_k", DEFAULT_TOP_K), count(options, "trials", DEFAULT_TRIALS)
    method, steps = required_choice(options, "method", FitMethod), count(options, "steps", 0) or None
    return FitPlan.of(method, seed=options.seed, top_k=top_k, steps=steps, trials=trials, shrink=options.shrink)


class Jobs:
    def __init__(self, config: Config, catalog: Catalog, metrics: Metrics) -> None:
        self._config, self._catalog = config, catalog
        self._held: dict[tuple[str, str], _Job] = {}
        self._unstored: deque[FitJob] = deque(maxlen=KEPT_JOBS)  # outcomes that a full disk did not take
        self._lock = threading.RLock()
        self._runner = ThreadPoolExecutor(1, "hornbeam-fit")
        self._stopped = False
        metrics.track("fits", lambda: len(self._held))

    def start(self, served: Served, name: str, options: FitOptions) -> str:
        """Store a job and queue it, unless it exists. Returns its name."""
        method, limits = _plan_of(options).method, self._config.limits
        if served.info.valid_triples == 0:
            raise PreconditionError("a fit needs validation triples, and this model has none")
        name = name or f"{method}-{secrets.token_hex(6)}"
        with self._lock:
            if known := self._find(served.folder, name):
                if _plan_of(known.options) != _plan_of(options):
                    raise Failure(
                        StatusCode.ALREADY_EXISTS, "JOB_EXISTS", f"there is a job {name!r} with other options"
                    )
            elif self._stopped:
                raise not_ready("shutting down")
            elif len(self._held) >= limits.max_fits:
                raise overloaded(f"{limits.max_fits:,} fits that have not ended")
            else:
                job = FitJob(name=name, model=served.folder.name, options=options, state=fit_pb2.JOB_STATE_QUEUED)
                self._queue(_Job(job, served.folder, JobFiles(served.folder).create(job)))
        return name

    def resume(self) -> None:
        """Take up the stored jobs that no server holds."""
        for model, served in self._catalog.all().items():
            files = JobFiles(served.folder)
            for name in files.unfinished():
                with self._lock:
                    if self._stopped or (model, name) in self._held or not (lock := files.claim(name)):
                        continue
                    try:
                        job = self.get(served.folder, name)
                    except HornbeamError:
                        # Without options it fails at once, and so is reported once.
                        job = FitJob(name=name)
                    job.model = model
                    self._queue(_Job(job, served.folder, lock))

    def names(self, folder: Path) -> set[str]:
        return JobFiles(folder).names() | {job.name for job in list(self._unstored) if job.model == folder.name}

    def get(self, folder: Path, name: str) -> FitJob:
        if (job := self._find(folder, name)) is None:
            raise NotFoundError("job", name)
        return job

    def watch(self, folder: Path, name: str, call: Call) -> Iterator[FitJob]:
        """The job each time that it changes. Unless it succeeds, its error is raised after its last state."""
        shown = None
        while True:
            job = self.get(folder, name)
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

    def cancel(self, folder: Path, name: str) -> FitJob:
        self.resume()
        if held := self._held.get((folder.name, name)):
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

    def _find(self, folder: Path, name: str) -> FitJob | None:
        if held := self._held.get((folder.name, checked_name("job", name))):
            return held.now()
        unstored = (job for job in list(self._unstored) if (job.model, job.name) == (folder.name, name))
        return next(unstored, None) or JobFiles(folder).read(name)

    def _queue(self, job: _Job) -> None:
        self._held[job.stored.model, job.stored.name] = job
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
        outcome = FitJob()
        try:
            job.reporter.check()
            log("fit started", model=job.stored.model, job=job.stored.name)
            fill(outcome.result, self._fit(job))
            outcome.state = fit_pb2.JOB_STATE_SUCCEEDED
            self._catalog.refresh(job.stored.model)
        except Exception as error:
            if not job.reporter.cancelled:
                outcome.state = fit_pb2.JOB_STATE_FAILED
                fill(outcome.error, failure_of(error))
            elif job.withdrawn:
                outcome.state = fit_pb2.JOB_STATE_CANCELLED
        if outcome.state:
            self._end(job, outcome)
        with self._lock:
            del self._held[job.stored.model, job.stored.name]
            job.lock.close()

    def _fit(self, job: _Job) -> FitResult:
        config = self._config
        arguments = {**asdict(_plan_of(job.stored.options)), "threads": config.threads, "scheduler": config.scheduler}
        try:
            return run_apart(worker_tasks.fit, job.folder, job.reporter, **arguments)
        except Failure as failure:
            if failure.reason != WORKER_DIED:
                raise
        # One more try, from the relations that are done.
        return run_apart(worker_tasks.fit, job.folder, job.reporter, **arguments)

    def _end(self, job: _Job, outcome: FitJob) -> None:
        final = job.now()
        final.ClearField("progress")
        final.MergeFrom(outcome)
        state = fit_pb2.JobState.Name(final.state).removeprefix("JOB_STATE_").lower()
        log(f"fit {state}", model=final.model, job=final.name, error=final.error.message)
        try:
            JobFiles(job.folder).end(final)
        except HornbeamError as error:
            log("job not stored", logging.ERROR, model=final.model, job=final.name, error=str(error))
            self._unstored.append(final)
