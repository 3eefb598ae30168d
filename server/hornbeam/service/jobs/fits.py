"""Fits, as a kind of job."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path

from hornbeam.choices import FitMethod
from hornbeam.options import FitPlan
from hornbeam.records import FitResult
from hornbeam.service.catalog import Served
from hornbeam.service.config import Config
from hornbeam.service.jobs import worker_tasks
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.jobs.worker import run_apart
from hornbeam.service.messages import arguments, required_choice
from hornbeam.store import storage
from hornbeam_api.v1.fit_pb2 import FitJob, FitOptions


class Fits:
    name, message = "fit", FitJob

    def __init__(self, config: Config) -> None:
        self._where = {"threads": config.threads, "scheduler": config.scheduler}

    def home(self, folder: Path) -> Path:
        return storage.jobs_folder(folder)

    def plan(self, options: FitOptions) -> FitPlan:
        return FitPlan.of(required_choice(options, "method", FitMethod), **arguments(options, "method"))

    def accept(self, served: Served, options: FitOptions) -> str:
        """Refuse a job that cannot succeed. Returns the start of a name for it."""
        method = self.plan(options).method
        served.model.check_fit(method)
        return method

    def run(self, folder: Path, options: FitOptions, inputs: Path, reporter: Reporter) -> FitResult:
        return run_apart(worker_tasks.fit, folder, reporter, **asdict(self.plan(options)), **self._where)
