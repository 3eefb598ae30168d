"""Between records and the API's messages, whose fields have the same names. The server converts by this module too."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from google.protobuf.message import Message

from hornbeam_client.errors import item_error
from hornbeam_client.records import Choice, HornbeamError, InvalidArgumentError, Triple

M = TypeVar("M", bound=Message)
T = TypeVar("T")

# On the wire 0 and an empty list stand for the default. For these fields that is also what a caller means by them.
_MAY_BE_ZERO = {"rule", "rules", "seed"}
_MAY_BE_EMPTY = {"excluded", "facts", "hits", "methods", "queries", "thresholds", "triples"}


@functools.cache
def _texts(enum: Any) -> dict[int, str]:
    """By number, without the 0 that stands for none."""
    prefix = len(enum.values[0].name.removesuffix("UNSPECIFIED"))
    texts = {value.number: value.name[prefix:].lower().replace("_", "-") for value in enum.values if value.number}
    if enum.name == "RuleType":
        return {number: text if text == "zero" else text.upper() for number, text in texts.items()}
    return texts


@functools.cache
def _number(enum: Any, text: str) -> int:
    numbers = {known: number for number, known in _texts(enum).items()}
    if text not in numbers:
        raise InvalidArgumentError(f"{text!r} is not a valid {enum.name}: choose from {', '.join(numbers)}")
    return numbers[text]


def request(kind: type[M], /, **arguments: Any) -> M:
    """A message from a caller's arguments. A name that it lacks raises, as does a value that it would lose."""
    fields = kind.DESCRIPTOR.fields_by_name
    for name, value in arguments.items():
        if (field := fields.get(name)) is None:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if value is None or isinstance(value, Mapping):
            continue
        if field.is_repeated:
            if isinstance(value, str):
                raise TypeError(f"{name} must be a list, not the text {value!r}")
            arguments[name] = list(value)
            if not arguments[name] and name not in _MAY_BE_EMPTY:
                raise InvalidArgumentError(f"{name} is empty, which would allow nothing: leave it out to allow all")
        elif field.type == field.TYPE_INT32 and not field.has_presence and name not in _MAY_BE_ZERO and value < 1:
            raise InvalidArgumentError(f"{name} must be at least 1, not {value}")
    return encode(kind, arguments)


def encode(kind: type[M], record: Any) -> M:
    message = kind()
    fill(message, record)
    return message


def fill(message: Any, record: Any) -> None:
    """Set the fields from a record's attributes, a dict's items, or a plain tuple in their order. None sets nothing."""
    message.SetInParent()
    if isinstance(record, Message):
        message.MergeFrom(record)
        return
    fields = message.DESCRIPTOR.fields_by_name
    if isinstance(record, Exception):  # with a gRPC status
        record = {**{name: getattr(record, name) for name in fields}, "code": vars(record)["code"].value[0]}
    elif type(record) in (tuple, list):
        record = dict(zip(fields, record, strict=True))
    for name, value in record.items() if type(record) is dict else ((name, getattr(record, name)) for name in fields):
        if value is None:
            continue
        field, target = fields[name], getattr(message, name)
        if not field.is_repeated:
            fill(target, value) if field.message_type else setattr(message, name, _scalar(field, value))
        elif not field.message_type:
            target.extend(_scalar(field, item) for item in value)
        elif not isinstance(value, Mapping):
            for item in value:
                fill(target.add(), item)
        elif field.message_type.fields_by_name["value"].message_type:
            for key, item in value.items():
                fill(target[key], item)
        else:
            target.update(value)


def _scalar(field: Any, value: Any) -> Any:
    return _number(field.enum_type, value) if field.enum_type else value


def given(message: Any) -> dict[str, Any]:
    """The fields that are set, as keyword arguments. An enum is its text, and a message stays one."""
    return {field.name: _plain(field, value) for field, value in message.ListFields()}


def _plain(field: Any, value: Any) -> Any:
    if field.enum_type:
        return [text_of(field, one) for one in value] if field.is_repeated else text_of(field, value)
    return list(value) if field.is_repeated and not isinstance(value, Mapping) else value


def text_of(field: Any, number: int) -> str:
    if (text := _texts(field.enum_type).get(number)) is None:
        raise InvalidArgumentError(f"{field.name} has the value {number}, which this version does not know")
    return text


def decode(kind: type[T], message: Any, /, **others: Any) -> T:
    """The record of a message. `others` are any fields that the message lacks."""
    values = given(message)
    for field, read, has_default in _plan(kind, message.DESCRIPTOR):  # type: ignore[arg-type]
        if field.name in values or field.is_repeated:
            others[field.name] = read(values.get(field.name, ()))
        elif not has_default:
            others[field.name] = None if field.has_presence or field.enum_type else field.default_value
    return kind(**others)


@functools.cache
def _plan(kind: Any, descriptor: Any) -> Sequence[tuple[Any, Callable[[Any], Any], bool]]:
    """Each field that the record and the message share, how to read it, and whether the record has a default for it."""
    hints, parameters = get_type_hints(kind), inspect.signature(kind).parameters
    return [
        (field, _reader(hints[field.name]), parameters[field.name].default is not inspect.Parameter.empty)
        for field in descriptor.fields
        if field.name in hints
    ]


def _reader(hint: Any) -> Callable[[Any], Any]:
    origin, parts = get_origin(hint), get_args(hint)
    if origin is UnionType:
        return _reader(parts[0])
    if origin is Mapping:
        key, item = map(_reader, parts)
        return lambda mapping: {key(name): item(mapping[name]) for name in sorted(mapping)}
    if origin is tuple:  # a query's facts
        return _reader(Triple)
    if origin is not None:
        item = _reader(parts[0])
        return lambda items: list(map(item, items))
    if hint is HornbeamError:
        return item_error
    is_scalar = hint in (bool, int, float, str) or issubclass(hint, Choice)
    return hint if is_scalar else functools.partial(decode, hint)
