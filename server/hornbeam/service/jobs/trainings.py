"""Training a model on uploaded files, as a kind of job."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from hornbeam.choices import FitMethod
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import ModelInfo
from hornbeam.service.catalog import Catalog
from hornbeam.service.config import Config
from hornbeam.service.jobs import worker_tasks
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.jobs.uploads import file_arguments, learning_arguments
from hornbeam.service.jobs.worker import run_apart
from hornbeam.service.messages import required_choice
from hornbeam.store import storage
from hornbeam_api.v1.fit_pb2 import FitOptions
from hornbeam_api.v1.training_job_pb2 import TrainingJob, TrainingOptions, TrainOptions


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
        methods = [required_choice(FitOptions(method=method), "method", FitMethod) for method in options.methods]
        return {**learning_arguments(options, self._limits), "methods": methods or [FitMethod.LEARNED]}

    def run(self, folder: Path, options: TrainingOptions, inputs: Path, reporter: Reporter) -> ModelInfo:
        if not options.HasField("train"):
            raise InvalidArgumentError("the job does not say what to do")
        arguments = {**self.train_arguments(options.train), **file_arguments(inputs, options.train.files)}
        arguments |= {"threads": self._threads, "max_seconds": self._limits.max_build_seconds}
        with self._catalog.creating(folder.name, replace=options.train.replace):
            return run_apart(worker_tasks.train, folder, reporter, **arguments)
