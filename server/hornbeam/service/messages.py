"""Between the Python API's records and the API's messages, whose fields have the same names."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from google.protobuf.message import Message

from hornbeam.choices import Choice
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import Triple
from hornbeam.service.failures import failure_of
from hornbeam_api.v1 import common_pb2

M = TypeVar("M", bound=Message)
C = TypeVar("C", bound=Choice)


@functools.cache
def enum_number(enum: Any, text: str) -> Any:
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    return enum.values_by_name[prefix + text.upper().replace("-", "_")].number


def encode(kind: type[M], record: Any) -> M:
    message = kind()
    fill(message, record)
    return message


def fill(message: Any, record: Any) -> None:
    """Copy each of the message's fields from the record's attribute of the same name, unless that is None."""
    if isinstance(record, BaseException):
        failure = failure_of(record)
        message.code, message.reason, message.message = failure.code.value[0], failure.reason, failure.message
        return
    message.SetInParent()
    for field in message.DESCRIPTOR.fields:
        value, target = getattr(record, field.name), getattr(message, field.name)
        if value is None:
            continue
        if isinstance(value, Mapping):
            for key, item in value.items():
                if field.message_type.fields_by_name["value"].message_type:
                    fill(target[key], item)
                else:
                    target[key] = item
        elif field.is_repeated:
            for item in value:
                if field.message_type:
                    fill(target.add(), item)
                else:
                    target.append(_scalar(field, item))
        elif field.message_type:
            fill(target, value)
        else:
            setattr(message, field.name, _scalar(field, value))


def _scalar(field: Any, value: Any) -> Any:
    return enum_number(field.enum_type, value) if field.enum_type else value


def choice(message: Any, name: str, kind: type[C]) -> C | None:
    """The value of an enum field, or None if it is unspecified."""
    number, enum = getattr(message, name), message.DESCRIPTOR.fields_by_name[name].enum_type
    if number == 0:
        return None
    if number not in enum.values_by_number:
        raise InvalidArgumentError(f"{name} has the value {number}, which this server does not know")
    return kind[enum.values_by_number[number].name.removeprefix(enum.values[0].name.removesuffix("UNSPECIFIED"))]


def required_choice(message: Any, name: str, kind: type[C]) -> C:
    if (chosen := choice(message, name, kind)) is None:
        raise InvalidArgumentError(f"{name} is required")
    return chosen


def count(message: Any, name: str, default: int) -> int:
    """The value of a field in which 0 stands for the default."""
    value: int = getattr(message, name)
    if value < 0:
        raise InvalidArgumentError(f"{name} must not be negative, and is {value}")
    return value or default


def given(message: Any) -> dict[str, Any]:
    """The fields that the caller has set, as keyword arguments."""
    return {field.name: list(value) if field.is_repeated else value for field, value in message.ListFields()}


def triples_of(messages: Iterable[common_pb2.Triple]) -> list[Triple]:
    return [Triple(triple.head, triple.relation, triple.tail) for triple in messages]
