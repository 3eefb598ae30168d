"""The checks of a record's fields, and the error that they raise."""

from __future__ import annotations

from numbers import Integral
from typing import Any

MAX_SEED = 2**64 - 1


class HornbeamError(Exception):
    """Base of the errors that Hornbeam raises on purpose."""


class InvalidArgumentError(HornbeamError, ValueError):
    """An argument that can never be right, such as an unknown aggregation or a negative top-k."""


def whole_number(name: str, value: int, least: int, most: int = 2**63 - 1) -> int:
    """The value as an `int`, if it is in range."""
    if not isinstance(value, (int, Integral)) or not least <= int(value) <= most:
        allowed = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most:,}"
        raise InvalidArgumentError(f"{name} must be a whole number {allowed}, not {value!r}")
    return int(value)


def check_ranges(record: Any, **ranges: tuple[int] | tuple[int, int]) -> None:
    """Make these fields of a frozen record `int`s, each from its least value to any greatest."""
    for name, bounds in ranges.items():
        object.__setattr__(record, name, whole_number(name, getattr(record, name), *bounds))
