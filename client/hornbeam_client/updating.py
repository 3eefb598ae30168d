"""The operations that change a model's graph, and that take it back to an earlier version."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hornbeam_api.v1 import (
    update_pb2,
)
from hornbeam_client.calls import Call, OnWarning, Operation, pages
from hornbeam_client.errors import ServiceError, item_error
from hornbeam_client.messages import decode, encode
from hornbeam_client.records import (
    ModelInfo,
    UpdateResult,
    Version,
)
from hornbeam_client.unacknowledged import Unacknowledged


@dataclass(frozen=True)
class Batch:
    """Changes that are applied together. The fields are the arguments of `update`."""

    add: Iterable[Sequence[str]] = ()
    remove: Iterable[Sequence[str]] = ()
    labels: Mapping[str, str] | None = None
    entity_labels: Mapping[str, str] | None = None
    relation_labels: Mapping[str, str] | None = None
    types: Mapping[str, str | Sequence[str]] | None = None
    if_version: str | None = None
    key: str | None = None
    reject: Iterable[Sequence[str]] = ()
    confirm: Iterable[Sequence[str]] = ()
    withdraw: Iterable[Sequence[str]] = ()
    override: bool = False
    descriptions: Mapping[str, str] | None = None
    numbers: Mapping[str, Mapping[str, object]] | None = None


def _message(batch: Batch) -> update_pb2.UpdateBatch:
    triples = {name: list(getattr(batch, name)) for name in ("add", "remove", "reject", "confirm", "withdraw")}
    if any(isinstance(triple, str) for each in triples.values() for triple in each):
        raise TypeError("add, remove, reject, confirm and withdraw are lists of (head, relation, tail)")
    # Named here, so that a retry is not applied a second time.
    named = {"key": batch.key or uuid.uuid4().hex, **{name: map(tuple, each) for name, each in triples.items()}}
    types = {name: {"names": [some] if isinstance(some, str) else some} for name, some in (batch.types or {}).items()}
    numbers = {
        entity: {"values": {name: "" if value is None else str(value) for name, value in own.items()}}
        for entity, own in (batch.numbers or {}).items()
    }
    return encode(update_pb2.UpdateBatch, {**vars(batch), **named, "types": types, "numbers": numbers})


def update(
    model: str,
    add: Iterable[Sequence[str]] = (),
    remove: Iterable[Sequence[str]] = (),
    *,
    reject: Iterable[Sequence[str]] = (),
    confirm: Iterable[Sequence[str]] = (),
    withdraw: Iterable[Sequence[str]] = (),
    override: bool = False,
    labels: Mapping[str, str] | None = None,
    entity_labels: Mapping[str, str] | None = None,
    relation_labels: Mapping[str, str] | None = None,
    types: Mapping[str, str | Sequence[str]] | None = None,
    descriptions: Mapping[str, str] | None = None,
    numbers: Mapping[str, Mapping[str, object]] | None = None,
    if_version: str | None = None,
    key: str | None = None,
    timeout: float | None = None,
) -> Operation[UpdateResult]:
    """Add and remove triples in one step, which is durable and seen by every later call once this returns.

    With `if_version` it is refused unless the model is at that version. A repeat with the same `key` is not applied.
    `reject` stores triples as false, and removes them. `confirm` stores them as checked, and adds them.
    `withdraw` forgets either verdict. A batch that adds a rejected triple is refused, unless it may `override`.
    """
    described, verdicts = (labels, entity_labels, relation_labels, types), (reject, confirm, withdraw, override)
    batch = _message(Batch(add, remove, *described, if_version, key, *verdicts, descriptions, numbers))
    response = yield Call("UpdateModel", update_pb2.UpdateModelRequest(model=model, batch=batch), timeout)
    return decode(UpdateResult, response.result)


def stream_updates(
    model: str,
    batches: Iterable[Batch],
    *,
    on_result: Callable[[UpdateResult | ServiceError], object] | None = None,
    timeout: float | None = None,
) -> Operation[list[UpdateResult | ServiceError]]:
    """Apply batches in order, without waiting for each. One that is refused has its error in place of a result.

    The results are returned, unless `on_result` takes each as it comes. `batches` may be endless or slow: another
    thread reads it. A broken stream resumes with the first batch that was not acknowledged.
    """
    results: list[UpdateResult | ServiceError] = []
    source = Unacknowledged(update_pb2.StreamUpdatesRequest(model=model, batch=_message(batch)) for batch in batches)

    def receive(response: Any) -> None:
        source.acknowledge()
        refused = response.HasField("error")
        (on_result or results.append)(item_error(response.error) if refused else decode(UpdateResult, response.result))

    with source:
        yield Call("StreamUpdates", source.messages, timeout, receive)
    return results


def list_versions(model: str, *, timeout: float | None = None) -> Operation[list[Version]]:
    """The versions that a model can be rolled back to, newest first."""
    return (
        yield from pages("ListVersions", update_pb2.ListVersionsRequest(model=model), "versions", Version, timeout)
    )[0]


def roll_back(
    model: str, version: str | None = None, *, on_warning: OnWarning | None = None, timeout: float | None = None
) -> Operation[ModelInfo]:
    """Make a kept version the current one: by default, the one before."""
    message = update_pb2.RollBackModelRequest(model=model, version=version)
    response = yield Call("RollBackModel", message, timeout, repeatable=bool(version))
    for warning in response.warnings:
        if on_warning:
            on_warning(warning)
    return decode(ModelInfo, response.model)
