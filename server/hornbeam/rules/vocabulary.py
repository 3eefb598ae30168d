"""From the names in a rule file to ids."""

from __future__ import annotations

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from hornbeam.arrays import Array
from hornbeam.graph.names import Names

UNKNOWN = -1


class Vocabulary:
    """The first `count` of a graph's names, also as miners respell them."""

    def __init__(self, names: Names, count: int) -> None:
        self._names, self._count = names, count
        self.respelled: dict[str, str] = {}

    def find(self, name: str) -> int:
        ids = self._names.ids
        if (found := ids.get(name, self._count)) < self._count:
            return found
        for spelling in _spellings(name):
            if (found := ids.get(spelling, self._count)) < self._count:
                return found
        return UNKNOWN

    def lookup(self, names: Sequence[str]) -> Array:
        ids = self._names.lookup(names)
        for position in np.flatnonzero((ids < 0) | (ids >= self._count)).tolist():
            ids[position] = found = self.find(names[position])
            if found != UNKNOWN:
                self.respelled[names[position]] = self._names[found]
        return ids


class OpenVocabulary:
    """Where there is no graph: every name gets an id."""

    def __init__(self) -> None:
        self.ids: dict[str, int] = {}

    def lookup(self, names: Sequence[str]) -> Array:
        return np.array([self.ids.setdefault(name, len(self.ids)) for name in names], np.int32)


def _spellings(name: str) -> list[str]:
    """AMIE adds angle brackets and quotes in some modes and drops brackets in others. macOS splits off accents."""
    peeled = [name]
    for _ in range(2):
        if len(peeled[-1]) > 2 and peeled[-1][0] + peeled[-1][-1] in ("<>", '""'):
            peeled.append(peeled[-1][1:-1])
    spellings = [*peeled, f"<{peeled[-1]}>", f'"{peeled[-1]}"']
    if name.isascii():
        return spellings[1:]
    return [*spellings[1:], *(normalize(form, spelling) for form in ("NFC", "NFD") for spelling in spellings)]
