"""EvaluationService."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from hornbeam.choices import Split
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import Evaluation, Progress, RelationMetrics
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.messages import arguments, encode, triples_of
from hornbeam.service.servicers.base import Servicer
from hornbeam_api.v1 import evaluation_pb2 as api

_MAX_HITS = 100
_FIELD_OF = {str: "warning", Progress: "progress", RelationMetrics: "relation", Evaluation: "total"}


class EvaluationServicer(Servicer):
    def Evaluate(self, request: api.EvaluateRequest, call: Call) -> Iterator[api.EvaluateResponse]:
        served, reporter = self._catalog.get(request.model, call), Reporter()
        if request.split and request.triples:
            raise InvalidArgumentError("give a split or triples, not both")
        check_limit("the number of values in hits", len(request.hits), _MAX_HITS)
        wanted = arguments(request, "triples", "raw") | self._as_task(reporter)
        wanted.update(filtered=not request.raw, on_relation=reporter.events.append)
        split = wanted.pop("split", Split.TEST)
        work = partial(served.model.evaluate, triples_of(request.triples) or split, **wanted)

        def response(event: Any) -> api.EvaluateResponse:
            return encode(api.EvaluateResponse, {_FIELD_OF[type(event)]: event, "model_version": served.info.version})

        call.on_end(reporter.cancel)
        with self._resources.tasks.take(call):
            total = yield from reporter.follow(work, response)
        yield response(total)
