"""UpdateService."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, wait
from queue import SimpleQueue
from typing import Any

from hornbeam.api.change import versions
from hornbeam.api.change.update import Batch, judged
from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.entity_types import TypeSet
from hornbeam.graph.labelling import Kind, LabelSet
from hornbeam.graph.numbers import stated_numbers
from hornbeam.graph.triples import Triples
from hornbeam.records import UpdateResult
from hornbeam.service.calls import Call
from hornbeam.service.failures import Failure, failure_of
from hornbeam.service.messages import encode, fill, triples_of
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.paging import Page
from hornbeam_api.v1 import common_pb2, model_pb2
from hornbeam_api.v1 import update_pb2 as api

# A stream is read this many batches ahead of its replies, and not past a larger batch until that is written.
_READ_AHEAD, _SMALL_BATCH_BYTES = 1024, 1 << 14

_Outcome = Future[UpdateResult | Failure]


class UpdateServicer(Servicer):
    def UpdateModel(self, request: api.UpdateModelRequest, call: Call) -> api.UpdateModelResponse:
        self._catalog.get(request.model, call)
        future = self._resources.committer.submit(request.model, _batch_of(request.batch))
        call.on_end(future.cancel)
        if isinstance(outcome := future.result(), Failure):
            raise outcome
        return api.UpdateModelResponse(result=encode(api.UpdateResult, outcome))

    def StreamUpdates(
        self, requests: Iterator[api.StreamUpdatesRequest], call: Call
    ) -> Iterator[api.StreamUpdatesResponse]:
        outcomes: SimpleQueue[_Outcome | Exception | None] = SimpleQueue()
        room = threading.Semaphore(_READ_AHEAD)

        def read() -> None:
            try:
                for outcome in self._submitted(requests, call):
                    outcomes.put(outcome)
                    room.acquire()
                outcomes.put(None)
            except Exception as error:
                outcomes.put(error)

        call.on_end(room.release)
        threading.Thread(target=read, name="hornbeam-updates", daemon=True).start()
        while (waiting := outcomes.get()) is not None:
            if isinstance(waiting, Exception):
                raise waiting
            response, outcome = api.StreamUpdatesResponse(), waiting.result()
            fill(response.error if isinstance(outcome, Failure) else response.result, outcome)
            yield response
            room.release()

    def ListVersions(self, request: api.ListVersionsRequest, call: Call) -> api.ListVersionsResponse:
        kept = versions.list_versions(self._catalog.folder_of(request.model, call))
        page = Page(request, request.model, kept[0].version)
        listed, token = page.cut(kept[page.offset :])
        return api.ListVersionsResponse(versions=[encode(api.Version, each) for each in listed], next_page_token=token)

    def RollBackModel(self, request: api.RollBackModelRequest, call: Call) -> api.RollBackModelResponse:
        warnings: list[str] = []
        versions.roll_back(self._catalog.folder_of(request.model, call), request.version or None, warnings.append)
        self._catalog.refresh(request.model)
        model = encode(model_pb2.Model, self._catalog.get(request.model, call).info)
        return api.RollBackModelResponse(model=model, warnings=warnings)

    def _submitted(self, requests: Iterator[api.StreamUpdatesRequest], call: Call) -> Iterator[_Outcome]:
        model = None
        for request in requests:
            if model is None:
                self._catalog.get(model := request.model, call)
            elif request.model not in ("", model):
                raise InvalidArgumentError("a stream keeps the model of its first message")
            try:
                outcome = self._resources.committer.submit(model, _batch_of(request.batch))
            except InvalidArgumentError as error:
                (outcome := _Outcome()).set_result(failure_of(error))
            yield outcome
            if request.ByteSize() > _SMALL_BATCH_BYTES:
                wait([outcome])


def _batch_of(message: api.UpdateBatch) -> Batch:
    given: list[tuple[Kind | None, Any]] = [("entities", message.entity_labels), ("relations", message.relation_labels)]
    labels = [
        LabelSet(dict(sorted(each.items())), kind=kind) for kind, each in [*given, (None, message.labels)] if each
    ]
    pairs = [(entity, type) for entity in sorted(message.types) for type in message.types[entity].names]
    types = [TypeSet([entity for entity, _ in pairs], [type for _, type in pairs])] if pairs else []
    if_version = message.if_version if message.HasField("if_version") else None
    described: dict[str, Sequence[Any]] = {"labels": labels, "types": types}
    described["descriptions"] = [dict(sorted(message.descriptions.items()))] if message.descriptions else []
    values = [(entity, *pair) for entity, own in message.numbers.items() for pair in own.values.items()]
    described["numbers"] = [stated_numbers(sorted(values))] if values else []
    described["verdicts"] = judged(*([_triples(each)] for each in (message.reject, message.confirm, message.withdraw)))
    add, remove = _triples(message.add), _triples(message.remove)
    return Batch(add, remove, described, if_version, message.key or None, message.override)


def _triples(messages: Sequence[common_pb2.Triple]) -> Triples:
    triples = Triples.of(triples_of(messages))
    if not all(map(str.strip, [*triples.entities, *triples.relations])):
        raise InvalidArgumentError("a triple needs a head, a relation and a tail")
    return triples
