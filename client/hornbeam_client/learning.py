"""The operations that train a model, or learn it again."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict, Unpack

from hornbeam_api.v1 import (
    model_pb2,
    training_job_pb2,
)
from hornbeam_client.calls import Call, OnProgress, OnWarning, Operation, pages
from hornbeam_client.managing import File, upload
from hornbeam_client.messages import decode, request
from hornbeam_client.records import (
    GraphOptions,
    MiningOptions,
    ModelInfo,
    Progress,
    Settings,
    Steering,
    TrainingJob,
)

Files = File | Sequence[File]


class TrainSettings(TypedDict, total=False):
    valid: Files | None
    test: Files | None
    rules: Files | None
    labels: Files | None
    types: Files | None
    numbers: Files | None
    format: str | None
    options: Mapping[str, str] | None
    mine: MiningOptions | None
    methods: Iterable[str]
    graph_options: GraphOptions | None
    settings: Settings | None
    steering: Steering | None
    seed: int
    replace: bool
    force: bool


def start_training(
    model: str,
    facts: Files,
    *,
    valid: Files | None = None,
    test: Files | None = None,
    rules: Files | None = None,
    labels: Files | None = None,
    types: Files | None = None,
    numbers: Files | None = None,
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    mine: MiningOptions | None = None,
    methods: Iterable[str] = ("learned",),
    graph_options: GraphOptions | None = None,
    settings: Settings | None = None,
    steering: Steering | None = None,
    seed: int = 0,
    replace: bool = False,
    force: bool = False,
    timeout: float | None = None,
) -> Operation[TrainingJob]:
    """Upload facts to train on, and return once the server has stored the job."""
    wanted = request(
        training_job_pb2.TrainOptions,
        replace=replace,
        force=force,
        settings=settings,
        steering=steering,
        rule_format=format,
        rule_options=options,
        graph_options=graph_options,
        mine=mine,
        methods=methods,
        seed=seed,
    )
    header = training_job_pb2.TrainHeader(model=model, options=wanted, detach=True)
    files = {
        "train": facts,
        "valid": valid,
        "test": test,
        "labels": labels,
        "types": types,
        "numbers": numbers,
        "rules": rules,
    }
    requests = upload(training_job_pb2.TrainModelRequest, header, files)
    response = yield Call("TrainModel", requests, timeout, lambda _: None, repeatable=False)
    return decode(TrainingJob, response.job)


def train(
    model: str,
    facts: Files,
    *,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
    **settings: Unpack[TrainSettings],
) -> Operation[ModelInfo]:
    """`start_training`, and then `watch_training`. The timeout holds for each. The job goes on if the caller leaves."""
    job = yield from start_training(model, facts, timeout=timeout, **settings)
    return (yield from watch_training(model, job.name, on_progress=on_progress, on_warning=on_warning, timeout=timeout))


def start_refresh(
    model: str,
    *,
    seconds: float | None = None,
    samples: int | None = None,
    mine: MiningOptions | None = None,
    steering: Steering | None = None,
    force: bool = False,
    timeout: float | None = None,
) -> Operation[TrainingJob]:
    """Start learning a model again from its present graph, and return once the server has stored the job."""
    wanted = request(
        training_job_pb2.RefreshOptions, seconds=seconds, samples=samples, mine=mine, steering=steering, force=force
    )
    message = training_job_pb2.RefreshModelRequest(model=model, options=wanted, detach=True)
    response = yield Call("RefreshModel", message, timeout, lambda _: None, repeatable=False)
    return decode(TrainingJob, response.job)


def refresh(
    model: str,
    *,
    seconds: float | None = None,
    samples: int | None = None,
    mine: MiningOptions | None = None,
    steering: Steering | None = None,
    force: bool = False,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
) -> Operation[ModelInfo]:
    """`start_refresh`, and then `watch_training`. The model is served and can be updated meanwhile."""
    job = yield from start_refresh(
        model, seconds=seconds, samples=samples, mine=mine, steering=steering, force=force, timeout=timeout
    )
    return (yield from watch_training(model, job.name, on_progress=on_progress, on_warning=on_warning, timeout=timeout))


def watch_training(
    model: str,
    job: str,
    *,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
) -> Operation[ModelInfo]:
    """Wait for a job, and return the model that it stored. Raises its error if it fails or is cancelled."""
    heard: set[str] = set()

    def receive(response: Any) -> None:
        if on_progress and response.job.HasField("progress"):
            on_progress(decode(Progress, response.job.progress))
        for warning in response.job.warnings:
            if on_warning and warning not in heard:
                heard.add(warning)
                on_warning(warning)

    last = yield Call("WatchTraining", training_job_pb2.WatchTrainingRequest(model=model, job=job), timeout, receive)
    return decode(ModelInfo, last.job.result)


def list_trainings(model: str, *, timeout: float | None = None) -> Operation[list[TrainingJob]]:
    """A model's training jobs, by name."""
    message = training_job_pb2.ListTrainingsRequest(model=model)
    return (yield from pages("ListTrainings", message, "jobs", TrainingJob, timeout))[0]


def cancel_training(model: str, job: str, *, timeout: float | None = None) -> Operation[TrainingJob]:
    """Stop a job, and return it in its final state."""
    response = yield Call("CancelTraining", training_job_pb2.CancelTrainingRequest(model=model, job=job), timeout)
    return decode(TrainingJob, response.job)


def set_default_aggregation(
    model: str, aggregation: str | None, *, timeout: float | None = None
) -> Operation[ModelInfo]:
    """Use this one when a caller names none, whatever later fits find. None lets the fits decide again."""
    message = request(model_pb2.SetDefaultAggregationRequest, model=model, aggregation=aggregation)
    response = yield Call("SetDefaultAggregation", message, timeout)
    return decode(ModelInfo, response.model)
