"""The operations on fits, thresholds and clusters."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable
from typing import Any, TypedDict, Unpack, cast

from hornbeam_api.v1 import clustering_pb2, common_pb2, fit_pb2, model_pb2
from hornbeam_client.calls import Call, Operation, pages
from hornbeam_client.messages import decode, enum_value, positive
from hornbeam_client.records import Clusters, FitJob, FitResult, Progress, RelationThresholds, Thresholds

OnProgress = Callable[[Progress], object]


class FitSettings(TypedDict, total=False):
    job: str | None
    seed: int
    top_k: int
    steps: int | None
    trials: int
    shrink: bool
    all_validation: bool


def _fit_request(
    model: str,
    method: str,
    *,
    job: str | None = None,
    seed: int = 0,
    top_k: int = 10,
    steps: int | None = None,
    trials: int = 10_000,
    shrink: bool = False,
    all_validation: bool = False,
) -> model_pb2.FitModelRequest:
    options = fit_pb2.FitOptions(
        method=enum_value(fit_pb2.FitMethod, method),
        seed=seed,
        top_k=positive("top_k", top_k),
        steps=positive("steps", steps),
        trials=positive("trials", trials),
        shrink=shrink,
        all_validation=all_validation,
    )
    # Named here, so that a retry watches the job rather than starting another.
    return model_pb2.FitModelRequest(model=model, options=options, job=job or f"{method}-{uuid.uuid4().hex[:12]}")


def _await_result(
    method: str, request: Any, on_progress: OnProgress | None, timeout: float | None
) -> Operation[FitResult]:
    def receive(response: Any) -> None:
        if on_progress and response.job.HasField("progress"):
            on_progress(decode(response.job.progress))

    last = yield Call(method, request, timeout, receive)
    return cast(FitResult, decode(last.job.result))


def fit(
    model: str,
    method: str,
    *,
    on_progress: OnProgress | None = None,
    timeout: float | None = None,
    **settings: Unpack[FitSettings],
) -> Operation[FitResult]:
    """Fit "vs", "grid", "random", "shrunk" or "learned", and wait for it. The job goes on if the caller leaves."""
    return _await_result("FitModel", _fit_request(model, method, **settings), on_progress, timeout)


def start_fit(
    model: str, method: str, *, timeout: float | None = None, **settings: Unpack[FitSettings]
) -> Operation[FitJob]:
    """Start a fit, and return once the server has stored the job."""
    request = _fit_request(model, method, **settings)
    request.detach = True
    response = yield Call("FitModel", request, timeout, lambda _: None)
    return cast(FitJob, decode(response.job))


def watch_fit(
    model: str, job: str, *, on_progress: OnProgress | None = None, timeout: float | None = None
) -> Operation[FitResult]:
    """Wait for a job. Raises its error if it fails or is cancelled."""
    return _await_result("WatchFit", model_pb2.WatchFitRequest(model=model, job=job), on_progress, timeout)


def get_fit(model: str, job: str, *, timeout: float | None = None) -> Operation[FitJob]:
    """A job as it stands."""
    response = yield Call("GetFit", model_pb2.GetFitRequest(model=model, job=job), timeout)
    return cast(FitJob, decode(response.job))


def list_fits(model: str, *, timeout: float | None = None) -> Operation[list[FitJob]]:
    """A model's jobs, by name."""
    return (yield from pages("ListFits", model_pb2.ListFitsRequest(model=model), "jobs", timeout))[0]


def cancel_fit(model: str, job: str, *, timeout: float | None = None) -> Operation[FitJob]:
    """Stop a job, and return it in its final state."""
    response = yield Call("CancelFit", model_pb2.CancelFitRequest(model=model, job=job), timeout)
    return cast(FitJob, decode(response.job))


def get_thresholds(
    model: str, relation: str | None = None, *, timeout: float | None = None
) -> Operation[list[RelationThresholds]]:
    """The stored thresholds of one relation, or of all."""
    response = yield Call("GetThresholds", clustering_pb2.GetThresholdsRequest(model=model, relation=relation), timeout)
    return [decode(entry) for entry in response.thresholds]


def set_thresholds(
    model: str, thresholds: Iterable[RelationThresholds], *, timeout: float | None = None
) -> Operation[str]:
    """Store thresholds, all or none. Returns the model's new version."""
    request = clustering_pb2.SetThresholdsRequest(model=model)
    for entry in thresholds:
        request.thresholds.add(
            relation=entry.relation,
            direction=enum_value(common_pb2.Direction, entry.direction),
            thresholds=Thresholds(*entry.thresholds)._asdict(),
        )
    response = yield Call("SetThresholds", request, timeout)
    return str(response.model_version)


def list_clusters(
    model: str,
    relation: str,
    direction: str,
    *,
    limit: int | None = None,
    rules_per_cluster: int = 10,
    timeout: float | None = None,
) -> Operation[Clusters]:
    """The clusters of a relation and direction, in the order of their most confident rules."""
    request = clustering_pb2.ListClustersRequest(
        model=model,
        relation=relation,
        direction=enum_value(common_pb2.Direction, direction),
        rules_per_cluster=positive("rules_per_cluster", rules_per_cluster),
    )
    clusters, last = yield from pages("ListClusters", request, "clusters", timeout, limit)
    return Clusters(relation, direction, decode(last.thresholds), decode(last.sizes), clusters)
