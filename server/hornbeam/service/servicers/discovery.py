"""DiscoveryService."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from hornbeam.api.model import Model
from hornbeam.errors import LimitError
from hornbeam.records import DEFAULT_TOP, Progress
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.messages import arguments, count, encode
from hornbeam.service.servicers.base import Servicer
from hornbeam_api.v1 import discovery_pb2 as api

_MESSAGE_BYTES = 1 << 19


class DiscoveryServicer(Servicer):
    def Complete(self, request: api.CompleteRequest, call: Call) -> Iterator[api.CompleteResponse]:
        return self._list(request, call, Model.discover, api.CompleteResponse, "discoveries")

    def Audit(self, request: api.AuditRequest, call: Call) -> Iterator[api.AuditResponse]:
        return self._list(request, call, Model.audit, api.AuditResponse, "suspects")

    def _list(self, request: Any, call: Call, find: Callable[..., Any], kind: Any, field: str) -> Iterator[Any]:
        served, reporter, most = self._catalog.get(request.model, call), Reporter(), self._limits.max_results
        has_minimum = any(given.name.startswith("min_") for given, _ in request.ListFields())
        check_limit("top", top := count(request, "top", 0 if has_minimum else min(DEFAULT_TOP, most)), most)
        # One more than the limit shows that a minimum is too low, in bounded memory.
        wanted: dict[str, Any] = {**arguments(request), **self._as_task(reporter), "top": top or most + 1}
        if find is Model.audit:
            del wanted["work_limit"]  # it asks no query
        version = served.info.version

        def response(event: Progress | str) -> Any:
            return encode(kind, {"warning" if isinstance(event, str) else "progress": event, "model_version": version})

        call.on_end(reporter.cancel)
        with self._resources.tasks.take(call):
            found = yield from reporter.follow(partial(find, served.model, **wanted), response)
        if len(found) > most:
            raise LimitError(f"more than {most:,} triples pass, which is the limit: raise the minimum, or set a top")
        message, size = kind(model_version=version), 0
        for position, record in enumerate(found):
            if size >= _MESSAGE_BYTES:
                yield message
                message, size = kind(model_version=version, offset=position), 0
            getattr(message, field).append(encoded := encode(getattr(api, type(record).__name__), record))
            size += encoded.ByteSize()
        yield message
