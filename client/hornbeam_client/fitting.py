"""The operations on fits, thresholds and clusters."""

from __future__ import annotations

import uuid
from collections.abc import Iterable
from typing import Any, Unpack

from hornbeam_api.v1 import (
    clustering_pb2,
    fit_pb2,
    model_pb2,
)
from hornbeam_client.calls import Call, OnProgress, Operation, pages
from hornbeam_client.messages import decode, request
from hornbeam_client.records import (
    Cluster,
    Clusters,
    ClusterSizes,
    Direction,
    FitJob,
    FitResult,
    Progress,
    RelationThresholds,
    Thresholds,
    keywords,
)


def _fit_request(model: str, method: str, job: str | None, options: keywords.Fit) -> model_pb2.FitModelRequest:
    wanted = request(fit_pb2.FitOptions, method=method, **options)
    # Named here, so that a retry watches the job rather than starting another.
    return model_pb2.FitModelRequest(model=model, options=wanted, job=job or f"{method}-{uuid.uuid4().hex[:12]}")


def _await_result(
    method: str, message: Any, on_progress: OnProgress | None, timeout: float | None
) -> Operation[FitResult]:
    def receive(response: Any) -> None:
        if on_progress and response.job.HasField("progress"):
            on_progress(decode(Progress, response.job.progress))

    last = yield Call(method, message, timeout, receive)
    return decode(FitResult, last.job.result)


def fit(
    model: str,
    method: str,
    *,
    job: str | None = None,
    on_progress: OnProgress | None = None,
    timeout: float | None = None,
    **options: Unpack[keywords.Fit],
) -> Operation[FitResult]:
    """Fit "vs", "grid", "random", "shrunk" or "learned", and wait for it. The job goes on if the caller leaves."""
    return _await_result("FitModel", _fit_request(model, method, job, options), on_progress, timeout)


def start_fit(
    model: str, method: str, *, job: str | None = None, timeout: float | None = None, **options: Unpack[keywords.Fit]
) -> Operation[FitJob]:
    """Start a fit, and return once the server has stored the job."""
    message = _fit_request(model, method, job, options)
    message.detach = True
    response = yield Call("FitModel", message, timeout, lambda _: None)
    return decode(FitJob, response.job)


def watch_fit(
    model: str, job: str, *, on_progress: OnProgress | None = None, timeout: float | None = None
) -> Operation[FitResult]:
    """Wait for a job. Raises its error if it fails or is cancelled."""
    return _await_result("WatchFit", model_pb2.WatchFitRequest(model=model, job=job), on_progress, timeout)


def get_fit(model: str, job: str, *, timeout: float | None = None) -> Operation[FitJob]:
    """A job as it stands."""
    response = yield Call("GetFit", model_pb2.GetFitRequest(model=model, job=job), timeout)
    return decode(FitJob, response.job)


def list_fits(model: str, *, timeout: float | None = None) -> Operation[list[FitJob]]:
    """A model's jobs, by name."""
    return (yield from pages("ListFits", model_pb2.ListFitsRequest(model=model), "jobs", FitJob, timeout))[0]


def cancel_fit(model: str, job: str, *, timeout: float | None = None) -> Operation[FitJob]:
    """Stop a job, and return it in its final state."""
    response = yield Call("CancelFit", model_pb2.CancelFitRequest(model=model, job=job), timeout)
    return decode(FitJob, response.job)


def get_thresholds(
    model: str, relation: str | None = None, *, timeout: float | None = None
) -> Operation[list[RelationThresholds]]:
    """The stored thresholds of one relation, or of all."""
    response = yield Call("GetThresholds", clustering_pb2.GetThresholdsRequest(model=model, relation=relation), timeout)
    return [decode(RelationThresholds, entry) for entry in response.thresholds]


def set_thresholds(
    model: str, thresholds: Iterable[RelationThresholds], *, timeout: float | None = None
) -> Operation[str]:
    """Store thresholds, all or none. Returns the model's new version."""
    message = request(clustering_pb2.SetThresholdsRequest, model=model, thresholds=thresholds)
    response = yield Call("SetThresholds", message, timeout)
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
    wanted = {"relation": relation, "direction": direction, "rules_per_cluster": rules_per_cluster}
    message = request(clustering_pb2.ListClustersRequest, model=model, **wanted)
    clusters, last = yield from pages("ListClusters", message, "clusters", Cluster, timeout, limit)
    return Clusters(
        relation, Direction(direction), decode(Thresholds, last.thresholds), decode(ClusterSizes, last.sizes), clusters
    )
