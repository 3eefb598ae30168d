"""Finding a name whichever way its accents are stored: as one character, or as a letter and a mark."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection
from functools import cached_property
from itertools import filterfalse


class Spellings:
    def __init__(self, names: Collection[str]) -> None:
        """`names` is a set or a dictionary."""
        self._names = names

    @cached_property
    def _uncomposed(self) -> dict[str, str]:
        """The few names that are not in composed form, by that form."""
        odd = (name for name in filterfalse(str.isascii, self._names) if not unicodedata.is_normalized("NFC", name))
        return {unicodedata.normalize("NFC", name): name for name in odd}

    def find(self, name: str) -> str | None:
        """The name as it is spelled here. Its own spelling comes first."""
        if name in self._names:
            return name
        if not isinstance(name, str) or name.isascii():
            return None
        composed = unicodedata.normalize("NFC", name)
        return composed if composed in self._names else self._uncomposed.get(composed)
