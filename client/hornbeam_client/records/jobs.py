"""What only a server has: jobs, their progress, and its rule formats."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hornbeam_client.records.checks import HornbeamError
from hornbeam_client.records.choices import FitMethod
from hornbeam_client.records.models import FitResult, ModelInfo


class Progress(NamedTuple):
    stage: str
    done: int
    total: int | None


@dataclass(frozen=True)
class FitOptions:
    """As they were sent: 0 stands for the default."""

    method: FitMethod
    seed: int
    top_k: int
    steps: int
    trials: int
    shrink: bool
    all_validation: bool


@dataclass(frozen=True)
class Job:
    name: str
    model: str
    state: str  # "queued", "running", "succeeded", "failed" or "cancelled"
    progress: Progress | None
    error: HornbeamError | None
    warnings: Sequence[str]


@dataclass(frozen=True)
class FitJob(Job):
    options: FitOptions
    result: FitResult | None


@dataclass(frozen=True)
class TrainingJob(Job):
    result: ModelInfo | None


@dataclass(frozen=True)
class RuleSource:
    """A format of rule files; or, with an `error`, a plugin that could not be loaded."""

    name: str
    description: str
    options: Mapping[str, str]
    error: str | None
