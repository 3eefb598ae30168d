"""Reading requests. Records and messages convert as they do in the client."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

from hornbeam.choices import Choice
from hornbeam.errors import InvalidArgumentError
from hornbeam.records import Triple
from hornbeam_api.v1 import common_pb2
from hornbeam_client.messages import decode as decode
from hornbeam_client.messages import encode as encode
from hornbeam_client.messages import fill as fill
from hornbeam_client.messages import given as given

C = TypeVar("C", bound=Choice)


def arguments(request: Any, *handled: str) -> dict[str, Any]:
    """The fields that are set, as the keyword arguments of the model's method, but those `handled` by the servicer."""
    skipped = {"model", "page_size", "page_token", *handled}
    return {name: value for name, value in given(request).items() if name not in skipped}


def required_choice(message: Any, name: str, kind: type[C]) -> C:
    if (text := given(message).get(name)) is None:
        raise InvalidArgumentError(f"{name} is required")
    return kind(text)


def count(message: Any, name: str, default: int) -> int:
    """The value of a field in which 0 stands for the default."""
    value: int = getattr(message, name)
    if value < 0:
        raise InvalidArgumentError(f"{name} must not be negative, and is {value}")
    return value or default


def triples_of(messages: Iterable[common_pb2.Triple]) -> list[Triple]:
    return [Triple(triple.head, triple.relation, triple.tail) for triple in messages]
