"""DiscoveryService."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from hornbeam.errors import LimitError
from hornbeam.records import DEFAULT_TOP, Discovery, Progress
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.messages import arguments, count, encode
from hornbeam.service.servicers.base import Servicer
from hornbeam_api.v1 import discovery_pb2 as api

_MESSAGE_BYTES = 1 << 19


class DiscoveryServicer(Servicer):
    def Complete(self, request: api.CompleteRequest, call: Call) -> Iterator[api.CompleteResponse]:
        served, reporter, most = self._catalog.get(request.model, call), Reporter(), self._limits.max_results
        has_minimum = request.HasField("min_score") or request.HasField("min_probability")
        check_limit("top", top := count(request, "top", 0 if has_minimum else min(DEFAULT_TOP, most)), most)
        # One more than the limit shows that a minimum is too low, in bounded memory.
        wanted: dict[str, Any] = {**arguments(request), **self._as_task(reporter), "top": top or most + 1}
        version = served.info.version

        def response(event: Progress | str) -> api.CompleteResponse:
            field = "warning" if isinstance(event, str) else "progress"
            return encode(api.CompleteResponse, {field: event, "model_version": version})

        call.on_end(reporter.cancel)
        with self._resources.tasks.take(call):
            discoveries = yield from reporter.follow(partial(served.model.discover, **wanted), response)
        if len(discoveries) > most:
            raise LimitError(f"more than {most:,} triples pass, which is the limit: raise the minimum, or set a top")
        yield from _responses(discoveries, version)


def _responses(discoveries: list[Discovery], version: str) -> Iterator[api.CompleteResponse]:
    response, size = api.CompleteResponse(model_version=version), 0
    for position, discovery in enumerate(discoveries):
        if size >= _MESSAGE_BYTES:
            yield response
            response, size = api.CompleteResponse(model_version=version, offset=position), 0
        response.discoveries.append(message := encode(api.Discovery, discovery))
        size += message.ByteSize()
    yield response
