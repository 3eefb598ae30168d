"""The work that queues run for queries: messages in, encoded answers out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from hornbeam.api.ask.predict import Predictions
from hornbeam.limits import DEFAULT_TOP_K
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import Query
from hornbeam.service.catalog import Served
from hornbeam.service.config import Limits
from hornbeam.service.failures import check_limit, failure_of
from hornbeam.service.messages import encode, fill, given, triples_of
from hornbeam_api.v1 import common_pb2
from hornbeam_api.v1 import prediction_pb2 as api

_CANDIDATE_BYTES, _RULE_BYTES = 50, 250


@dataclass(frozen=True)
class Predicting:
    served: Served
    options: QueryOptions

    @classmethod
    def of(cls, served: Served, message: api.PredictOptions, limits: Limits, **defaults: Any) -> Predicting:
        wanted = {**defaults, **given(message), "work_limit": limits.work_limit}
        check_limit("rules", message.rules, limits.max_rules)
        check_limit("top_k", top_k := wanted.get("top_k", DEFAULT_TOP_K), limits.max_top_k)
        check_limit("top_k * (1 + rules)", top_k * (1 + message.rules), limits.max_results)
        return cls(served, served.model.check_options(**wanted))

    @property
    def usual_answer_bytes(self) -> int:
        """If names are short."""
        return max(self.options.top_k, DEFAULT_TOP_K) * (_CANDIDATE_BYTES + _RULE_BYTES * self.options.rules)

    def __call__(self, queries: list[common_pb2.Query], monitor: Monitor) -> list[bytes]:
        predictions = self.served.model.predict_columns(
            map(query_of, queries), **vars(self.options), threads=1, monitor=monitor
        )
        return [answer.SerializeToString() for answer in _messages(predictions)]

    def response(self, kind: Any, answers: Iterable[bytes] = ()) -> Any:
        response = encode(kind, {"aggregation": self.options.aggregation, "model_version": self.served.info.version})
        for answer in answers:
            response.answers.add().MergeFromString(answer)
        return response


def query_of(message: common_pb2.Query) -> Query:
    slot, facts = message.WhichOneof("given"), triples_of(message.facts) if message.facts else ()
    return Query(
        message.head if slot == "head" else None, message.relation, message.tail if slot == "tail" else None, facts
    )


def _messages(found: Predictions) -> Sequence[api.Answer]:
    """A column at a time, so that a candidate costs one call unless more is asked for."""
    answers, candidates = api.PredictResponse().answers, []
    entities, scores = found.entities, found.scores.tolist()
    for (start, end), truncated in zip(pairwise(found.offsets.tolist()), found.truncated.tolist(), strict=True):
        add = answers.add(truncated=truncated).candidates.add
        candidates += [add(entity=entities[cell], score=scores[cell]) for cell in range(start, end)]
    for position, error in found.errors.items():
        fill(answers[position].error, failure_of(error))
    for cell in found.known.nonzero()[0].tolist():
        candidates[cell].known = True
    for cell in found.rejected.nonzero()[0].tolist():
        candidates[cell].rejected = True
    for candidate, label in zip(candidates, found.labels or (), strict=False):
        if label is not None:
            candidate.label = label
    if found.probabilities is not None:
        for candidate, probability in zip(candidates, found.probabilities.tolist(), strict=True):
            candidate.probability = probability
    if found.fact_probabilities is not None and found.missing_answer_probabilities is not None:
        for candidate, chance in zip(candidates, found.fact_probabilities.tolist(), strict=True):
            candidate.fact_probability = chance
        for position, chance in enumerate(found.missing_answer_probabilities.tolist()):
            if position not in found.errors:
                answers[position].missing_answer_probability = chance
    for candidate, rules in zip(candidates, found.rules or (), strict=False):
        for rule in rules:
            fill(candidate.rules.add(), rule)
    return answers
