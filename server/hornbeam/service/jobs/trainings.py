"""Training a model on uploaded files, or refreshing one, as a kind of job."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from hornbeam.choices import FitMethod
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import MiningOptions, ModelInfo, Steering
from hornbeam.service.catalog import Catalog
from hornbeam.service.config import Config
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs import worker_tasks
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.jobs.uploads import file_arguments, learning_arguments, mining_options
from hornbeam.service.jobs.worker import run_apart
from hornbeam.service.messages import decode, given
from hornbeam.store import storage
from hornbeam_api.v1.training_job_pb2 import RefreshOptions, TrainingJob, TrainingOptions, TrainOptions


class Trainings:
    name, message = "training", TrainingJob

    def __init__(self, config: Config, catalog: Catalog) -> None:
        self._limits, self._threads, self._catalog = config.limits, config.threads, catalog

    def home(self, folder: Path) -> Path:
        return folder / storage.TRAINING_JOBS

    def plan(self, options: TrainingOptions) -> object:
        return options

    def train_arguments(self, options: TrainOptions) -> dict[str, Any]:
        """Those of `train` but the files, checked."""
        methods = given(options).get("methods") or [FitMethod.LEARNED]
        return {**learning_arguments(options, self._limits), "methods": methods, "steering": _steering(options)}

    def refresh_arguments(self, options: RefreshOptions) -> dict[str, Any]:
        budget = {name: value for name, value in given(options).items() if name in ("seconds", "samples")}
        if budget and options.HasField("mine"):
            raise InvalidArgumentError("give a budget or mining options, not both")
        check_limit(
            "the mining budget in seconds", MiningOptions(**budget).seconds or 0, self._limits.max_build_seconds
        )
        mine = mining_options(options, self._limits)
        return {**budget, "mine": mine, "steering": _steering(options), "force": options.force}

    def run(self, folder: Path, options: TrainingOptions, inputs: Path, reporter: Reporter) -> ModelInfo:
        bounds = {"threads": self._threads, "max_seconds": self._limits.max_build_seconds}
        if options.HasField("refresh"):
            return run_apart(
                worker_tasks.refresh, folder, reporter, **self.refresh_arguments(options.refresh), **bounds
            )
        if not options.HasField("train"):
            raise InvalidArgumentError("the job does not say what to do")
        arguments = {**self.train_arguments(options.train), **file_arguments(inputs, options.train.files)}
        arguments["force"] = options.train.replaced_version or options.train.force
        with self._catalog.creating(folder.name, replace=options.train.replace):
            return run_apart(worker_tasks.train, folder, reporter, **arguments, **bounds)


def _steering(options: TrainOptions | RefreshOptions) -> Steering | None:
    return decode(Steering, options.steering) if options.HasField("steering") else None
