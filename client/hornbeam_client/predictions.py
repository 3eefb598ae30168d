"""Queries into messages, and messages into answers. Written out: `decode` would cost more than the server's work."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from hornbeam_api.v1 import common_pb2
from hornbeam_client.errors import item_error
from hornbeam_client.messages import decode, encode, text_of
from hornbeam_client.records import Aggregation, Answer, Candidate, Query, RuleInfo


def query_message(query: Query) -> common_pb2.Query:
    head, relation, tail, facts = query
    if head is not None and tail is not None:
        # The message holds one of the two. With neither, the server gives this query the error that it is due.
        head = tail = None
    triples = [encode(common_pb2.Triple, tuple(fact)) for fact in facts] if facts else None
    return common_pb2.Query(relation=relation, head=head, tail=tail, facts=triples)


def answers_of(response: Any, messages: Sequence[Any], queries: Iterable[Query], with_rules: int) -> list[Answer]:
    """The response names the aggregation and the version. No field is read that cannot be set."""
    aggregation = Aggregation(text_of(response.DESCRIPTOR.fields_by_name["aggregation"], response.aggregation))
    new, with_probability, version = tuple.__new__, aggregation is Aggregation.LEARNED, response.model_version
    answers = []
    for query, answer in zip(queries, messages, strict=True):
        assessed = with_probability and answer.HasField("missing_answer_probability")
        candidates = [
            new(
                Candidate,
                (
                    found.entity,
                    found.score,
                    found.known,
                    found.label or None,
                    found.probability if with_probability else None,
                    [decode(RuleInfo, rule) for rule in found.rules] if with_rules else (),
                    found.fact_probability if assessed else None,
                    found.rejected,
                ),
            )
            for found in answer.candidates[:]
        ]
        error = item_error(answer.error) if not candidates and answer.HasField("error") else None
        missing = answer.missing_answer_probability if assessed else None
        answers.append(Answer(query, aggregation, candidates, answer.truncated, error, missing, version))
    return answers
