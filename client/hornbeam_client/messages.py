"""Between the client's records and the API's messages."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper

from hornbeam_api.v1 import common_pb2, prediction_pb2
from hornbeam_client import explanations, graph_records, records
from hornbeam_client.errors import item_error
from hornbeam_client.records import Answer, Candidate, Query

_WITHOUT_PROBABILITY = ("max", "noisy-or", "top-h", "vs", "nrno")
_RECORDS = {**vars(records), **vars(explanations), **vars(graph_records)}

QueryLike = Sequence[Any]
"""A `Query`, or a tuple or list of its fields."""


class PredictOptions(TypedDict, total=False):
    aggregation: str | None
    top_k: int
    top_h: int
    include_known: bool
    rules: int
    types: Iterable[str] | None
    among: Iterable[str] | None
    excluded: Iterable[str] | None
    min_score: float | None
    min_probability: float | None


@functools.cache
def _texts(enum: Any) -> dict[int, str]:
    prefix = len(enum.values[0].name.removesuffix("UNSPECIFIED"))
    texts = {value.number: value.name[prefix:].lower().replace("_", "-") for value in enum.values}
    if enum.name == "RuleType":
        return {number: text if text == "zero" else text.upper() for number, text in texts.items()}
    return texts


def _text(enum: Any, number: int) -> str:
    """A value that a newer server has added reads as its number."""
    return _texts(enum).get(number, str(number))


@functools.cache
def enum_value(enum: EnumTypeWrapper, text: str | None) -> Any:
    numbers = {known: number for number, known in _texts(enum.DESCRIPTOR).items() if number}
    if text is not None and text not in numbers:
        raise ValueError(f"{text!r} is not a valid {enum.DESCRIPTOR.name}: choose from {', '.join(numbers)}")
    return 0 if text is None else numbers[text]


def decode(message: Any) -> Any:
    """The record of the same name as the message."""
    descriptor = message.DESCRIPTOR
    if descriptor.name == "Error":
        return item_error(message)
    return _RECORDS[descriptor.name](**{field.name: decode_field(message, field) for field in descriptor.fields})


def decode_field(message: Any, field: Any) -> Any:
    value = getattr(message, field.name)
    if field.message_type and field.message_type.GetOptions().map_entry:
        values = field.message_type.fields_by_name["value"]
        return {key: _decode_value(value[key], values) for key in sorted(value)}
    if field.is_repeated:
        return [_decode_value(item, field) for item in value]
    return None if field.has_presence and not message.HasField(field.name) else _decode_value(value, field)


def _decode_value(value: Any, field: Any) -> Any:
    if field.enum_type:
        return _text(field.enum_type, value)
    return decode(value) if field.message_type else value


def positive(name: str, value: int | None) -> int | None:
    """On the wire 0 stands for the default, which a caller who passes 0 does not mean."""
    if value is not None and value < 1:
        raise ValueError(f"{name} must be at least 1, not {value}")
    return value


def name_list(option: str, names: Iterable[str] | None) -> list[str] | None:
    """On the wire an empty list stands for no restriction, which a caller who passes one does not mean."""
    if isinstance(names, str):
        raise TypeError(f"{option} must be a list of names, not the text {names!r}")
    listed = None if names is None else list(names)
    if listed == [] and option != "excluded":
        raise ValueError(f"{option} is empty, which would allow no candidate: give None to allow all")
    return listed


def restriction(
    types: Iterable[str] | None, among: Iterable[str] | None, excluded: Iterable[str] | None
) -> dict[str, Any]:
    """As fields of a request."""
    given = {"types": types, "among": among, "excluded": excluded}
    return {option: name_list(option, names) for option, names in given.items()}


def options_message(
    *,
    types: Iterable[str] | None = None,
    among: Iterable[str] | None = None,
    excluded: Iterable[str] | None = None,
    min_score: float | None = None,
    min_probability: float | None = None,
    **others: Any,
) -> prediction_pb2.PredictOptions:
    """Callers may share the message, and must not change it."""
    if types is among is excluded is None and min_score is min_probability is None:
        return _plain_options(**others)
    fields = restriction(types, among, excluded)
    message = prediction_pb2.PredictOptions(**fields, min_score=min_score, min_probability=min_probability)
    message.MergeFrom(_plain_options(**others))
    return message


@functools.lru_cache(maxsize=64, typed=True)
def _plain_options(
    *, aggregation: str | None = None, top_k: int = 10, top_h: int = 5, include_known: bool = False, rules: int = 0
) -> prediction_pb2.PredictOptions:
    return prediction_pb2.PredictOptions(
        aggregation=enum_value(common_pb2.Aggregation, aggregation),
        top_k=positive("top_k", top_k),
        top_h=positive("top_h", top_h),
        include_known=include_known,
        rules=rules,
    )


def triple_messages(triples: Iterable[Sequence[str]]) -> list[common_pb2.Triple]:
    return [common_pb2.Triple(head=head, relation=relation, tail=tail) for head, relation, tail in triples]


def as_query(query: QueryLike) -> Query:
    if isinstance(query, str):
        raise TypeError(f"a query is (head, relation, None) or (None, relation, tail), not the text {query!r}")
    return query if isinstance(query, Query) else Query(*query)


def query_message(query: Query) -> common_pb2.Query:
    head, relation, tail, facts = query
    if head is not None and tail is not None:
        # The message holds one of the two. With neither, the server gives this query the error that it is due.
        head = tail = None
    return common_pb2.Query(relation=relation, head=head, tail=tail, facts=triple_messages(facts) if facts else None)


def answers_of(response: Any, queries: Iterable[Query], options: prediction_pb2.PredictOptions) -> list[Answer]:
    """Written out, and reading no field that cannot be set: `decode` would cost more than the server's own work."""
    aggregation, version = _text(common_pb2.Aggregation.DESCRIPTOR, response.aggregation), response.model_version
    new, with_rules, with_probability = tuple.__new__, options.rules, aggregation not in _WITHOUT_PROBABILITY
    answers = []
    for query, answer in zip(queries, response.answers, strict=True):
        candidates = [
            new(
                Candidate,
                (
                    found.entity,
                    found.score,
                    found.known,
                    found.label or None,
                    found.probability if with_probability and found.HasField("probability") else None,
                    tuple(map(decode, found.rules)) if with_rules else (),
                ),
            )
            for found in answer.candidates[:]
        ]
        error = item_error(answer.error) if not candidates and answer.HasField("error") else None
        answers.append(Answer(query, aggregation, candidates, answer.truncated, error, version))
        if with_probability and answer.HasField("missing_answer_probability"):
            answers[-1].missing_answer_probability = answer.missing_answer_probability
            for candidate, found in zip(candidates, answer.candidates, strict=True):
                candidate.fact_probability = found.fact_probability
    return answers
