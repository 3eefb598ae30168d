"""DiscoveryService."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hornbeam.api.ask import discover
from hornbeam.api.model import snapshot_of
from hornbeam.choices import Aggregation, Direction
from hornbeam.errors import LimitError
from hornbeam.records import DEFAULT_TOP, Discovery, End, Progress
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.messages import choice, count, encode, fill, given
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.predict_work import query_options
from hornbeam.work import LocalRunner
from hornbeam_api.v1 import discovery_pb2 as api

_MESSAGE_BYTES = 1 << 19


class DiscoveryServicer(Servicer):
    def Complete(self, request: api.CompleteRequest, call: Call) -> Iterator[api.CompleteResponse]:
        served, reporter, most = self._catalog.get(request.model, call), Reporter(), self._limits.max_results
        minimum = {name: value for name, value in given(request).items() if name.startswith("min_")}
        top = count(request, "top", 0 if minimum else min(DEFAULT_TOP, most))
        check_limit("top", top, most)
        # One more than the limit shows that a minimum is too low, in bounded memory.
        wish = discover.Wish(
            top=top or most + 1,
            relations=list(request.relations) or None,
            direction=choice(request, "direction", Direction),
            end=choice(request, "end", End),
            **minimum,
        )
        options = query_options(request, served, self._limits)
        options = replace(options, aggregation=choice(request, "aggregation", Aggregation))
        version, runner = served.info.version, LocalRunner(self._resources.threads)

        def search() -> list[Discovery]:
            found = discover.discover(snapshot_of(served.model), wish, options, request.proofs, runner, reporter)
            return list(found)

        def response(event: Progress | str) -> api.CompleteResponse:
            message = api.CompleteResponse(model_version=version)
            if isinstance(event, str):
                message.warning = event
            else:
                fill(message.progress, event)
            return message

        call.on_end(reporter.cancel)
        with self._resources.tasks.take(call):
            discoveries = yield from reporter.follow(search, response)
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
