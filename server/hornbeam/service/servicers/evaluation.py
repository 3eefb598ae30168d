"""EvaluationService."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from hornbeam.api.ask import evaluate
from hornbeam.api.model import snapshot_of
from hornbeam.choices import Direction, Split, TiePolicy
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import Evaluation, Progress, RelationMetrics
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs.progress import Reporter
from hornbeam.service.messages import choice, count, fill, triples_of
from hornbeam.service.servicers.base import Servicer
from hornbeam.service.servicers.predict_work import query_options
from hornbeam.work import LocalRunner
from hornbeam_api.v1 import evaluation_pb2 as api

_MAX_HITS = 100
_FIELD_OF = {Progress: "progress", RelationMetrics: "relation", Evaluation: "total"}


class EvaluationServicer(Servicer):
    def Evaluate(self, request: api.EvaluateRequest, call: Call) -> Iterator[api.EvaluateResponse]:
        served, reporter = self._catalog.get(request.model, call), Reporter()
        split = choice(request, "split", Split)
        if split and request.triples:
            raise InvalidArgumentError("give a split or triples, not both")
        check_limit("the number of values in hits", len(request.hits), _MAX_HITS)
        options = replace(query_options(request, served, self._limits), include_known=request.raw)
        protocol = evaluate.Protocol(
            ties=choice(request, "ties", TiePolicy) or TiePolicy.AVERAGE,
            cutoff=count(request, "cutoff", 0) or None,
            hits=tuple(request.hits) or (1, 3, 10),
            seed=request.seed,
            relations=tuple(request.relations) or None,
            direction=choice(request, "direction", Direction),
        )
        asked = snapshot_of(served.model), triples_of(request.triples) or split or Split.TEST, options, protocol
        runner = LocalRunner(self._resources.threads)
        work = partial(evaluate.evaluate, *asked, reporter.events.append, runner, reporter)

        def response(event: Any) -> api.EvaluateResponse:
            message = api.EvaluateResponse(model_version=served.info.version)
            if isinstance(event, str):
                message.warning = event
            else:
                fill(getattr(message, _FIELD_OF[type(event)]), event)
            return message

        call.on_end(reporter.cancel)
        with self._resources.tasks.take(call):
            total = yield from reporter.follow(work, response)
        yield response(total)
