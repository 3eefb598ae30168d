"""Pages of lists. A token is tied to its list, so that pages of different lists or versions are never mixed."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.messages import count

T = TypeVar("T")

_DEFAULT_SIZE, _MAX_SIZE = 100, 1000


class Page:
    """`scope` is whatever decides the list's content."""

    def __init__(self, request: Any, *scope: object, max_size: int = _MAX_SIZE) -> None:
        self.size = max(1, min(count(request, "page_size", _DEFAULT_SIZE), _MAX_SIZE, max_size))
        self._scope = repr((request.DESCRIPTOR.name, scope))
        self._position = ""
        if request.page_token:
            try:
                self._position = base64.urlsafe_b64decode(request.page_token).decode().partition(" ")[2]
            except ValueError:
                self._position = ""
            if self._token(self._position) != request.page_token:
                raise InvalidArgumentError("page_token is not from this list, or the model has changed: start again")

    @property
    def offset(self) -> int:
        return int(self._position) if self._position.isdecimal() and len(self._position) < 16 else 0

    @property
    def span(self) -> dict[str, Any]:
        """The keyword arguments that fetch what `cut` takes."""
        return {"offset": self.offset, "limit": self.size + 1}

    def cut(self, following: Sequence[T]) -> tuple[Sequence[T], str]:
        """This page and the next one's token, from at least `size + 1` of the items from `offset` on, or all."""
        return following[: self.size], self._token(str(self.offset + self.size)) if len(following) > self.size else ""

    def of_names(self, names: Iterable[str]) -> tuple[list[str], str]:
        """The same for a set of names that may change between pages."""
        following = sorted(name for name in names if name > self._position)
        return following[: self.size], self._token(following[self.size - 1]) if len(following) > self.size else ""

    def _token(self, position: str) -> str:
        check = hashlib.sha256(f"{self._scope} {position}".encode()).hexdigest()[:12]
        return base64.urlsafe_b64encode(f"{check} {position}".encode()).decode()
