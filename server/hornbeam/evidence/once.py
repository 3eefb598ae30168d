"""Sharing work among the candidates of one explained query."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

T = TypeVar("T")


class Once(Protocol):
    def __call__(self, key: Hashable, work: Callable[[], T], /) -> T:
        """The result of `work`, which may be that of an earlier call with this key."""


def afresh(_key: Hashable, work: Callable[[], T], /) -> T:
    return work()


class Memory(dict[Hashable, Any]):
    def __call__(self, key: Hashable, work: Callable[[], T], /) -> T:
        if key not in self:
            self[key] = work()
        result: T = self[key]
        return result
