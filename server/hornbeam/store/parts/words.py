"""The index of the words in labels and descriptions, as the build found them. Later texts are indexed in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xxhash

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.corpus.index import Segment, segment_of
from hornbeam.corpus.terms import Text
from hornbeam.corpus.texts import texts_of
from hornbeam.graph.graph import Graph
from hornbeam.store.parts.descriptions import DESCRIPTIONS
from hornbeam.store.parts.labels import LABELS
from hornbeam.store.parts.part import Part, Warn


def stored_texts(graph: Graph, parts: Mapping[str, Arrays]) -> dict[int, Text]:
    labels, descriptions = LABELS.read(parts.get(LABELS.name)), DESCRIPTIONS.read(parts.get(DESCRIPTIONS.name))
    return texts_of(graph.entities, labels.entities, descriptions)


def _checksum(parts: Mapping[str, Arrays]) -> Array:
    hasher = xxhash.xxh3_64()
    for part in LABELS, DESCRIPTIONS:
        for _, array in sorted(parts.get(part.name, {}).items()):
            hasher.update(np.ascontiguousarray(array).view(np.uint8).data)
    return np.array([hasher.intdigest()], np.uint64)


class WordsPart(Part[Segment]):
    name = "words"

    def read(self, arrays: Arrays | None) -> Segment:
        return Segment._make(frozen(arrays[name]) for name in Segment._fields) if arrays else segment_of({})

    def built(self, given: Sequence[Any], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn) -> Arrays | None:
        texts = stored_texts(graph, earlier)
        return {**segment_of(texts)._asdict(), "covered": _checksum(earlier)} if texts else None

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays | None:
        return self.built((), graph, earlier, lambda _: None)

    def covers(self, parts: Mapping[str, Arrays]) -> bool:
        """Was it made from just these labels and descriptions?"""
        return self.name in parts and np.array_equal(parts[self.name]["covered"], _checksum(parts))


WORDS = WordsPart()
