"""The operations that train a model, and that ask what it lacks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, TypedDict, Unpack, cast

from hornbeam_api.v1 import common_pb2, discovery_pb2, fit_pb2, model_pb2, training_job_pb2
from hornbeam_client.calls import Call, Operation, pages, report
from hornbeam_client.errors import ServiceError
from hornbeam_client.explanations import FiredRule
from hornbeam_client.managing import File, settings_message, upload
from hornbeam_client.messages import decode, decode_field, enum_value, positive, restriction
from hornbeam_client.records import GraphOptions, MiningOptions, Model, Progress, Settings

Files = File | Sequence[File]
OnProgress = Callable[[Progress], object]
OnWarning = Callable[[str], object]


@dataclass(frozen=True)
class TrainingJob:
    name: str
    model: str
    state: str
    progress: Progress | None
    result: Model | None
    error: ServiceError | None
    warnings: list[str]


@dataclass(frozen=True, slots=True)
class Discovery:
    head: str
    relation: str
    tail: str
    probability: float | None
    score: float
    asked: str
    held_out: str | None
    truncated: bool
    head_label: str | None
    relation_label: str | None
    tail_label: str | None
    proof: FiredRule | None


class TrainSettings(TypedDict, total=False):
    valid: Files | None
    test: Files | None
    rules: Files | None
    labels: Files | None
    types: Files | None
    format: str | None
    options: Mapping[str, str] | None
    mine: MiningOptions | None
    methods: Iterable[str]
    graph_options: GraphOptions | None
    settings: Settings | None
    seed: int
    replace: bool


def _record(kind: Any, message: Any) -> Any:
    known = message.DESCRIPTOR.fields_by_name
    return kind(**{field.name: decode_field(message, known[field.name]) for field in fields(kind)})


def start_training(
    model: str,
    facts: Files,
    *,
    valid: Files | None = None,
    test: Files | None = None,
    rules: Files | None = None,
    labels: Files | None = None,
    types: Files | None = None,
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    mine: MiningOptions | None = None,
    methods: Iterable[str] = ("learned",),
    graph_options: GraphOptions | None = None,
    settings: Settings | None = None,
    seed: int = 0,
    replace: bool = False,
    timeout: float | None = None,
) -> Operation[TrainingJob]:
    """Upload facts to train on, and return once the server has stored the job."""
    wanted = training_job_pb2.TrainOptions(
        replace=replace,
        settings=settings_message(settings),
        rule_format=format,
        rule_options=options,
        graph_options=asdict(graph_options) if graph_options else None,
        mine=asdict(mine) if mine else None,
        methods=[enum_value(fit_pb2.FitMethod, method) for method in methods],
        seed=seed,
    )
    header = training_job_pb2.TrainHeader(model=model, options=wanted, detach=True)
    files = {"train": facts, "valid": valid, "test": test, "labels": labels, "types": types, "rules": rules}
    requests = upload(training_job_pb2.TrainModelRequest, header, files)
    response = yield Call("TrainModel", requests, timeout, lambda _: None, repeatable=False)
    return cast(TrainingJob, _record(TrainingJob, response.job))


def train(
    model: str,
    facts: Files,
    *,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
    **settings: Unpack[TrainSettings],
) -> Operation[Model]:
    """`start_training`, and then `watch_training`. The timeout holds for each. The job goes on if the caller leaves."""
    job = yield from start_training(model, facts, timeout=timeout, **settings)
    return (yield from watch_training(model, job.name, on_progress=on_progress, on_warning=on_warning, timeout=timeout))


def start_refresh(
    model: str,
    *,
    seconds: float | None = None,
    samples: int | None = None,
    mine: MiningOptions | None = None,
    timeout: float | None = None,
) -> Operation[TrainingJob]:
    """Start learning a model again from its present graph, and return once the server has stored the job."""
    wanted = training_job_pb2.RefreshOptions(seconds=seconds, samples=samples, mine=asdict(mine) if mine else None)
    request = training_job_pb2.RefreshModelRequest(model=model, options=wanted, detach=True)
    response = yield Call("RefreshModel", request, timeout, lambda _: None, repeatable=False)
    return cast(TrainingJob, _record(TrainingJob, response.job))


def refresh(
    model: str,
    *,
    seconds: float | None = None,
    samples: int | None = None,
    mine: MiningOptions | None = None,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
) -> Operation[Model]:
    """`start_refresh`, and then `watch_training`. The model is served and can be updated meanwhile."""
    job = yield from start_refresh(model, seconds=seconds, samples=samples, mine=mine, timeout=timeout)
    return (yield from watch_training(model, job.name, on_progress=on_progress, on_warning=on_warning, timeout=timeout))


def watch_training(
    model: str,
    job: str,
    *,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
) -> Operation[Model]:
    """Wait for a job, and return the model that it stored. Raises its error if it fails or is cancelled."""
    heard: set[str] = set()

    def receive(response: Any) -> None:
        if on_progress and response.job.HasField("progress"):
            on_progress(decode(response.job.progress))
        for warning in response.job.warnings:
            if on_warning and warning not in heard:
                heard.add(warning)
                on_warning(warning)

    last = yield Call("WatchTraining", training_job_pb2.WatchTrainingRequest(model=model, job=job), timeout, receive)
    return cast(Model, decode(last.job.result))


def list_trainings(model: str, *, timeout: float | None = None) -> Operation[list[TrainingJob]]:
    """A model's training jobs, by name."""
    request = training_job_pb2.ListTrainingsRequest(model=model)
    return (yield from pages("ListTrainings", request, "jobs", timeout, read=lambda job: _record(TrainingJob, job)))[0]


