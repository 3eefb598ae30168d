"""The operations that create, describe and delete models."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from hornbeam_api.v1 import (
    model_pb2,
)
from hornbeam_client.calls import Call, OnProgress, OnWarning, Operation, pages, report
from hornbeam_client.messages import decode, encode, request
from hornbeam_client.records import (
    GraphOptions,
    MiningOptions,
    ModelInfo,
    RelationInfo,
    RuleInfo,
    RuleSource,
    Settings,
)

File = str | os.PathLike[str] | bytes | tuple[str, bytes]
"""A path, the content, or a file name and the content."""

_CHUNK_BYTES = 1 << 20


def create_model(
    model: str,
    *,
    train: File,
    valid: File | None = None,
    test: File | None = None,
    rules: File | Sequence[File] | None = None,
    labels: File | None = None,
    types: File | None = None,
    numbers: File | None = None,
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    graph_options: GraphOptions | None = None,
    holdout: tuple[float, float] | None = None,
    seed: int = 0,
    settings: Settings | None = None,
    mine: MiningOptions | None = None,
    rescore: bool = False,
    replace: bool = False,
    force: bool = False,
    repeat_fits: bool = False,
    on_progress: OnProgress | None = None,
    on_warning: OnWarning | None = None,
    timeout: float | None = None,
) -> Operation[ModelInfo]:
    """Upload files and build a model from them. `holdout` is the shares of validation and test triples."""
    header = request(
        model_pb2.UploadHeader,
        model=model,
        replace=replace,
        force=force,
        settings=settings,
        rule_format=format,
        rule_options=options,
        graph_options=graph_options,
        holdout=holdout,
        seed=seed,
        rescore=rescore,
        repeat_fits=repeat_fits,
        mine=mine,
    )
    files = {
        "train": train,
        "valid": valid,
        "test": test,
        "labels": labels,
        "types": types,
        "numbers": numbers,
        "rules": rules,
    }
    receive = partial(report, on_progress=on_progress, on_warning=on_warning)
    requests = upload(model_pb2.CreateModelRequest, header, files)
    last = yield Call("CreateModel", requests, timeout, receive, repeatable=False)
    return decode(ModelInfo, last.model)


def upload(kind: Any, header: Any, by_role: Mapping[str, Any]) -> Callable[[], Iterator[Any]]:
    """A function that gives the messages of an upload, which are of the class `kind`."""
    files = [(role, file) for role, given in by_role.items() for file in _each(given)]
    for _, file in files:
        # gRPC would report a failure of the request stream only as a cancelled call.
        _open(file)[1].close()

    def requests() -> Iterator[Any]:
        yield kind(header=header)
        for role, file in files:
            name, stream = _open(file)
            with stream:
                yield encode(kind, {"file": {"role": role, "name": name}})
                while chunk := stream.read(_CHUNK_BYTES):
                    yield kind(chunk=chunk)
        yield kind(finish=model_pb2.UploadFinish())

    return requests


def _each(files: Any) -> Sequence[File]:
    named_content = isinstance(files, tuple) and list(map(type, files)) == [str, bytes]
    return [files] if named_content or isinstance(files, str | bytes | os.PathLike) else list(files or ())


def _open(file: File) -> tuple[str, BinaryIO]:
    if isinstance(file, bytes):
        return "", io.BytesIO(file)
    if isinstance(file, tuple):
        return file[0], io.BytesIO(file[1])
    if Path(file).is_fifo():
        raise ValueError(f"{file} is a pipe, which a retry could not read again: pass its content as bytes")
    return os.fsencode(Path(file).name).decode(errors="replace"), Path(file).open("rb")


def get_model(model: str, *, timeout: float | None = None) -> Operation[ModelInfo]:
    """Describe a model."""
    response = yield Call("GetModel", model_pb2.GetModelRequest(model=model), timeout)
    return decode(ModelInfo, response.model)


def list_models(*, timeout: float | None = None) -> Operation[list[ModelInfo]]:
    """The server's models, by name."""
    return (yield from pages("ListModels", model_pb2.ListModelsRequest(), "models", ModelInfo, timeout))[0]


def delete_model(model: str, *, timeout: float | None = None) -> Operation[None]:
    """Delete a model of the server's store."""
    yield Call("DeleteModel", model_pb2.DeleteModelRequest(model=model), timeout, repeatable=False)


def list_rules(
    model: str, relation: str | None = None, *, limit: int | None = None, timeout: float | None = None
) -> Operation[list[RuleInfo]]:
    """A model's rules, by relation and then by falling confidence."""
    message = model_pb2.ListRulesRequest(model=model, relation=relation)
    return (yield from pages("ListRules", message, "rules", RuleInfo, timeout, limit))[0]


def list_relations(model: str, *, timeout: float | None = None) -> Operation[list[RelationInfo]]:
    """A model's relations, with their counts of triples and rules."""
    return (
        yield from pages(
            "ListRelations", model_pb2.ListRelationsRequest(model=model), "relations", RelationInfo, timeout
        )
    )[0]


def list_rule_sources(*, timeout: float | None = None) -> Operation[list[RuleSource]]:
    """The rule file formats that the server reads."""
    return (yield from pages("ListRuleSources", model_pb2.ListRuleSourcesRequest(), "sources", RuleSource, timeout))[0]
