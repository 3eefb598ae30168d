"""Names and the ids that stand for them in arrays."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise, repeat

import numpy as np

from hornbeam.arrays import Array, Arrays, offsets_of


class Names:
    """A list of opaque texts. A name's id is its position."""

    def __init__(self, names: Iterable[str]) -> None:
        self.texts: list[str] = list(names)

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, position: int) -> str:
        return self.texts[position]

    @cached_property
    def ids(self) -> dict[str, int]:
        return dict(zip(self.texts, range(len(self.texts)), strict=True))

    def lookup(self, names: Sequence[str]) -> Array:
        """The id of each name, or -1."""
        return np.fromiter(map(self.ids.get, names, repeat(-1)), np.int32, len(names))

    def to_arrays(self, prefix: str) -> dict[str, Array]:
        lengths = np.fromiter(map(len, self.texts), np.int64, len(self.texts))
        text = "".join(self.texts).encode(errors="surrogatepass")
        return {f"{prefix}_text": np.frombuffer(text, np.uint8), f"{prefix}_offsets": offsets_of(lengths)}

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str) -> Names:
        text = arrays[f"{prefix}_text"].tobytes().decode(errors="surrogatepass")
        return cls([text[start:end] for start, end in pairwise(arrays[f"{prefix}_offsets"].tolist())])
