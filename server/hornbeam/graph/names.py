"""Names and the ids that stand for them in arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, filterfalse, pairwise, repeat
from typing import Any

import numpy as np

from hornbeam.arrays import Array, Arrays, offsets_of

_NAMES_PER_SHARED = 64  # a list with fewer for each new name is copied, which makes look-ups quicker


class Names:
    """A list of opaque texts. A name's id is its position."""

    def __init__(self, names: Iterable[str]) -> None:
        self.texts: list[str] = list(names)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, position: int) -> str:
        return self.texts[position]

    @cached_property
    def ids(self) -> Mapping[str, int]:
        return dict(zip(self.texts, range(len(self.texts)), strict=True))

    def lookup(self, names: Sequence[str]) -> Array:
        """The id of each name, or -1."""
        return np.fromiter(map(self.ids.get, names, repeat(-1)), np.int32, len(names))

    def extended(self, new: Sequence[str]) -> Names:
        """With these names, which it lacks, at the end."""
        if not new:
            return self
        return Names([*self.texts, *new]) if len(new) * _NAMES_PER_SHARED > len(self) else _Amended(self, new)

    def only(self, present: Array) -> Names:
        """The same list, in which the other names cannot be looked up."""
        return self if present.all() else _Amended(self, (), map(self.__getitem__, np.flatnonzero(~present).tolist()))

    def to_arrays(self, prefix: str) -> dict[str, Array]:
        lengths = np.fromiter(map(len, self.texts), np.int64, len(self.texts))
        text = "".join(self.texts).encode(errors="surrogatepass")
        return {f"{prefix}_text": np.frombuffer(text, np.uint8), f"{prefix}_offsets": offsets_of(lengths)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str) -> Names:
        text = arrays[f"{prefix}_text"].tobytes().decode(errors="surrogatepass")
        return cls([text[start:end] for start, end in pairwise(arrays[f"{prefix}_offsets"].tolist())])


class _Amended(Names):
    """Shares another list and its dictionary, since copying them costs more than the rest of a small update."""

    def __init__(self, shared: Names, new: Sequence[str], hidden: Iterable[str] = ()) -> None:
        self._shared, self._new = shared, new
        changes = {name: position for position, name in enumerate(new, len(shared))} | dict.fromkeys(hidden)
        self.ids = _AmendedIds(shared.ids, changes)

    @cached_property
    def texts(self) -> list[str]:  # type: ignore[override]
        return [*self._shared.texts, *self._new] if self._new else self._shared.texts

    def __len__(self) -> int:
        return len(self._shared) + len(self._new)

    def __getitem__(self, position: int) -> str:
        beyond = position - len(self._shared)
        return self._shared[position] if beyond < 0 else self._new[beyond]

    def extended(self, new: Sequence[str]) -> Names:
        return self._shared.extended([*self._new, *new]) if new else self


class _AmendedIds(Mapping[str, int]):
    def __init__(self, shared: Mapping[str, int], changes: Mapping[str, int | None]) -> None:
        self._shared, self._changes = shared, changes

    def get(self, name: str, default: Any = None) -> Any:
        found = self._changes[name] if name in self._changes else self._shared.get(name)
        return default if found is None else found

    def __getitem__(self, name: str) -> int:
        if (found := self.get(name)) is None:
            raise KeyError(name)
        return int(found)

    def __iter__(self) -> Iterator[str]:
        unchanged = filterfalse(self._changes.__contains__, self._shared)
        return chain(unchanged, (name for name, position in self._changes.items() if position is not None))

    def __len__(self) -> int:
        changes = self._changes.items()
        return len(self._shared) + sum((position is not None) - (name in self._shared) for name, position in changes)