def cancel_training(model: str, job: str, *, timeout: float | None = None) -> Operation[TrainingJob]:
    """Stop a job, and return it in its final state."""
    response = yield Call("CancelTraining", training_job_pb2.CancelTrainingRequest(model=model, job=job), timeout)
    return cast(TrainingJob, _record(TrainingJob, response.job))


def set_default_aggregation(model: str, aggregation: str | None, *, timeout: float | None = None) -> Operation[Model]:
    """Use this one when a caller names none, whatever later fits find. None lets the fits decide again."""
    chosen = enum_value(common_pb2.Aggregation, aggregation)
    request = model_pb2.SetDefaultAggregationRequest(model=model, aggregation=chosen)
    response = yield Call("SetDefaultAggregation", request, timeout)
    return cast(Model, decode(response.model))


def complete(
    model: str,
    *,
    top: int | None = None,
    min_probability: float | None = None,
    min_score: float | None = None,
    relations: Iterable[str] | None = None,
    direction: str | None = None,
    types: Iterable[str] | None = None,
    among: Iterable[str] | None = None,
    excluded: Iterable[str] | None = None,
    end: str | None = None,
    proofs: bool = False,
    aggregation: str | None = None,
    top_h: int = 5,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
) -> Operation[list[Discovery]]:
    """The likeliest triples that the graph lacks, best first: the `top` (100 without a minimum) that reach it."""
    listed = None if relations is None else list(relations)
    if isinstance(relations, str) or listed == []:
        raise ValueError("relations must be a list of at least one name, or None for all")
    request = discovery_pb2.CompleteRequest(
        model=model,
        top=positive("top", top),
        min_probability=min_probability,
        min_score=min_score,
        relations=listed,
        direction=enum_value(common_pb2.Direction, direction),
        **restriction(types, among, excluded),
        end=enum_value(discovery_pb2.End, end),
        proofs=proofs,
        aggregation=enum_value(common_pb2.Aggregation, aggregation),
        top_h=positive("top_h", top_h),
    )
    found: list[Discovery] = []

    def receive(response: Any) -> None:
        report(response, on_progress, on_warning)
        # After a broken connection they start again.
        found[response.offset :] = [_record(Discovery, each) for each in response.discoveries]

    yield Call("Complete", request, timeout, receive)
    return found
