"""EvaluationService."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from hornbeam.choices import Split, TiePolicy
from hornbeam.errors import InvalidArgumentError
from hornbeam.evaluation.metrics import Evaluation, RelationMetrics
from hornbeam.limits import DEFAULT_TOP_H
from hornbeam.service.calls import Call
from hornbeam.service.failures import check_limit
from hornbeam.service.jobs.progress import Progress, Reporter
from hornbeam.service.messages import choice, count, fill, triples_of
from hornbeam.service.servicers.base import Servicer, aggregation_of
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
        evaluate = partial(
            served.model.evaluate,
            triples_of(request.triples) or split or Split.TEST,
            aggregation=aggregation_of(request, served),
            top_h=count(request, "top_h", DEFAULT_TOP_H),
            ties=choice(request, "ties", TiePolicy) or TiePolicy.AVERAGE,
            filtered=not request.raw,
            cutoff=count(request, "cutoff", 0) or None,
            hits=tuple(request.hits) or (1, 3, 10),
            seed=request.seed,
            on_relation=reporter.events.append,
            work_limit=self._limits.work_limit,
            threads=self._resources.threads,
            monitor=reporter,
        )

        def response(event: Any) -> api.EvaluateResponse:
            message = api.EvaluateResponse(model_version=served.info.version)
            if isinstance(event, str):
                message.warning = event
            else:
                fill(getattr(message, _FIELD_OF[type(event)]), event)
            return message

        call.on_end(reporter.cancel)
        with self._resources.tasks.take():
            total = yield from reporter.follow(evaluate, response)
        yield response(total)
